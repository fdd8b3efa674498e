"""The worker folds live branches and frees their history, and is never needed or in the way."""

import os
import re
import signal
from contextlib import contextmanager

from test.folding import (CHANGES, GRAPH, LIVE, TABLE, WORKERS, in_graph, in_table, logged, status,
                          value, wait_for_error, wait_for_fold, wait_for_status)
from test.support import DatabaseTest, database_numbers, own_server, watched
from tools.sanitize import SanitizedServer
from tools.server import SUPERUSER, Standby, Upgraded, wait_until

OWNER = "owner"
ROOMY = {"max_worker_processes": "40", "autovacuum": "off"}

# A column whose cast takes a minute for a whole table, once the values are 'slow'
SLOW_TYPE = """
    CREATE TYPE pace AS ENUM ('quick', 'slow');
    CREATE FUNCTION dawdle(pace) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
        PERFORM pg_sleep(0.002) WHERE $1 = 'slow';
        RETURN 0;
    END $$;
    CREATE CAST (pace AS int) WITH FUNCTION dawdle AS ASSIGNMENT"""


def create_database(server, options=""):
    name = f"live_{next(database_numbers)}"
    with server.connect() as connection:
        connection.execute(f"CREATE DATABASE {name} OWNER {OWNER} {options}")
    return name


def create_owner(server):
    with server.connect() as connection:
        connection.execute(f"CREATE ROLE {OWNER} LOGIN")


@contextmanager
def folding_held(server, database):
    """Keeps the branch locked for the block, so that changes stay pending."""
    with server.connect(database) as holder, holder.transaction(force_rollback=True):
        holder.execute("SELECT graph_refresh('g')")
        yield


class WorkerTest(DatabaseTest):
    """Its connection is that of a database's owner who is no superuser."""

    own_settings = ROOMY

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        create_owner(cls.server)

    def setUp(self):
        self.database = create_database(self.server)
        self.admin = self.enterContext(self.server.connect())
        self.connection = self.connect(OWNER)
        self.execute = self.connection.execute
        self.execute("CREATE EXTENSION graphq")

    def worker(self, condition="true"):
        """The process that has the post, once there is one and the condition holds."""
        found = []
        select = (f"SELECT pid {WORKERS} AND datname = %s AND {condition}"
                  " AND pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')")
        wait_until(lambda: found.extend(self.admin.execute(select, [self.database])) or found,
                   f"a worker with {condition}")
        return found[0][0]

    def wait_for_exit(self, pid):
        wait_until(lambda: not value(self.admin, f"count(*) {WORKERS} AND pid = %s", pid),
                   "the worker to leave")

    def assert_folded(self, connection):
        wait_for_status(connection, pending=0, last_error=None)
        self.assertEqual(in_graph(connection, value(connection, "graph_view('g')")),
                         in_table(connection))
        self.assertEqual(connection.execute("SELECT graph_check('g')").fetchall(), [])

    def assert_goes_on(self, connection):
        self.assertEqual(in_graph(connection), in_table(connection))
        connection.execute(CHANGES)
        self.assertEqual(in_graph(connection), in_table(connection))
        self.assert_folded(connection)


class Folding(WorkerTest):
    @classmethod
    def setUpClass(cls):
        """One worker is left alone from the start, so that no test waits long for it to go."""
        super().setUpClass()
        cls.idle_database = create_database(cls.server)
        with cls.server.connect(cls.idle_database, OWNER) as connection:
            connection.execute(f"CREATE EXTENSION graphq; {LIVE}; {CHANGES}")
            wait_for_fold(connection)

    def test_a_write_alone_gets_folded_and_the_log_stays_quiet(self):
        start = len(self.server.log())
        self.execute(LIVE)
        for change in CHANGES, "ALTER TABLE person ADD age int", CHANGES, "TRUNCATE person":
            self.execute(change)
            wait_for_fold(self.connection)
            self.assertEqual(in_graph(self.connection, self.value("SELECT graph_view('g')")),
                             in_table(self.connection))
        self.assertEqual(self.value("SELECT author FROM graph_log('g') LIMIT 1"), OWNER)
        worker = self.worker()
        self.execute("SELECT graph_drop('g')")
        self.wait_for_exit(worker)
        self.assertEqual(self.server.log()[start:], "")

    def test_status(self):
        self.execute(f"{TABLE}; {GRAPH}")
        off = {"live": False, "role": None, "pending": 0, "folded_at": None, "last_error": None}
        self.assertEqual(status(self.connection), off)
        self.execute("SELECT graph_live('g')")
        with folding_held(self.server, self.database):
            before = status(self.connection)
            self.execute("UPDATE person SET name = 'x' WHERE id < 4")
            self.assertEqual(status(self.connection),
                             before | {"live": True, "role": OWNER, "pending": 3})
        wait_for_status(self.connection, pending=0, last_error=None)
        self.assertGreater(status(self.connection)["folded_at"], before["folded_at"])
        self.execute("SELECT graph_live('g', false)")
        self.assertEqual(status(self.connection), off)

    def test_a_failing_branch_stops_no_other_and_recovers(self):
        self.execute(f"""{LIVE};
            CREATE TABLE part (id int PRIMARY KEY);
            SELECT graph_branch('g', 'a'), graph_add_table('g@a', 'part'), graph_live('g@a');
            SELECT graph_from_tables('h', 'person'), graph_live('h')""")
        self.execute(f"INSERT INTO part VALUES (1); ALTER TABLE part SET UNLOGGED; {CHANGES}")
        self.assertIn("public.part, which is an unlogged", wait_for_error(self.connection, "g@a"))
        self.assert_goes_on(self.connection)
        wait_for_status(self.connection, "h", pending=0, last_error=None)
        self.assertEqual(in_graph(self.connection, "h"), in_table(self.connection))
        self.assertEqual(status(self.connection, "g@a")["pending"], 1)

        self.execute("ALTER TABLE part SET LOGGED")
        wait_for_status(self.connection, "g@a", pending=0, last_error=None)
        self.assertEqual(self.value("SELECT graph_count(graph_view('g@a'), 'part')"), 1)
        self.assertEqual(self.server.log().count('could not fold the live branch "g@a"'), 1)

    def test_a_terminated_worker_is_replaced_and_a_cancelled_one_stays(self):
        self.execute(f"{LIVE}; {CHANGES}")
        first = self.worker()
        self.admin.execute("SELECT pg_terminate_backend(%s)", [first])
        self.wait_for_exit(first)
        self.assert_goes_on(self.connection)
        second = self.worker()
        self.admin.execute("SELECT pg_cancel_backend(%s)", [second])
        self.assert_goes_on(self.connection)
        self.assertEqual(self.worker(), second)

    def test_the_settings_of_the_database_do_not_stop_it(self):
        self.admin.execute("CREATE ROLE nobody")
        for setting in ("role = nobody", "exit_on_error = on", "default_transaction_read_only = on",
                        "default_transaction_isolation = serializable", "graphq.live_history = 0"):
            self.admin.execute(f"ALTER DATABASE {self.database} SET {setting}")
        self.admin.execute(f"ALTER DATABASE {self.database} ALLOW_CONNECTIONS false")
        self.execute(f"{LIVE}; {CHANGES}")
        wait_for_fold(self.connection)
        first, worker = self.value("SELECT graph_view('g')"), self.worker()
        self.execute(f"{CHANGES}; ALTER TABLE person SET UNLOGGED")
        wait_for_error(self.connection)
        self.execute("ALTER TABLE person SET LOGGED")
        wait_until(lambda: (first,) not in self.rows("SELECT view FROM graph_log('g')"), "freeing")
        self.assertEqual(self.worker(), worker)

    def test_when_idle_it_leaves_and_a_write_brings_another(self):
        wait_until(lambda: not value(self.admin, f"count(*) {WORKERS} AND datname = %s",
                                     self.idle_database), "the idle worker to leave")
        with self.server.connect(self.idle_database, OWNER) as connection:
            connection.execute(CHANGES)
            wait_for_fold(connection)
            self.assert_folded(connection)


class History(WorkerTest):
    def fold(self):
        self.execute(CHANGES)
        wait_for_fold(self.connection)
        return self.value("SELECT graph_view('g')")

    def views(self):
        return {ref for (ref,) in self.rows("SELECT 'g@' || number FROM graphq_store.views")}

    def wait_until_freed(self, *views):
        wait_until(lambda: self.views().isdisjoint(views), f"{views} to be freed")

    def test_only_what_nobody_can_ask_for_is_freed(self):
        self.execute(LIVE)
        by_hand = self.views()
        first, rows_then = self.fold(), in_table(self.connection)
        old = self.connect(OWNER)
        old.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")

        tagged = self.fold()
        self.execute("SELECT graph_tag('g', 'kept')")
        base = self.fold()
        side = self.value("SELECT graph_create_type(graph_branch('g', 'side'), 'note')")
        returned = self.fold()
        self.assertEqual(self.value("SELECT graph_refresh('g')"), returned)
        last, head = self.fold(), self.fold()
        self.assertLessEqual({first, last}, self.views())

        self.execute(f"ALTER DATABASE {self.database} SET graphq.live_history = '1s'")
        self.wait_until_freed(first, last)
        self.assertEqual(self.views(), by_hand | {tagged, base, side, returned, head})
        self.assertEqual(in_graph(old), rows_then)
        self.execute("SELECT graph_drop_ref('g@kept')")
        self.wait_until_freed(tagged)
        self.execute("SELECT graph_merge('g', 'g@side')")
        self.assert_goes_on(self.connection)
        self.assertEqual(self.rows("SELECT layer FROM graphq_store.chunks EXCEPT"
                                   " SELECT unnest(layers || schema) FROM graphq_store.views"), [])

    def test_the_setting_of_the_server_counts_at_once(self):
        self.execute(LIVE)
        first, second = self.fold(), self.fold()
        self.admin.execute("LOAD 'graphq'")
        self.admin.execute("ALTER SYSTEM SET graphq.live_history = '1s'")
        self.admin.execute("SELECT pg_reload_conf()")
        self.addCleanup(self.admin.execute, "SELECT pg_reload_conf()")
        self.addCleanup(self.admin.execute, "ALTER SYSTEM RESET graphq.live_history")
        self.wait_until_freed(first)

        # The worker has no part in this fold.
        self.execute(f"{CHANGES}; SELECT graph_refresh('g')")
        self.wait_until_freed(second)
        self.assert_folded(self.connection)


class GivingWay(WorkerTest):
    def begin_long_fold(self, key="PRIMARY KEY"):
        """Without a key, the time goes into a sort that gives the fold no row."""
        self.execute(f"""{SLOW_TYPE};
            CREATE TABLE job (id int {key}, pace pace);
            CREATE TABLE other (id int PRIMARY KEY);
            SELECT graph_from_tables('g', 'other'), graph_create_type('g', 'job', 'pace int'),
                   graph_bind('g', 'job', 'job', '{{id}}'), graph_live('g');
            SET lock_timeout = '20s'""")
        self.execute("INSERT INTO job SELECT generate_series(1, 30000), 'slow'")
        self.addCleanup(self.end_worker)
        return self.long_fold()

    def long_fold(self):
        return self.worker("wait_event = 'PgSleep'")

    def end_worker(self):
        with self.server.connect() as admin:
            admin.execute(f"SELECT pg_terminate_backend(pid) {WORKERS}")

    def test_to_commands(self):
        worker = self.begin_long_fold()
        for command in ("ALTER TABLE job ADD age int", "SELECT graph_gc('g', '0')",
                        "CREATE INDEX CONCURRENTLY ON other (id)", "SELECT graph_drop('g')"):
            self.assertEqual(self.long_fold(), worker)
            self.execute(command)
        self.assertEqual(logged(self.connection), 0)

    def test_in_the_middle_of_a_sort(self):
        worker = self.begin_long_fold(key="")
        self.execute("ALTER TABLE job ADD age int")
        self.assertEqual(self.long_fold(), worker)
        self.execute("DROP EXTENSION graphq")
        self.wait_for_exit(worker)
        self.assertNotIn("could not", self.server.log())

    def test_to_a_cancel(self):
        worker = self.begin_long_fold()
        self.execute("UPDATE job SET pace = 'quick'")
        self.admin.execute("SELECT pg_cancel_backend(%s)", [worker])
        wait_for_fold(self.connection)
        self.assertEqual(self.value("SELECT graph_count(graph_view('g'), 'job')"), 30000)
        self.assertEqual(self.worker(), worker)

    def test_to_drop_database(self):
        worker = self.begin_long_fold(key="")
        self.connection.close()
        self.admin.execute(f"DROP DATABASE {self.database}")
        self.assertEqual(value(self.admin, f"count(*) {WORKERS} AND pid = %s", worker), 0)

    def test_to_a_shutdown(self):
        self.begin_long_fold()
        for mode in "smart", "fast":
            self.connection.close()
            self.admin.close()
            self.server.restart(mode)
            self.admin = self.enterContext(self.server.connect())
            self.connection = self.connect(OWNER)
            self.assertEqual(status(self.connection)["pending"], 30000)
            self.long_fold()

    def test_to_a_migration_of_several_tables(self):
        self.execute(f"{TABLE}; CREATE TABLE part (id int PRIMARY KEY); {GRAPH};"
                     " SELECT graph_live('g')")
        for first, second in ("person", "part"), ("part", "person"):
            self.execute(f"{CHANGES}; INSERT INTO part SELECT max(id) FROM person")
            with self.connection.transaction():
                self.execute(f"ALTER TABLE {first} ADD {first} int")
                with self.server.connect(self.database) as other:
                    other.execute(f"INSERT INTO {second} SELECT max(id) + 100 FROM {second}")
                self.worker("wait_event_type = 'Lock'")
                self.execute(f"ALTER TABLE {second} ADD {first} int")
        self.assert_goes_on(self.connection)
        self.assertNotIn("deadlock", self.server.log())

    def test_to_a_copy_of_its_database(self):
        self.execute(f"{LIVE}; {CHANGES}")
        self.worker()
        self.execute(CHANGES)
        self.connection.close()
        for database in create_database(self.server, f"TEMPLATE {self.database}"), self.database:
            with self.server.connect(database, OWNER) as connection:
                self.assert_goes_on(connection)


class Recovery(WorkerTest):
    def test_dumps(self):
        target = self.enterContext(own_server("restored", ROOMY))
        create_owner(target)
        self.execute(f"{LIVE}; {CHANGES}")
        wait_for_fold(self.connection)
        copies = []
        with folding_held(self.server, self.database):
            self.execute(CHANGES)
            for user, form, server in ((SUPERUSER, "plain", target), (OWNER, "custom", target),
                                       (OWNER, "plain", self.server),
                                       (SUPERUSER, "custom", self.server)):
                path, database = self.server.directory / "dump", create_database(server)
                self.server.run("pg_dump", f"--username={user}", f"--format={form}", "--no-sync",
                                f"--file={path}", database=self.database)
                restore = (["psql", "-X", "-v", "ON_ERROR_STOP=1", f"--file={path}"]
                           if form == "plain" else ["pg_restore", str(path)])
                server.run(*restore, f"--username={user}", f"--dbname={database}")
                copies.append(self.enterContext(server.connect(database, OWNER)))
        for copy in copies:
            self.assertGreater(logged(copy), 0)
            self.assertEqual(in_graph(copy), in_table(self.connection))
            self.assertEqual(status(copy)["role"], OWNER)
        for copy in copies:
            self.assert_goes_on(copy)

    def test_promotion(self):
        self.execute(LIVE)

        class AlikeStandby(Standby, type(self.server)):
            """With the sanitizers, if the primary has them"""

        standby = self.enterContext(watched(AlikeStandby(self.server)))
        replica = self.enterContext(standby.connect(self.database, OWNER))
        with folding_held(self.server, self.database):
            self.execute(CHANGES)
            standby.catch_up()
            self.assertEqual(in_graph(replica), in_table(self.connection))
            self.assertGreater(status(replica)["pending"], 0)
            standby.promote()
        self.assert_goes_on(replica)

    def test_no_free_slot_a_killed_worker_a_crash_and_pg_upgrade(self):
        """One server goes through them all, since each would need one to itself."""
        one_slot = {"max_worker_processes": "1", "max_logical_replication_workers": "0"}
        server = self.enterContext(
            type(self.server)(self.server.installation, "frail", self.server.settings | one_slot))
        with server.connect() as connection:
            connection.execute(f"CREATE EXTENSION graphq; {LIVE}")
            self.assert_waits_for_the_only_slot(server, connection)
        self.assert_outlives_a_killed_worker(server)

        server.configure({"max_worker_processes": "0"})
        server.restart()
        with server.connect() as connection:
            connection.execute(CHANGES)
        server.restart("immediate")
        with server.connect() as connection:
            self.assertEqual(in_graph(connection), in_table(connection))
            self.assertGreater(status(connection)["pending"], 0)
            self.assertEqual(value(connection, f"count(*) {WORKERS}"), 0)
        self.assertEqual([line for line in server.crashes()
                          if not re.search("signal 9|terminating any other", line)], [])

        if isinstance(server, SanitizedServer):
            self.skipTest("pg_upgrade starts its servers without the sanitizers' runtime")
        with watched(Upgraded(server)) as upgraded, upgraded.connect() as connection:
            self.assertGreater(logged(connection), 0)
            self.assert_goes_on(connection)

    def assert_waits_for_the_only_slot(self, server, first):
        create_owner(server)
        database = create_database(server)
        with server.connect(database, OWNER) as second:
            with folding_held(server, "postgres"):
                first.execute(CHANGES)
                wait_until(lambda: value(first, f"count(*) {WORKERS}"), "the slot to be taken")
                second.execute(f"CREATE EXTENSION graphq; {LIVE}; {CHANGES}")
                self.assertEqual(in_graph(second), in_table(second))
                self.assertGreater(status(second)["pending"], 0)
            first.execute(f"SELECT pg_terminate_backend(pid) {WORKERS}")
            self.assert_goes_on(second)
        first.execute(f"DROP DATABASE {database}")

    def assert_outlives_a_killed_worker(self, server):
        with server.connect() as connection:
            self.assert_goes_on(connection)
            worker = value(connection, f"pid {WORKERS}")
            connection.execute(CHANGES)
            rows = in_table(connection)
        os.kill(worker, signal.SIGKILL)
        wait_until(lambda: server.log().count("ready to accept connections") > 1, "recovery")
        with server.connect() as connection:
            self.assertEqual(in_graph(connection), rows)
            self.assert_goes_on(connection)
