"""What a partial restore leaves, and what else a database has in it, does not get in the way."""

import psycopg

from test.support import DatabaseTest, explained

FILL = """
    CREATE TABLE t (id int PRIMARY KEY, name text);
    INSERT INTO t VALUES (1, 'a');
    SELECT graph_from_tables('wiki', 't'), graph_track('wiki'), graph_refresh('wiki'),
           graph_grant('wiki', 'write', 'public')"""


class LeftoverTest(DatabaseTest):
    copies = 0

    def empty_database(self):
        self.copies += 1
        name = f"{self.database}_{self.copies}"
        self.connection.execute(f"CREATE DATABASE {name}")
        connection = self.server.connect(name)
        self.addCleanup(connection.close)
        return connection

    def restore(self, source, target, *options):
        """Goes on past errors, as psql does unless it is told not to."""
        self.server.run("psql", "-X", database=target.info.dbname,
                        stdin=self.server.run("pg_dump", *options, database=source.info.dbname))
        return target

    def assert_closed(self, connection, graph):
        with connection.transaction(force_rollback=True):
            connection.execute("SET LOCAL ROLE pg_monitor")  # it has only public's grants
            with self.assert_sqlstate("42501"):
                connection.execute("SELECT graph_view(%s)", [graph])


class Restores(LeftoverTest):
    def test_a_new_graph_has_nothing_of_anothers(self):
        self.connection.execute(FILL)
        for options in (["--schema-only"], ["--section=pre-data", "--section=post-data"],
                        ["--exclude-table-data=graphq_store.numbers",
                         "--exclude-table-data=graphq_store.graphs"]):
            with explained(str(options)):
                copy = self.restore(self.connection, self.empty_database(), *options)
                copy.execute("TRUNCATE t; SELECT graph_from_tables('pay', 't')")
                self.assert_closed(copy, "pay")
                pending = "SELECT pending FROM graph_bindings('pay')"
                copy.execute("INSERT INTO t VALUES (2)")
                self.assertEqual(copy.execute(pending).fetchall(), [(0,)])
                copy.execute("SELECT graph_track('pay'); INSERT INTO t VALUES (3)")
                self.assertEqual(copy.execute(pending).fetchall(), [(1,)])
                count = copy.execute("SELECT graph_count(graph_refresh('pay'), 't')")
                self.assertEqual(count.fetchall(), [(2,)])
                self.assertEqual(copy.execute("SELECT graph_check('pay')").fetchall(), [])

    def test_a_restore_hands_nothing_to_a_graph_that_was_there(self):
        self.connection.execute(FILL)
        target = self.empty_database()
        target.execute("CREATE EXTENSION graphq; SELECT graph_create('pay')")
        self.assert_closed(self.restore(self.connection, target, "--schema-only"), "pay")

    def test_a_materialized_view_that_is_restored_after_the_data(self):
        self.connection.execute("""
            CREATE TABLE person (id int PRIMARY KEY, name text);
            INSERT INTO person VALUES (1, 'a');
            CREATE MATERIALIZED VIEW sums AS SELECT id, name, count(*) FROM person GROUP BY id;
            SELECT graph_create('g'), graph_create_type('g', 'p', 'name text, count bigint'),
                   graph_bind('g', 'p', 'sums');
            ALTER MATERIALIZED VIEW sums RENAME TO totals""")
        copy = self.restore(self.connection, self.empty_database())
        self.connection = self.restore(copy, self.empty_database())
        source = "SELECT source::text FROM graph_bindings('g')"
        self.assertEqual(self.value(source), "totals")
        self.assertEqual(self.value("SELECT graph_node(graph_refresh('g'), 'p', 1)"),
                         {"name": "a", "count": 1})
        self.connection.execute("ALTER MATERIALIZED VIEW totals RENAME TO counts")
        self.assertEqual(self.value(source), "counts")

    def test_a_table_that_was_left_out_is_not_stood_in_for(self):
        self.connection.execute(FILL)
        self.connection = self.restore(self.connection, self.empty_database(), "--exclude-table=t")
        self.connection.execute("CREATE VIEW t AS SELECT 9 AS id, 'z' AS name")
        with self.assertRaisesRegex(psycopg.errors.UndefinedTable, "public.t"):
            self.rows("SELECT graph_refresh('wiki')")


class Surroundings(LeftoverTest):
    def test_event_triggers_do_not_fire_for_graphqs_own_objects(self):
        self.connection.execute("""
            CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id);
            CREATE TABLE t1 PARTITION OF t DEFAULT;
            CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql
                AS $$ BEGIN RAISE 'no DDL'; END $$""")
        for event in "ddl_command_start", "ddl_command_end", "sql_drop", "table_rewrite":
            self.connection.execute(f"CREATE EVENT TRIGGER {event} ON {event}"
                                    " EXECUTE FUNCTION refuse()")
        self.connection.execute("""
            SELECT graph_from_tables('g', 't'), graph_track('g'), graph_bind('g', 't', 't'),
                   graph_grant('g', 'read', 'public'), graph_revoke('g', 'read', 'public');
            INSERT INTO t VALUES (1)""")
        self.assertEqual(self.value("SELECT pending FROM graph_bindings('g')"), 1)
        self.connection.execute("SELECT graph_track('g', false), graph_track('g'), graph_drop('g')")
        with self.assert_sqlstate("P0001"):
            self.connection.execute("CREATE TABLE u ()")

    def test_a_graph_made_by_ddl_that_an_event_trigger_watches(self):
        self.connection.execute("""
            CREATE TABLE t (id int PRIMARY KEY);
            CREATE TABLE ddl_log (tag text);
            CREATE FUNCTION audit() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
                INSERT INTO ddl_log SELECT command_tag FROM pg_event_trigger_ddl_commands();
            END $$;
            CREATE EVENT TRIGGER audit ON ddl_command_end EXECUTE FUNCTION audit();
            CREATE TABLE made AS SELECT graph_from_tables('g', 't'), graph_track('g')::text""")
        self.assertEqual(self.rows("TABLE ddl_log"), [("CREATE TABLE AS",)])
        self.assertIs(self.value("SELECT tracked FROM graph_bindings('g')"), True)

    def test_default_privileges_grant_nothing_on_a_graph(self):
        self.connection.execute("""
            ALTER DEFAULT PRIVILEGES FOR ROLE pg_database_owner GRANT ALL ON TABLES
                TO PUBLIC, pg_monitor;
            SELECT graph_create('g')""")
        self.assert_closed(self.connection, "g")
