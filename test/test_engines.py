"""The SQL and bytecode engines keep the guarantees of the default one."""

import itertools
import json

import psycopg

from test.resources import context_bytes, open_readers
from test.test_limits import MB, PATIENCE, GraphTest

# Values at the edges of each type, as a query writes them. The types in one group compare.
ODD_VALUES = [
    {"smallint": ["-32768", "0", "1"],
     "bigint": ["-9223372036854775808", "16777217", "9007199254740993", "9223372036854775807"],
     "real": ["NaN", "-Infinity", "-0", "0.1", "1e-45", "16777216", "3.4028235e38"],
     "double precision": ["NaN", "Infinity", "0", "0.1", "5e-324", "1.7976931348623157e308"],
     "numeric": ["NaN", "-Infinity", "0.10", "1e-400", "3e-324", "1e400", "-1e400",
                 "1.7976931348623158e308", "1.7976931348623159e308"]},
    {"date": ["-infinity", "4713-01-01 BC", "0001-02-03", "2020-01-02", "5874897-12-31"],
     "timestamp": ["infinity", "0001-02-03 BC", "2020-01-02", "294276-12-31T23:59:59.999999"],
     "timestamptz": ["-infinity", "4713-01-01 BC", "2020-01-02", "2020-01-02T00:00:00.000001"]},
    {"text": ["", "NULL", "it's", "a\\b", 'line\n"two"', "$1 %", "B", "é"]},
    {"jsonb": ["null", '"null"', "1.0", "1", "[]", '{"it\'s": [null, "\\\\"]}']},
    {"boolean": ["true", "false"]},
    {"uuid": ["00000000-0000-0000-0000-000000000000", "ffffffff-0000-0000-0000-00000000000a"]},
]

ODD_SETTINGS = """
    CREATE TEMP TABLE nodes_1 (key text); CREATE TEMP TABLE date (); CREATE TEMP TABLE text ();
    SET standard_conforming_strings = off; SET backslash_quote = off; SET array_nulls = off;
    SET transform_null_equals = on; SET extra_float_digits = -15; SET quote_all_identifiers = on;
    SET TimeZone = 'Pacific/Apia'; SET DateStyle = 'German, DMY'"""


class OtherEngine:
    def setUp(self):
        super().setUp()
        self.connection.execute(f"SET graphq.engine = {self.engine}")

    def test_cancel(self):
        self.fill(30000)
        self.connection.execute("SET statement_timeout = 150")
        for query in "(a | b)+", "(a | b){1000000}":
            with self.assert_sqlstate("57014"):
                self.count(query)
        self.connection.execute("RESET statement_timeout")
        self.assertEqual(open_readers(self.server, self.connection), 0)
        self.assertEqual(self.value("SHOW enable_nestloop"), "on")
        self.assertEqual(self.count("n(1) >> a{3}"), 1)

    def test_memory_limit(self):
        self.fill(3000)
        self.limit_memory("4MB")
        self.assertEqual(self.count("n(1) >> a{3}"), 1)

        # The answer is small, so it is a subquery that does not fit.
        with self.assertRaisesRegex(psycopg.errors.OutOfMemory, "graphq.memory_limit"):
            self.count("id(n) & a+")

    def test_memory_is_flat(self):
        self.fill(20)
        calls = """DO $$BEGIN FOR i IN 1..500 LOOP
            PERFORM graph_count('g', 'n(' || i % 20 || ') >> (a | b(w > 1))+');
            PERFORM * FROM graph_find_pairs('g', 'a{2}') LIMIT 1;
            END LOOP; END$$"""
        self.connection.execute(calls)
        context_bytes(self.connection)
        before = context_bytes(self.connection)
        self.connection.execute(calls)
        self.assertLess(context_bytes(self.connection) - before, 8 * 500)

    def test_privileges(self):
        self.fill(5)
        role = f"reader_{self.engine}"
        self.connection.execute(f"CREATE ROLE {role}; SET ROLE {role}")
        with self.assert_sqlstate("42501"):
            self.count("a+")
        self.connection.execute(f"RESET ROLE; SELECT graph_grant('g', 'read', '{role}');"
                                f"SET ROLE {role}")
        self.assertEqual(self.count("a+"), 25)

    def test_large_queries(self):
        self.fill(7)
        self.assertEqual(self.count("n($keys) >> a", {"keys": list(range(5, 100_000))}), 2)
        self.assertEqual(self.count(" | ".join(f"n({i})" for i in range(3, 5003))), 4)
        self.write("define", "d0", "a")
        for level in range(40):
            self.write("define", f"d{level + 1}", f"(d{level} - id(n)) / d{level}")
        self.assertEqual(self.rows("SELECT key FROM graph_find('g', 'n(0) >> d40')"),
                         [(str(2**40 % 7),)])

    def fill_with_odd_values(self, name, group):
        """A node for each two values. A field is named after its type."""
        self.write("create_type", name, ", ".join(f"`{type}'s` {type}" for type in group))
        cells = [(type, value) for type, values in group.items() for value in values]
        changes = [{"insert": name, "key": key,
                    "fields": {f"{type}'s": json.loads(value) if type == "jsonb" else value
                               for type, value in two}}
                   for key, two in enumerate(itertools.combinations_with_replacement(cells, 2))]
        self.value("SELECT graph_apply('g', %s)", json.dumps(changes))
        if "jsonb" in group:
            self.write("insert", name, """SELECT 'json', jsonb 'null' AS "jsonb's\"""")

    def test_odd_values_and_settings(self):
        questions = []
        for number, group in enumerate(ODD_VALUES):
            name = f"it's \\\n{number}"
            self.fill_with_odd_values(name, group)
            tests = [f"`{a}'s` {operator} `{b}'s`"
                     for a, b in itertools.permutations(group, 2) for operator in "<="]
            for type, values in group.items():
                constants = [json.dumps(value) for value in values] + ["$null"]
                constants += ["-0.5", "1e30"] if "int" in type else []
                tests += [f"`{type}'s` {form.format(constant)}"
                          for constant in constants for form in ("= {}", "< {}", "not in ({})")]
                tests += [f"`{type}'s` is null"]
            questions += [f"`{name}`({test})" for test in tests]
        ask = """SELECT q, ARRAY(SELECT key FROM graph_find('g', q, '{"null": null}') ORDER BY key)
                 FROM unnest(%s::pg_catalog.text[]) q"""
        self.connection.execute(ODD_SETTINGS)
        found = self.rows(ask, questions)
        self.connection.execute("RESET ALL")
        expected = self.rows(ask, questions)
        self.assertGreater(sum(bool(keys) for _, keys in expected), len(questions) / 2)
        self.assertEqual([a for a, b in zip(found, expected) if a != b], [])

    def test_wide_and_deep_queries(self):
        self.fill(7)
        self.connection.execute(PATIENCE)
        self.assertEqual(self.count(" & ".join(f"n(v <> {i})" for i in range(3, 200))), 3)
        self.assertEqual(self.count("a - " + " - ".join(f"n({i}) / a" for i in range(2, 200))), 2)
        self.limit_memory("32MB")
        self.assertEqual(self.count("distinct(^" * 30 + "a" + "+)" * 30), 7 * 6)

    def test_cursors_and_rescans(self):
        self.fill(2000)
        self.connection.execute("""BEGIN; DECLARE c SCROLL CURSOR WITH HOLD FOR
            SELECT * FROM graph_find_pairs('g', 'a{1,2}'); SAVEPOINT s""")
        first = self.rows("FETCH 10 FROM c")
        with self.assert_sqlstate("22025"):
            self.write("insert", "n", r"SELECT 1999, '%\' AS note")
            self.count("n(_key like note) >> a")
        self.connection.execute("ROLLBACK TO s; SELECT graph_unlink('g', 'a', 50, 51); COMMIT")
        self.assert_same_rows(first + self.rows("FETCH ALL FROM c"),
                              [(str(i), str((i + j) % 2000)) for i in range(2000) for j in (1, 2)])
        rescanned = self.rows("""
            SELECT i, (SELECT target FROM graph_find_pairs('g', 'a{2}') WHERE source = i::text),
                   (SELECT key FROM graph_find('g', 'n($i) >> a', jsonb_build_object('i', i)))
            FROM generate_series(48, 51) i""")
        self.assertEqual(rescanned,
                         [(48, "50", "49"), (49, None, "50"), (50, None, None), (51, "53", "52")])

    def test_a_view_of_the_same_statement(self):
        self.assertEqual(self.value("SELECT graph_count(graph_link('g', 'a', 1, 2), 'a*')"), 3)

    def test_in_parallel_workers(self):
        self.fill(3000)
        self.connection.execute("SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;"
                                "SET min_parallel_table_scan_size = 0")
        select = "SELECT count(*), sum(target::int) FROM graph_find_pairs('g', 'a{,9}')"
        self.assertIn("Gather", json.dumps(self.rows(f"EXPLAIN {select}")))
        self.assertEqual(self.rows(select), [(30000, 10 * sum(range(3000)))])

    def test_conditions_in_another_encoding_and_time_zone(self):
        self.connection.execute(f"CREATE DATABASE {self.database}_1252 ENCODING 'WIN1252' "
                                "TEMPLATE template0")
        with self.server.connect(f"{self.database}_1252") as connection:
            connection.execute(f"""
                CREATE SCHEMA "é x"; CREATE EXTENSION graphq SCHEMA "é x"; SET search_path = "é x";
                SELECT graph_create('g'), graph_create_type('g', 'n', 'a timestamp, b timestamptz');
                SELECT graph_insert('g', 'n', $$SELECT unnest(ARRAY['€', 'é']),
                    timestamp '2020-01-02' AS a, timestamptz '2020-01-02 UTC' AS b$$);
                SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'SQL, DMY';
                SET graphq.engine = {self.engine}""")
            found = connection.execute("""SELECT key FROM graph_find('g',
                'n(_key > "é" and a = b and b = "2020-01-02")')""")
            self.assertEqual(found.fetchall(), [("€",)])


class Sql(OtherEngine, GraphTest):
    engine = "sql"

    def test_too_large_for_sql(self):
        self.write("create_type", "m", "x numeric, y real")
        for query in (" & ".join(f"n(v <> {i})" for i in range(1000)),
                      " | ".join(f"n({i})" for i in range(7000)),
                      "n(" + " or ".join(f"v = {i}" for i in range(25_000)) + ")",
                      f'n("{"k" * 11 * MB}")',
                      "m(" + " or ".join(["x < y"] * 2000) + ")",
                      "n(" + ", ".join(map(str, range(210_000))) + ")",
                      "n(v in (" + ", ".join(map(str, range(210_000))) + "))"):
            with self.subTest(query[:20]), self.assert_sqlstate("54000"):
                self.count(query)

    def test_setting_up_counts_against_the_memory_limit(self):
        self.fill(7)
        self.limit_memory("16MB")
        self.assertEqual(self.count(" | ".join(f"n({i})" for i in range(10))), 7)
        with self.assert_sqlstate("53200"):
            self.count(" | ".join(f"n({i})" for i in range(1000)))

    def test_a_long_union_of_every_kind_of_term(self):
        self.fill(250)
        self.write("insert", "a", "SELECT i, (i + 1) % 250, i AS w FROM generate_series(0, 249) i")
        forms = "a(w = {0})", "^a(w = {0})", "n({0}) / a{{2}}", "id(n(v = {0}))"
        query = " | ".join(forms[i % 4].format(i) for i in range(250))
        select = "SELECT * FROM graph_find_pairs('g', %s::text::graph_query)"
        found = self.rows(select, query)
        self.connection.execute("RESET graphq.engine")
        self.assertEqual(len(found), 250)
        self.assert_same_rows(found, self.rows(select, query))


class Bytecode(OtherEngine, GraphTest):
    engine = "bytecode"
