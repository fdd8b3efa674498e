"""The SQL and bytecode engines keep the guarantees of the default one."""

import json

import psycopg

from test.resources import context_bytes, open_readers
from test.test_limits import GraphTest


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

    def test_too_many_subqueries(self):
        with self.assert_sqlstate("54000"):
            self.count(" | ".join(f"n({i})" for i in range(10_000)))


class Bytecode(OtherEngine, GraphTest):
    engine = "bytecode"
