"""Tables, and random DML and DDL for them, for the tests of graphs that follow tables.

A test brings its own graph, and a SQL function verify() that fails if that is wrong.
"""

import random

import psycopg
from psycopg.pq import TransactionStatus

from test.support import DatabaseTest

SCHEMA = """
    SELECT graph_drop('g', true);
    DROP SCHEMA IF EXISTS app CASCADE;
    CREATE SCHEMA app;
    SET search_path = app, public;
    CREATE TYPE mood AS ENUM ('calm', 'cross');
    CREATE TABLE person (id int PRIMARY KEY, code text UNIQUE, score int,
        boss_id int REFERENCES person ON UPDATE CASCADE ON DELETE SET NULL, rank int, mood mood);
    CREATE TABLE task (id int PRIMARY KEY, size int,
        owner text REFERENCES person (code) ON UPDATE CASCADE ON DELETE CASCADE)
        PARTITION BY RANGE (id);
    CREATE TABLE task_low PARTITION OF task FOR VALUES FROM (0) TO (10);
    CREATE TABLE task_high PARTITION OF task FOR VALUES FROM (10) TO (99);
    CREATE TABLE knows (a int REFERENCES person ON UPDATE CASCADE ON DELETE CASCADE,
        b int REFERENCES person ON UPDATE CASCADE ON DELETE CASCADE, since int);
    CREATE TABLE knew (LIKE knows);
    CREATE TABLE rates (rater int REFERENCES person ON DELETE CASCADE,
        rated text REFERENCES person (code) ON UPDATE CASCADE ON DELETE CASCADE, stars int);
    CREATE TABLE likes (who int, what int);
    CREATE TABLE club (member int, other int);

    CREATE FUNCTION verify_if_asked() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF current_setting('test.trigger') = tg_name THEN PERFORM verify(); END IF;
        RETURN coalesce(NEW, OLD);
    END $$"""

TABLES = ["person", "task", "knows", "rates", "likes"]
ROWS = "INSERT OR UPDATE OR DELETE"

# Ours would fire between those whose names start with a and with z.
TRIGGERS = {
    "a_before_row": f"TRIGGER {{}} BEFORE {ROWS} ON {{}} FOR EACH ROW",
    "a_row": f"TRIGGER {{}} AFTER {ROWS} ON {{}} FOR EACH ROW",
    "z_row": f"TRIGGER {{}} AFTER {ROWS} ON {{}} FOR EACH ROW",
    "z_before_statement": f"TRIGGER {{}} BEFORE {ROWS} OR TRUNCATE ON {{}}",
    "a_statement": f"TRIGGER {{}} AFTER {ROWS} OR TRUNCATE ON {{}}",
    "a_deferred": f"CONSTRAINT TRIGGER {{}} AFTER {ROWS} ON {{}} INITIALLY DEFERRED FOR EACH ROW"
                  " WHEN (current_setting('test.trigger') = 'a_deferred')",
}

# Each {} is a small random number.
ROW_CHANGES = [
    "INSERT INTO person (id, code, score, mood) VALUES ({}, 'c{}', {}, enum_first(NULL::mood))",
    "INSERT INTO person SELECT n, 'c' || n FROM generate_series({}, 15) n ON CONFLICT DO NOTHING",
    "INSERT INTO person (id) VALUES ({}), (16) ON CONFLICT (id) DO UPDATE SET rank = {}",
    "UPDATE person SET boss_id = {} WHERE id = {}",
    "UPDATE person SET score = {} WHERE id % 5 = {} % 5",
    "UPDATE person SET id = {} WHERE id = {}",
    "UPDATE person SET code = 'c{}' WHERE id = {}",
    "DELETE FROM person WHERE id = {}",
    "INSERT INTO task VALUES ({}, {}, 'c{}')",
    "INSERT INTO task_low VALUES ({} % 10, {}, 'c{}')",
    "UPDATE task SET id = {} WHERE id = {}",
    "UPDATE task_high SET owner = nullif('c{}', 'c1') WHERE id > {}",
    "DELETE FROM task WHERE id = {}",
    "MERGE INTO task t USING (VALUES ({}), (16)) s (id) ON t.id = s.id "
    "WHEN MATCHED AND t.size > 9 THEN DELETE WHEN MATCHED THEN UPDATE SET size = {} "
    "WHEN NOT MATCHED THEN INSERT VALUES (s.id, {})",
    "INSERT INTO knows VALUES ({} % 5, {} % 5, {}), ({}, {}, NULL)",
    "INSERT INTO knew VALUES ({}, {}, {})",
    "UPDATE knows SET b = {} WHERE a = {}",
    "DELETE FROM knows WHERE since = {} OR a = {}",
    "INSERT INTO rates VALUES ({}, 'c{}', {})",
    "DELETE FROM rates WHERE rater = {}",
    "COPY knows FROM PROGRAM 'echo {},{},{}' (FORMAT csv)",
    "INSERT INTO likes VALUES ({} + 10, {} + 10), ({}, {})",
    "INSERT INTO likes VALUES ({}, {} + 10), ({}, {}) RETURNING verify()",
    "WITH gone AS (DELETE FROM likes WHERE who > {} RETURNING *) "
    "INSERT INTO club SELECT who + 5, who FROM gone",
    "DELETE FROM club WHERE other > {}",
]

ATTACH = "ALTER TABLE task ATTACH PARTITION task_high FOR VALUES FROM (10) TO (99)"
OUR_TRIGGER = ("DO $$ BEGIN EXECUTE coalesce((SELECT format('{}', tgname, tgrelid::regclass)"
               " FROM pg_trigger WHERE tgname LIKE 'graphq%' AND {} ORDER BY tgrelid, oid"
               " OFFSET {{}} * 2 + {{}} % 2 LIMIT 1), ''); END $$")
TABLE_CHANGES = [
    "TRUNCATE knows",
    "TRUNCATE likes; INSERT INTO likes VALUES ({}, {}); SELECT verify(); TRUNCATE likes",
    "TRUNCATE task_low",
    "TRUNCATE task_low; INSERT INTO task VALUES ({} % 10); SELECT verify(); TRUNCATE task_low",
    "TRUNCATE task",
    "TRUNCATE club; INSERT INTO club VALUES ({}, {})",
    "ALTER TABLE task DETACH PARTITION task_high",
    ATTACH,
    f"ALTER TABLE task DETACH PARTITION task_high; DELETE FROM task_high WHERE id > {{}}; {ATTACH}",
    "DROP TABLE task_low; CREATE TABLE task_low PARTITION OF task FOR VALUES FROM (0) TO (10)",
    "ALTER TABLE knew INHERIT knows",
    "ALTER TABLE knew NO INHERIT knows",
    "ALTER TABLE rates ALTER stars TYPE bigint USING stars + 1",
    "ALTER TABLE likes ALTER who TYPE bigint",
    "ALTER TABLE likes ALTER who TYPE int USING who + 1",
    "SET test.trigger = none; ALTER TABLE person RENAME score TO t;"
    "UPDATE person SET t = {} WHERE id > {}; ALTER TABLE person RENAME t TO score",
    "ALTER TABLE rates DROP stars; ALTER TABLE rates ADD stars int DEFAULT {}",
    "ALTER TYPE mood RENAME VALUE 'calm' TO 'serene'",
    "ALTER TYPE mood RENAME VALUE 'serene' TO 'calm'",
    "CLUSTER person USING person_pkey",
    "ALTER TABLE likes SET UNLOGGED",
    "ALTER TABLE likes SET LOGGED",
    "ALTER TABLE likes DISABLE TRIGGER USER",
    "ALTER TABLE likes ENABLE TRIGGER USER",
    "ALTER TABLE task_high DISABLE TRIGGER USER",
    OUR_TRIGGER.format("DROP TRIGGER %I ON %s", "tgparentid = 0"),
    OUR_TRIGGER.format("ALTER TABLE %2$s DISABLE TRIGGER %1$I", "true"),
    "DO $$ DECLARE t record; BEGIN FOR t IN SELECT * FROM pg_trigger WHERE tgname LIKE 'graphq%'"
    " AND tgenabled <> 'A' LOOP EXECUTE format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I',"
    " t.tgrelid::regclass, t.tgname); END LOOP; END $$",
]

# What a statement may fail with: a constraint, a wait or a conflict, or a table's present state
HARMLESS = ("23", "40001", "55P03", "55006", "42P01", "42P07", "42809", "22023", "42704", "3B001")

LEVELS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]


def is_open(connection):
    return connection.info.transaction_status != TransactionStatus.IDLE


def filled(statement, rng):
    return statement.format(*(rng.randrange(16) for _ in range(5)))


class ChangingTables(DatabaseTest):
    """One thread drives several connections, so a statement that would wait gives up instead."""

    harmless = HARMLESS

    def start_round(self, seed, graph):
        """Makes the tables anew, runs the statements for the graph, and returns the writers."""
        self.rng, self.trace = random.Random(seed), []
        self.connection.execute(f"{SCHEMA}; {graph}")
        for table in TABLES:
            for name, trigger in TRIGGERS.items():
                self.connection.execute(f"CREATE {trigger.format(name, table)}"
                                        " EXECUTE FUNCTION verify_if_asked()")
        writers = [self.connect() for _ in range(3)]
        for writer in writers:
            writer.execute("SET search_path = app, public; SET lock_timeout = 1;"
                           "SET test.trigger = none")
        # Foreign keys are not checked for a replica, so it leaves edges with no nodes' rows.
        writers[0].execute("SET session_replication_role = replica")
        return writers

    def steer_transaction(self, writer):
        self.run_statement(writer, self.rng.choice(
            ["COMMIT"] * 5 + ["ROLLBACK", "SAVEPOINT s", "SAVEPOINT s", "ROLLBACK TO s"]
            if is_open(writer) else [f"BEGIN ISOLATION LEVEL {level}; SELECT" for level in LEVELS]))

    def change(self, writer, statements, verifying_share=0.15):
        """Runs one of them, at times with a trigger that verifies."""
        trigger = self.rng.choice(list(TRIGGERS)) if self.rng.random() < verifying_share else "none"
        statement = filled(self.rng.choice(statements), self.rng)
        return self.run_statement(writer, f"SET test.trigger = {trigger}; {statement}")

    def run_statement(self, writer, statement):
        """Returns whether it worked. A failure rolls back to the last savepoint, or all the way."""
        self.trace.append(f"{writer.info.backend_pid}: {statement}")
        self.last_failure = None
        try:
            self.result = writer.execute(statement)
            return True
        except psycopg.Error as error:
            self.last_failure = error.sqlstate
            self.trace[-1] += f" -> {error.sqlstate} {error.diag.message_primary}"
            if not error.sqlstate.startswith(self.harmless):
                error.add_note("\n".join(self.trace[-40:]))
                raise
        if is_open(writer):
            try:
                writer.execute("ROLLBACK TO s")
            except psycopg.errors.InvalidSavepointSpecification:
                writer.execute("ROLLBACK")
        return False
