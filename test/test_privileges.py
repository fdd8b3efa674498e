"""Who may do what, and that nothing of the caller's is run or read with other rights."""

import itertools
from contextlib import contextmanager

import psycopg
from psycopg.sql import SQL, Identifier
from psycopg.types.json import Jsonb

from test.calls import CALLS, FILL, WITHOUT_A_GRAPH
from test.support import DatabaseTest, explained
from test.test_docs import run_examples
from tools.installation import CHECKOUT

DENIED = "42501"
LEVELS = [None, "read", "write", "admin"]

AWKWARD = ["it's", 'a"b', "x'); DROP TABLE canary; --", 'x"; DROP TABLE canary; --', "two\nlines",
           "back\\slash", "`tick`", "%s %n $1 $$"]

numbers = itertools.count(1)


class RoleTest(DatabaseTest):
    def create_role(self, prefix="role"):
        """Returns its name and a connection as it. Roles are shared by all databases."""
        name = f"{prefix}_{next(numbers)}"
        self.connection.execute(SQL("CREATE ROLE {} LOGIN").format(Identifier(name)))
        return name, self.connect(name)

    def let_read_files(self, role):
        self.connection.execute(SQL("GRANT pg_read_server_files TO {}").format(Identifier(role)))

    @contextmanager
    def assert_denied(self, privilege):
        with self.assertRaises(psycopg.errors.InsufficientPrivilege) as caught:
            yield
        self.assertIn(f"the {privilege} privilege is needed", str(caught.exception))


class InstallationTest(RoleTest):
    def setUp(self):
        super().setUp()
        self.name, self.owner = self.create_role()
        self.connection.execute("DROP EXTENSION graphq")
        self.connection.execute(f"ALTER DATABASE {self.database} OWNER TO {self.name}")

    def test_the_owner_runs_the_readme_in_a_schema_of_its_own(self):
        self.owner.execute('CREATE SCHEMA "My Graphs"')
        self.owner.execute(f'ALTER ROLE {self.name} SET search_path = "My Graphs"')
        run_examples(self, CHECKOUT / "README.md", self.server.psql_command("-U", self.name),
                     self.server.environment(self.database))
        self.assertEqual(self.value("SELECT extnamespace::regnamespace::text FROM pg_extension"
                                    " WHERE extname = 'graphq'"), '"My Graphs"')

    def call_everything(self):
        self.let_read_files(self.name)
        self.owner.execute(FILL.replace("graph_", "ext.graph_")
                           .replace("i + 1 FROM ", "i OPERATOR(pg_catalog.+) 1 FROM pg_catalog."))
        for call in itertools.chain(*CALLS.values()):
            with explained(call), self.owner.transaction(force_rollback=True):
                self.owner.execute(f"SELECT * FROM ext.{call}")
        self.assertEqual(self.owner.execute("SELECT ext.graph_count('vault', 'twice')").fetchall(),
                         [(999,)])

    def test_an_empty_search_path(self):
        self.owner.execute("SET search_path = ''; CREATE SCHEMA ext;"
                           " CREATE EXTENSION graphq SCHEMA ext")
        self.call_everything()

    def test_objects_on_the_path_stand_in_for_nothing(self):
        self.owner.execute("CREATE SCHEMA ext")
        for schema in ("ext", "pg_temp"):
            for table in ("graphs", "views", "refs", "chunks", "numbers", "grants_1"):
                self.owner.execute(f"CREATE TABLE {schema}.{table} ()")
            for name in ("text", "uuid", "bytea", "jsonb", "timestamptz", "int8"):
                self.owner.execute(f"CREATE DOMAIN {schema}.{name} AS int CHECK (false)")
        for signature in ("nextval(regclass)", "setval(regclass, bigint)", "trap(bigint, bigint)",
                          "pg_extension_config_dump(regclass, pg_catalog.text)"):
            self.owner.execute(f"CREATE FUNCTION ext.{signature} RETURNS boolean"
                               " LANGUAGE plpgsql AS $$BEGIN RAISE 'called'; END$$")
        self.owner.execute("CREATE OPERATOR ext.= (FUNCTION = ext.trap, LEFTARG = bigint,"
                           " RIGHTARG = bigint); SET search_path = pg_temp, ext, pg_catalog")
        self.owner.execute("CREATE EXTENSION graphq SCHEMA ext")
        self.call_everything()

    def test_a_store_schema_made_beforehand_is_refused(self):
        self.owner.execute("CREATE SCHEMA graphq_store")
        with self.assert_sqlstate("42P06"):
            self.owner.execute("CREATE EXTENSION graphq")


class GrantTest(RoleTest):
    def setUp(self):
        super().setUp()
        self.connection.execute(FILL)
        self.name, self.user = self.create_role()
        self.let_read_files(self.name)

    def grant(self, privilege, role=None):
        self.value("SELECT graph_grant('vault', %s, %s)", privilege, role or self.name)

    def revoke(self, privilege, role=None):
        self.value("SELECT graph_revoke('vault', %s, %s)", privilege, role or self.name)

    def assert_level(self, level, connection=None):
        """Makes every call, both in FROM and, unless it needs a column list, in the select list."""
        connection = connection or self.user
        self.let_read_files(connection.info.user)
        for needed, calls in CALLS.items():
            for call, form in itertools.product(calls, ("SELECT * FROM", "SELECT")):
                if form == "SELECT" and " AS t(" in call:
                    continue
                with explained(f"{form} {call}"), connection.transaction(force_rollback=True):
                    if LEVELS.index(needed) <= LEVELS.index(level):
                        connection.execute(f"{form} {call}")
                    else:
                        with self.assert_denied(needed):
                            connection.execute(f"{form} {call}")
        self.assertEqual(connection.execute("SELECT name FROM graph_list()").fetchall(),
                         [("open",), ("vault",)] if level else [("open",)])

    def test_every_function_is_in_the_table(self):
        names = self.rows(r"SELECT DISTINCT proname FROM pg_proc WHERE proname LIKE 'graph\_%'"
                          r" AND proname NOT LIKE 'graph\_query\_%'")
        called = {call.split("(")[0] for call in itertools.chain(*CALLS.values())}
        self.assertEqual({name for (name,) in names} - WITHOUT_A_GRAPH, called)
        self.assertEqual(self.rows("SELECT proname FROM pg_proc WHERE proname = ANY (%s)"
                                   " AND proargnames && '{ref, branch}'", [*WITHOUT_A_GRAPH]), [])

    def test_each_privilege_includes_those_before_it(self):
        self.assert_level(None)
        for level in LEVELS[1:]:
            self.grant(level)
            self.assert_level(level)

    def test_a_revoke_takes_what_includes_it(self):
        self.grant("admin")
        self.revoke("read")
        self.assert_level(None)

    def test_public_and_membership(self):
        group, _ = self.create_role()
        self.grant("read", "public")
        self.grant("write", group)
        self.assert_level("read")
        self.connection.execute(f"GRANT {group} TO {self.name}")
        self.assert_level("write")
        self.connection.execute(f"REVOKE {group} FROM {self.name}")
        self.revoke("read", "public")
        self.assert_level(None)

    def test_the_owner_of_the_database_needs_no_grant(self):
        self.connection.execute(f"ALTER DATABASE {self.database} OWNER TO {self.name}")
        self.assert_level("admin")

    def test_creating_needs_create_and_makes_an_admin(self):
        for place in (f"DATABASE {self.database}", "SCHEMA public"):
            with self.assert_sqlstate(DENIED):
                self.user.execute("SELECT graph_create('mine')")
            self.connection.execute(f"GRANT CREATE ON {place} TO {self.name}")
            self.user.execute("SELECT graph_create('mine'), graph_drop('mine')")
            self.connection.execute(f"REVOKE CREATE ON {place} FROM {self.name}")

    def test_clearing_the_cache_needs_a_grant(self):
        with self.assert_sqlstate(DENIED):
            self.user.execute("SELECT graph_cache_clear()")
        self.connection.execute(f"GRANT EXECUTE ON FUNCTION graph_cache_clear TO {self.name}")
        self.user.execute("SELECT graph_cache_clear()")

    def test_grants_on_tables_open_nothing(self):
        self.connection.execute(f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {self.name}")
        for table in ("graphs", "views", "refs", "chunks", "numbers"):
            with self.assert_sqlstate(DENIED):
                self.user.execute(f"TABLE graphq_store.{table}")
        self.assert_level(None)

    def test_the_predefined_roles(self):
        self.connection.execute(f"GRANT pg_write_all_data TO {self.name}")
        self.assert_level(None)
        self.connection.execute(f"GRANT pg_read_all_data TO {self.name}")
        self.assert_level("read")

    def test_errors_tell_nothing_of_a_closed_graph(self):
        for call, hidden in [("graph_view('vaul')", "vault"), ("graph_drop('vaul')", "vault"),
                             ("graph_view('vault@sid')", "side"),
                             ("graph_count('vault', 'secre')", "secret"),
                             ("graph_count('vault', 'secret(not_ = 1)')", "note")]:
            for connection, is_told in ((self.connection, True), (self.user, False)):
                with self.assertRaises(psycopg.Error) as caught:
                    connection.execute(f"SELECT {call}")
                self.assertEqual(hidden in str(caught.exception), is_told, caught.exception)
        for call in ("graph_view('vault@999')", "graph_diff('open', 'vault')",
                     "graph_diff('vault', 'open')"):
            with explained(call), self.assert_denied("read"):
                self.user.execute(f"SELECT {call}")

    def test_a_write_cannot_draw_on_a_closed_graph(self):
        self.value("SELECT graph_grant('open', 'admin', %s)", self.name)
        for function in ("graph_merge", "graph_reset"):
            with self.assert_sqlstate("22023"):
                self.user.execute(f"SELECT {function}('open', 'vault')")
        self.user.execute("SELECT graph_create_type('open', 'n')")
        with self.assert_denied("read"):
            self.user.execute("SELECT graph_insert('open', 'n', %s)",
                              ["SELECT key FROM graph_find('vault', 'secret')"])

    def test_the_planner_tells_nothing_of_a_closed_graph(self):
        explain = "EXPLAIN (FORMAT JSON) SELECT * FROM graph_find_pairs('vault', %s)"
        estimates = {self.user.execute(explain, [query]).fetchone()[0][0]["Plan"]["Plan Rows"]
                     for query in ("hides", "secret(1) / hides", "nothing")}
        self.assertEqual(len(estimates), 1)

    def test_a_revoke_reaches_prepared_statements_with_a_warm_cache(self):
        self.grant("admin")
        self.user.execute("SET plan_cache_mode = force_generic_plan")
        calls = [(needed, call) for needed in CALLS for call in CALLS[needed]]
        for number, (_, call) in enumerate(calls):
            self.user.execute(f"PREPARE p{number} AS SELECT * FROM {call}")
            with self.user.transaction(force_rollback=True):
                self.user.execute(f"EXECUTE p{number}")
        self.user.execute("SELECT graph_count('vault', 'twice')")
        self.revoke("read")
        for number, (needed, call) in enumerate(calls):
            with explained(call), self.assert_denied(needed):
                self.user.execute(f"EXECUTE p{number}")

    def test_a_revoke_reaches_an_open_transaction(self):
        self.grant("read")
        self.user.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
        self.user.execute("SELECT graph_count('vault', 'twice')", prepare=True)
        self.revoke("read")
        with self.assert_denied("read"):
            self.user.execute("SELECT graph_count('vault', 'twice')", prepare=True)

    def test_a_prepared_statement_follows_set_role(self):
        self.connection.execute("PREPARE p AS SELECT * FROM graph_find('vault', 'secret');"
                                f" EXECUTE p; SET ROLE {self.name}")
        with self.assert_denied("read"):
            self.connection.execute("EXECUTE p")

    def test_a_dropped_role_passes_nothing_on(self):
        self.grant("admin")
        self.user.close()
        with self.assert_sqlstate("2BP01"):
            self.connection.execute(f"DROP ROLE {self.name}")
        self.connection.execute(f"DROP OWNED BY {self.name}; DROP ROLE {self.name};"
                                f" CREATE ROLE {self.name} LOGIN")
        self.assert_level(None, self.connect(self.name))

    def test_a_dropped_graph_passes_nothing_on(self):
        self.grant("admin")
        self.connection.execute("SELECT graph_drop('vault'), graph_create('vault')")
        self.assert_level(None)

    def test_rows_run_with_the_callers_rights_and_row_security(self):
        self.grant("write")
        self.connection.execute(f"""
            CREATE TABLE t AS VALUES ('mine', '{self.name}'), ('theirs', 'another');
            ALTER TABLE t ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own ON t USING (column2 = current_user)""")
        write = "SELECT {}('vault', 'secret', 'SELECT column1 FROM t')"
        for function in ("graph_insert", "graph_delete", "graph_replace"):
            with self.assertRaisesRegex(psycopg.errors.InsufficientPrivilege, "for table t"):
                self.user.execute(write.format(function))
        self.connection.execute(f"GRANT SELECT ON t TO {self.name}")
        self.user.execute(write.format("graph_replace"))
        self.assertEqual(self.rows("SELECT key FROM graph_find('vault', 'secret')"), [("mine",)])
        self.assertEqual(self.value("SELECT author FROM graph_log('vault') LIMIT 1"), self.name)

    def test_only_reads_work_in_a_read_only_transaction(self):
        self.connection.execute("SET default_transaction_read_only = on")
        for call in CALLS["read"]:
            self.connection.execute(f"SELECT * FROM {call}")
        for call in [*CALLS["write"], *CALLS["admin"], "graph_create('more')"]:
            with explained(call), self.assert_sqlstate("25006"):
                self.connection.execute(f"SELECT {call}")

    def test_writes_leave_lastval_and_the_callers_settings_alone(self):
        self.grant("admin")
        self.connection.execute("GRANT CREATE ON SCHEMA public TO public")
        self.user.execute("CREATE SEQUENCE s START 4242; SELECT nextval('s')")
        state = "SELECT lastval(), current_user, current_setting('search_path')"
        for call in [*CALLS["write"], *CALLS["admin"], "graph_create('more')"]:
            with self.user.transaction(force_rollback=True):
                self.user.execute(f"SELECT {call}")
                self.assertEqual(self.user.execute(state).fetchone(),
                                 (4242, self.name, '"$user", public'), call)


class AwkwardTextTest(RoleTest):
    def test_names_and_keys_stay_data(self):
        self.connection.execute("CREATE TABLE canary ()")
        for text in AWKWARD:
            with explained(repr(text)):
                self.use_everywhere(text)
        self.assertEqual(self.rows("SELECT count(*) FROM canary"), [(0,)])

    def use_everywhere(self, text):
        role, user = self.create_role(text)
        relation, definition, branch = f"{text}r", f"{text}d", f"{text}@{text}"
        quoted = '"' + text.replace('"', '""') + '"'
        self.rows("SELECT graph_create(%s), graph_grant(%s, 'admin', %s)", text, text, role)
        for call, *arguments in [
            ("graph_create_type(%s, %s, %s)", text, text, f"{quoted} text"),
            ("graph_create_relation(%s, %s, %s, %s)", text, relation, text, text),
            ("graph_define(%s, %s, graph_name(%s))", text, definition, relation),
            ("graph_branch(%s, %s)", text, text),
            ("graph_insert(%s, %s, %s, %s)", branch, text,
             f"SELECT $1 ->> 'v', $1 ->> 'v' AS {quoted}", Jsonb({"v": text})),
            ("graph_link(%s, %s, %s::text, %s::text)", branch, relation, text, text),
            ("graph_merge(%s, %s, message => %s)", text, branch, text),
            ("graph_gc(%s, '0')", text),
        ]:
            user.execute(f"SELECT {call}", arguments)
        self.assertEqual(self.rows("SELECT * FROM graph_find(%s, graph_from(graph_keys(%s, %s),"
                                   " graph_name(%s))::text)", text, text, text, definition),
                         [(text, {text: text})])
        self.assertEqual(self.rows("SELECT author, message FROM graph_log(%s) LIMIT 1", text),
                         [(role, text)])
        self.value("SELECT graph_revoke(%s, 'read', %s)", text, role)
        with self.assert_denied("read"):
            user.execute("SELECT graph_view(%s)", [text])
        self.value("SELECT graph_drop(%s)", text)
