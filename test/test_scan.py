"""The custom scan gives what the plain function gives."""

import random

import psycopg

from test.support import DatabaseTest, explained, seeds

FILL = """
    SELECT graph_create('g'), graph_create_type('g', 'n', 'size int'),
           graph_create_relation('g', 'r', 'n', 'n'),
           graph_insert('g', 'n', 'SELECT i, i AS size FROM generate_series(1, 3000) i'),
           graph_insert('g', 'r', 'SELECT i, i + 1 FROM generate_series(1, 99) i')"""

# For each encoding: the bytes of a key, and of text that is no key's
ENCODINGS = {
    "SQL_ASCII": (r"caf\xc3\xa9", r"caf\xe9"),  # not UTF-8
    "WIN1252": (r"caf\xe9", r"caf\x81"),  # a byte that stands for no character
    "EUC_JP": (r"\xa2\xe2", r"\xad\xf0"),  # a second code for the key's character
    "EUC_KR": (r"\xb0\xa1", r"\xc9\xa1"),  # for users to define
}


class Scan(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.connection.execute(FILL)

    def both_ways(self, *statements):
        """The rows or the SQLSTATE of each statement, which must not depend on the scan."""
        outcomes = {"on": [], "off": []}
        for setting, outcome in outcomes.items():
            with self.connection.transaction(force_rollback=True):
                self.connection.execute(f"SET LOCAL graphq.enable_scan = {setting}")
                for statement in statements:
                    try:
                        with self.connection.transaction():
                            cursor = self.connection.execute(statement)
                        outcome.append(cursor.fetchall() if cursor.description is not None
                                       else cursor.statusmessage)
                    except psycopg.Error as error:
                        outcome.append(error.sqlstate)
            self.connection.execute("DEALLOCATE ALL")
        self.assertEqual(outcomes["on"], outcomes["off"], statements)
        return outcomes["on"][-1]

    def test_an_argument_that_fails_only_at_plan_time(self):
        self.connection.execute("""
            CREATE FUNCTION f() RETURNS bigint LANGUAGE sql AS $$
                SELECT graph_create('q'), graph_create_type('q', 'n');
                SELECT count(*) FROM graph_find(graph_view('q'), 'n') $$""")
        self.assertEqual(self.both_ways("SELECT f()"), [(0,)])

    def test_an_argument_that_is_never_needed(self):
        for arguments in ("graph_view('none'), 'n'", "'g', current_setting('no.such')",
                          "'g', 'n', current_user::text::jsonb"):
            self.assertEqual(self.both_ways(f"SELECT * FROM graph_find({arguments}) LIMIT 0"), [])

    def test_a_join_clause_that_is_never_needed(self):
        self.connection.execute("CREATE TABLE empty (k text); ANALYZE empty")
        self.assertEqual(self.both_ways("SELECT FROM empty JOIN graph_find('g', 'n')"
                                        " ON key = current_setting('no.such') || k"), [])

    def test_explaining_a_wrong_query(self):
        for call in "graph_find('none', 'n')", "graph_find('g', 'r')", "graph_edges('g', 'no')":
            plan = self.rows(f"EXPLAIN VERBOSE SELECT * FROM {call}")
            self.assertIn("Custom Scan (graphq)", plan[0][0])

    def test_rows_without_columns(self):
        self.connection.execute("CREATE TYPE nothing AS ()")
        self.assertEqual(
            self.both_ways("SELECT count(*) FROM graph_find_rows(NULL::nothing, 'g', 'n')"),
            [(3000,)])

    def test_a_row_type_that_changes_under_a_saved_plan(self):
        self.connection.execute("CREATE TYPE node AS (key text, size int)")
        self.assertEqual(
            self.both_ways("PREPARE p AS SELECT size FROM graph_find_rows(NULL::node, 'g', 'n(7)')",
                           "EXECUTE p", "ALTER TYPE node RENAME ATTRIBUTE size TO other",
                           "EXECUTE p"),
            [(None,)])

    def test_a_cursor_goes_back_without_scroll(self):
        self.assertEqual(
            self.both_ways("DECLARE c CURSOR FOR SELECT key FROM graph_find('g', 'n')",
                           "MOVE 2 IN c", "FETCH PRIOR FROM c"),
            [("1",)])

    def test_random_moves_of_a_cursor(self):
        """The least work_mem sends the rows that were passed to a file."""
        self.connection.execute("SET work_mem = '64kB'")
        selects = ["* FROM graph_find('g', 'n')", "FROM graph_find('g', 'n(size < 9)')",
                   "p FROM graph_find_pairs('g', 'r+') p WHERE source <> '2'",
                   "target FROM graph_find_pairs('g', 'r+') WHERE source = '95' OFFSET 1",
                   "* FROM graph_traverse('g', 'v(97).out()')", "* FROM graph_find('g', 'n()')"]
        moves = ["FETCH NEXT", "FETCH PRIOR", "FETCH FIRST", "FETCH RELATIVE 0", "FETCH 3",
                 "FETCH BACKWARD 2", "FETCH ABSOLUTE 2", "MOVE 2000", "MOVE BACKWARD 700",
                 "MOVE BACKWARD ALL", "FETCH LAST"]
        for seed in seeds(30):
            rng = random.Random(seed)
            with explained(f"SEED={seed}"):
                self.both_ways(f"DECLARE c CURSOR FOR SELECT {selects[seed % len(selects)]}",
                               *(f"{move} FROM c" for move in rng.choices(moves, k=25)))

    def test_text_that_can_be_no_key(self):
        home = self.connection
        for encoding, (key, other) in ENCODINGS.items():
            database = f"{self.database}_{encoding.lower()}"
            home.execute(f"CREATE DATABASE {database} ENCODING {encoding} TEMPLATE template0")
            with explained(encoding), self.server.connect(database) as self.connection:
                self.connection.execute(f"""
                    CREATE EXTENSION graphq; {FILL};
                    SELECT graph_link('g', 'r', E'{key}', '1');
                    CREATE TABLE t (k) AS VALUES ('1'), (E'{key}'), (E'{other}'), ('');
                    ANALYZE t""")
                for select, count in [
                    ("t JOIN graph_find('g', 'n') ON key = k", 2),
                    (f"graph_find('g', 'n') WHERE key = E'{other}'", 0),
                    (f"graph_edges('g', 'r') WHERE source IN (E'{other}', '5')", 1),
                    ("graph_find_pairs('g', 'r') WHERE source = ANY (ARRAY(TABLE t))", 2),
                ]:
                    self.assertIn("Bound", str(self.rows(
                        f"EXPLAIN SELECT FROM {select.replace(other, key)}")))
                    self.assertEqual(self.both_ways(f"SELECT count(*) FROM {select}"), [(count,)])
