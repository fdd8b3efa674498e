"""The paths and whole-graph functions at their edges, at size, and inside larger statements."""

import random
import unittest
from decimal import Decimal

from bench.data import PUBLIC_DATA
from test.support import DatabaseTest, explained

GRAPHALYTICS = PUBLIC_DATA / "graphalytics"

FROM_A_NODE = ["graph_distances('g', 'e', {})", "graph_paths('g', 'e', {0}, {0})",
               "graph_tree('g', 'e', {})", "graph_rollup('g', 'e', {}, 'w')"]
OF_ALL_NODES = ["graph_topological_order('g', 'e')", "graph_components('g', 'e')",
                "graph_components('g', 'e', strong => true)", "graph_pagerank('g', 'e')",
                "graph_communities('g', 'e')", "graph_clustering('g', 'e')"]
CYCLES = "graph_cycles('g', 'e')"


class AlgorithmTest(DatabaseTest):
    def make_graph(self, edges, nodes="SELECT 0 WHERE false", key="int", weight="int"):
        """From a query of (a, b, w), and one of further nodes"""
        self.connection.execute(f"""
            DROP TABLE IF EXISTS e, n;
            CREATE TABLE n (id {key} PRIMARY KEY);
            CREATE TABLE e (a {key}, b {key}, w {weight});
            INSERT INTO e {edges};
            INSERT INTO n SELECT a FROM e UNION SELECT b FROM e UNION {nodes};
            ALTER TABLE e ADD FOREIGN KEY (a) REFERENCES n, ADD FOREIGN KEY (b) REFERENCES n;
            SELECT graph_drop('g', true), graph_from_tables('g', 'n', 'e')""")

    def plan(self, select):
        return "\n".join(line for line, in self.rows(f"EXPLAIN {select}"))


class Arguments(AlgorithmTest):
    def setUp(self):
        super().setUp()
        self.make_graph("VALUES (1, 2, 3), (2, 10, 4), (1, 10, 9), (9, 1, NULL)")

    def test_a_key_that_no_node_has_or_a_null_gives_no_rows(self):
        for call in FROM_A_NODE:
            for key in ["77", "'x'", "NULL"]:
                self.assertEqual(self.rows(f"SELECT * FROM {call.format(key)}"), [], call)

    def test_an_empty_type(self):
        self.make_graph("SELECT 1, 1, 1 WHERE false")
        for call in [*OF_ALL_NODES, CYCLES, *(call.format(1) for call in FROM_A_NODE),
                     "graph_pagerank('g', 'e', sources => '{1}')"]:
            self.assertEqual(self.rows(f"SELECT * FROM {call}"), [], call)

    def test_keys_as_drivers_send_them(self):
        for source in ["1", "'1'", "'01'", "1.0", "1::bigint"]:
            for target in ["10", "'10'"]:
                self.assertEqual(self.rows(f"SELECT cost FROM graph_paths('g', 'e', {source}, "
                                           f"{target}, weight => 'w')"), [(7,), (9,)])
        for sources in ["ARRAY[2, 9]", "ARRAY['02', '9', NULL, 'x']", "'{{2, 9}, {9, 5}}'::int8[]"]:
            self.assertEqual(
                self.rows(f"SELECT key, parent FROM graph_distances('g', 'e', {sources})"),
                [("2", None), ("9", None), ("1", "9"), ("10", "2")])
        self.assertEqual(self.rows("SELECT * FROM graph_distances('g', 'e', '{}'::int[])"), [])

    def test_variables(self):
        self.assertEqual(self.rows("SELECT * FROM graph_components('g', 'e(w > $w)', '{\"w\": 4}')"
                                   " WHERE key IN ('10', '2') ORDER BY 2"),
                         [("10", "1"), ("2", "2")])

    def test_what_is_refused(self):
        for call, sqlstate in [
            ("graph_distances('g', 'e', 1, max_hops => -1)", "22023"),
            ("graph_distances('g', 'e', 1, max_cost => -1)", "22023"),
            ("graph_distances('g', 'e', 1, max_cost => 'NaN')", "22023"),
            ("graph_distances('g', 'e', 9, weight => 'w')", "22004"),
            ("graph_distances('g', 'e+', 1, weight => 'w')", "0A000"),
            ("graph_paths('g', 'e', 1, 2, max_hops => -1)", "22023"),
            ("graph_paths('g', 'e', 9, 2, weight => 'w')", "22004"),
            ("graph_paths('g', 'e', 1, 2, weight => 'x')", "42704"),
            ("graph_tree('g', 'e', 1, max_depth => -1)", "22023"),
            ("graph_tree('g', 'e', 1, order_by => 'x')", "42704"),
            ("graph_rollup('g', 'e', 9, 'w')", "22004"),
            ("graph_rollup('g', 'e / e', 1, 'w')", "0A000"),
            ("graph_components('g', 'n')", "42804"),
            ("graph_pagerank('g', 'e', damping => 1)", "22023"),
            ("graph_pagerank('g', 'e', damping => 'NaN')", "22023"),
            ("graph_pagerank('g', 'e', damping => -0.1, iterations => 1)", "22023"),
            ("graph_pagerank('g', 'e', iterations => -1)", "22023"),
            ("graph_pagerank('g', 'e', sources => '{77}')", "22023"),
            ("graph_communities('g', 'e', iterations => -1)", "22023"),
        ]:
            with self.subTest(call), self.assert_sqlstate(sqlstate):
                self.rows(f"SELECT * FROM {call}")

    def test_an_infinite_weight(self):
        self.make_graph("VALUES (1, 2, 'Infinity'::float8), (2, 3, 1), (1, 3, 1e308),"
                        "(1, 4, 1e308), (4, 3, 1e308)", weight="float8")
        self.assertEqual(self.rows("SELECT cost FROM graph_paths('g', 'e', 1, 3, weight => 'w')"),
                         [(1e308,), (float("inf"),), (float("inf"),)])


class KeyOrder(AlgorithmTest):
    KEYS = {
        "bigint": "(i - 40) * 104729::bigint ^ (i % 4)",
        "numeric": "(i - 40) / 8.0",
        "float8": "(i - 40) / 8.0",
        "uuid": "md5(i::text)::uuid",
        "date": "date '0001-03-01' + i * 40000",
        "text": "repeat('x', i % 11) || chr(60 + i * 3) || i",
        'text COLLATE "und-x-icu"': "chr(60 + i * 3) || i",
        "inet": "'10.0.0.0'::inet + i * 70",
        "int[]": "ARRAY[i % 12, i]",
    }

    def test_keys_come_in_the_order_of_their_type(self):
        for key, expression in self.KEYS.items():
            with self.subTest(key):
                self.make_graph(f"SELECT first_value(k) OVER (ORDER BY i), k, 1 FROM (SELECT i, "
                                f"{expression} FROM generate_series(1, 80) i ORDER BY md5(i::text))"
                                " t (i, k)", nodes="SELECT a FROM e", key=key)
                cast = key.split(" COLLATE")[0]
                self.assertEqual(
                    self.rows(f"SELECT key::{cast} FROM graph_topological_order('g', 'e - e')"),
                    self.rows("SELECT id FROM n ORDER BY id"))
                self.assertEqual(
                    self.rows(f"SELECT DISTINCT component::{cast} FROM graph_components('g', 'e')"),
                    self.rows("SELECT id FROM n ORDER BY id LIMIT 1"))

    def test_siblings_by_a_field_or_a_column_of_the_key(self):
        self.connection.execute("""
            CREATE TYPE size AS ENUM ('small', 'large');
            CREATE TABLE n (x int, y numeric, up_x int, up_y numeric, size size, price numeric,
                            PRIMARY KEY (x, y), FOREIGN KEY (up_x, up_y) REFERENCES n);
            INSERT INTO n VALUES (0, 0);
            INSERT INTO n SELECT i % 12, 50 - i, 0, 0, (enum_range(NULL::size))[i % 3], i % 7 * 1.5
            FROM generate_series(1, 40) i;
            SELECT graph_from_tables('g', 'n')""")
        for name, order in [("size", "size"), ("PRICE", "price"), ("y", "y"), ("x", "x"),
                            ("_key", "x"), (None, "x")]:
            self.assertEqual(
                self.rows("SELECT key FROM graph_tree('g', '^n_up_x_up_y', (0, 0), order_by => %s)"
                          " WHERE depth = 1", name),
                self.rows(f"SELECT (x, y)::text FROM n WHERE up_x = 0 ORDER BY {order}, x, y"),
                name)


class Totals(AlgorithmTest):
    def total(self, node):
        return self.value("SELECT total FROM graph_rollup('g', 'e', 0, 'w') WHERE key = %s", node)

    def test_paths_that_double_at_each_level(self):
        self.make_graph("SELECT i / 2, i / 2 + 1, 3 - 8 * (i % 2) FROM generate_series(0, 1999) i")
        self.assertEqual(self.total("1000"), 2 ** 1000)
        self.assertEqual(self.total("63"), -2 ** 63)

    def test_a_float_counts_as_it_is_shown(self):
        for weight, shown in [("real", "0.1"), ("float8", "0.30000000000000004"),
                              ("float8", "1e-20")]:
            self.make_graph(f"VALUES (0, 1, {shown}), (1, 2, 3)", weight=weight)
            self.assertEqual(self.total("2"), Decimal(shown) * 3)

    def test_an_infinite_or_nan_field_carries_on(self):
        for weight in "float8", "numeric":
            for shown in "Infinity", "-Infinity", "NaN":
                self.make_graph(f"VALUES (0, 1, '{shown}'::{weight}), (1, 2, 3)", weight=weight)
                self.assertEqual(str(self.total("2")), shown)

    def test_a_total_is_never_rounded(self):
        self.make_graph("SELECT i, i + 1, 1.0 FROM generate_series(0, 20000) i", weight="numeric")
        self.assertEqual(self.total("20001"), 1)
        for factor in ["1e-100", "1e100"]:
            self.make_graph(f"SELECT i, i + 1, {factor} FROM generate_series(0, 2000) i",
                            weight="numeric")
            with self.assert_sqlstate("22003"):
                self.total("2001")


class Statements(AlgorithmTest):
    def setUp(self):
        super().setUp()
        self.make_graph("SELECT i / step, i, i % 5 FROM generate_series(2, 3000) i,"
                        " unnest('{2,3}'::int[]) step"
                        " WHERE i >= step AND (step = 2 OR i % 50 = 0)")
        self.calls = [*OF_ALL_NODES,
                      *(call.format(3) for call in FROM_A_NODE if "paths" not in call),
                      "graph_distances('g', 'e', 3, weight => 'w', max_hops => 6)"]

    def test_the_scan_gives_what_the_function_does(self):
        paths = "graph_paths('g', 'e | ^e', 5, 9, weight => 'w', max_hops => 12)"
        selects = [f"SELECT * FROM {paths} WHERE {condition}"
                   for condition in ["hops < 9", "cost <= 15", "hops < 0",
                                     "cost < (SELECT NULL::int)"]]
        selects += [f"SELECT * FROM graph_tree('g', 'e', 3) WHERE depth {condition}"
                    for condition in ["<= 3", "< 0", "= 2"]]
        selects += ["SELECT path FROM graph_tree('g', 'e', 3) ORDER BY key DESC, path LIMIT 30",
                    "SELECT * FROM graph_distances('g', 'e', 3, weight => 'w') WHERE hops <= 4",
                    "SELECT * FROM graph_topological_order('g', 'e') WHERE level < 4",
                    "SELECT * FROM graph_cycles('g', 'e(w = 1) | ^e')"]
        for call in self.calls:
            selects += [f"SELECT count(*) FROM {call}", f"SELECT t::text FROM {call} t",
                        f"SELECT sum(key::int) FROM {call}",
                        f"SELECT * FROM {call} WHERE key::int IN (3, 50, 100, 9999)",
                        f"SELECT t.* FROM n JOIN {call} t ON key = id::text WHERE id % 150 = 0",
                        f"SELECT (SELECT min(t::text) FROM {call} t WHERE key = i::text)"
                        " FROM generate_series(1, 60, 3) i",
                        f"SELECT (SELECT count(*) FROM (SELECT FROM {call} WHERE key::int % 9 = i"
                        " LIMIT i * 30) t) FROM unnest('{1,5,0,3,8}'::int[]) i"]
        selects += [f"SELECT (SELECT sum(key::int) FROM graph_tree('g', 'e', {root}) WHERE {test})"
                    " FROM generate_series(2, 6) i, generate_series(0, 3) j"
                    for root in ["i", "5", "(SELECT i)", "(SELECT min(id) FROM n WHERE id > i)"]
                    for test in ["depth % 4 = j", "depth < j AND key::int > i"]]
        for select in selects:
            with explained(select):
                self.assertIn("Custom Scan (graphq)", self.plan(select))
                scanned = self.rows(select)
                self.connection.execute("SET graphq.enable_scan = off")
                self.assertEqual(sorted(map(repr, scanned)), sorted(map(repr, self.rows(select))))
                self.connection.execute("RESET graphq.enable_scan")

    def test_estimates_are_within_ten_times(self):
        for call in [*self.calls, "graph_tree('g', 'e', 1, max_depth => 3)",
                     "graph_distances('g', 'e', ARRAY[40, 41], weight => 'w', max_cost => 6)",
                     "graph_cycles('g', 'e(w = 1) | ^e(w = 1)')"]:
            [explanation] = self.value(f"EXPLAIN (ANALYZE, FORMAT json) SELECT FROM {call}")
            expected, found = explanation["Plan"]["Plan Rows"], explanation["Plan"]["Actual Rows"]
            self.assertTrue(found / 10 <= expected <= found * 10, f"{call}: {expected}, {found}")

    def test_a_stated_order_needs_no_sort(self):
        for select, sorts in [
            ("graph_paths('g', 'e', 1, 100, weight => 'w') ORDER BY cost", False),
            ("graph_paths('g', 'e', 1, 100) ORDER BY hops", False),
            ("graph_paths('g', 'e', 1, 100, weight => 'w') ORDER BY hops", True),
            ("graph_distances('g', 'e', 1, max_hops => 4) ORDER BY hops", False),
            ("graph_distances('g', 'e', 1, weight => 'w') ORDER BY hops", True),
            ("graph_topological_order('g', 'e') ORDER BY level", False),
            ("graph_tree('g', 'e', 1) ORDER BY depth", True),
        ]:
            self.assertEqual("Sort" in self.plan(f"SELECT * FROM {select}"), sorts, select)

    def test_a_past_view_and_a_live_branch(self):
        select = "SELECT count(DISTINCT component) FROM graph_components(%s, 'e')"
        past = self.value("SELECT graph_view('g')")
        self.connection.execute("SELECT graph_live('g'); BEGIN; DELETE FROM e WHERE b > 2990")
        self.assertEqual((self.value(select, "g"), self.value(select, past)), (11, 1))


class Sizes(AlgorithmTest):
    def setUp(self):
        super().setUp()
        self.connection.execute("SET statement_timeout = '60s'")

    def test_a_chain_of_a_million_nodes(self):
        self.connection.execute("""
            SELECT graph_create('g'), graph_create_type('g', 'n'),
                   graph_create_relation('g', 'e', 'n', 'n', 'w int'),
                   graph_insert('g', 'e',
                                'SELECT i, i + 1, 1 AS w FROM generate_series(1, 999999) i'),
                   graph_link(graph_branch('g', 'ring'), 'e', 1000000, 1);
            SET max_stack_depth = '100kB'""")
        for select, expected in [
            ("max(hops) FROM graph_distances('g', 'e', 1)", 999999),
            ("max(cost) FROM graph_distances('g', 'e', 1, weight => 'w', max_hops => 999990)",
             999990),
            ("sum(cardinality(path)) FROM graph_paths('g', 'e | ^e', 1, 1000000)", 1000000),
            ("max(cardinality(path)) FROM graph_tree('g', 'e', 1)", 1000000),
            ("sum(total) FROM graph_rollup('g', 'e', 1, 'w')", 999999),
            ("max(level) FROM graph_topological_order('g', 'e')", 999999),
            ("count(*) FROM graph_cycles('g', 'e')", 0),
            ("cardinality(path) FROM graph_cycles('g@ring', 'e')", 1000001),
            ("max(component) FROM graph_components('g', 'e')", "1"),
            ("count(*) FROM graph_components('g', 'e', strong => true) WHERE key = component",
             1000000),
            ("round(sum(rank)) FROM graph_pagerank('g', 'e', iterations => 3)", 1),
            ("count(*) FROM graph_communities('g', 'e', iterations => 2)", 1000000),
            ("max(coefficient) FROM graph_clustering('g', 'e')", 0),
        ]:
            self.assertEqual(self.value(f"SELECT {select}"), expected, select)
        with self.assertRaisesRegex(Exception, r"1 -> 2 -> .* -> 20 -> \(999980 more\) -> 1"):
            self.rows("SELECT * FROM graph_topological_order('g@ring', 'e')")

    def test_large_cliques_that_a_query_derives(self):
        """Their pairs would not fit in the memory, nor be listed in the time."""
        self.make_graph("SELECT i, -1 - i / 100000, 1 FROM generate_series(0, 299999) i"
                        " UNION ALL VALUES (99999, -9, 1), (300000, -9, 1)")
        self.connection.execute("SET graphq.memory_limit = '64MB'")
        self.assertEqual(self.rows("SELECT DISTINCT component::int FROM graph_components('g',"
                                   " 'e / ^e', strong => true) WHERE key::int >= 0 ORDER BY 1"),
                         [(0,), (100000,), (200000,)])
        self.assertEqual(self.value("SELECT count(*) FROM graph_cycles('g', 'e --><-- e')"), 3)
        self.assertEqual(self.rows("SELECT parent, count(*) FROM graph_distances('g', 'e / ^e', 0)"
                                   " GROUP BY 1 ORDER BY 1"),
                         [("0", 99999), ("99999", 1), (None, 1)])
        with self.assertRaisesRegex(Exception, "cycle: 0 -> 0"):
            self.rows("SELECT * FROM graph_topological_order('g', 'e / ^e')")

    def test_a_chain_of_rings_and_a_hub_that_has_changed(self):
        self.make_graph("SELECT i, i + 1, 1 FROM generate_series(0, 99998) i UNION ALL"
                        " SELECT i, i - 49, 1 FROM generate_series(49, 99999, 50) i UNION ALL"
                        " SELECT -1, i, 1 FROM generate_series(0, 99999) i")
        self.value("SELECT graph_unlink('g', 'e', -1, 7)")
        self.assertEqual(self.value("SELECT count(*)"
                                    " FROM graph_components('g', 'e', strong => true)"
                                    " WHERE component::int <> key::int / 50 * 50"), 1)
        self.assertEqual(self.rows("SELECT count(*), max(cardinality(path))"
                                   " FROM graph_cycles('g', 'e+')"), [(2000, 2)])
        self.assertEqual(self.rows("SELECT key, coefficient FROM graph_clustering('g', 'e')"
                                   " WHERE key::int BETWEEN 5 AND 9 ORDER BY 1"),
                         [("5", 2 / 6), ("6", 1 / 6), ("7", 0), ("8", 1 / 6), ("9", 2 / 6)])

    def test_a_long_list_of_sources_keeps_no_memory_for_each(self):
        self.connection.execute("""
            CREATE TABLE n (a int, b int, c int, d int, PRIMARY KEY (a, b),
                            FOREIGN KEY (c, d) REFERENCES n);
            INSERT INTO n VALUES (1, 1, 1, 1);
            SELECT graph_from_tables('g', 'n')""")
        self.assertLess(self.value("""
            SELECT (SELECT sum(used_bytes) + hops FROM pg_backend_memory_contexts)
            FROM graph_distances('g', 'n_c_d',
                                 ARRAY(SELECT (i, i) FROM generate_series(1, 30000) i))
            """), 16 * 2 ** 20)

    def test_a_limit_ends_an_answer_that_has_no_end(self):
        for weight in 1, 0.1:
            self.make_graph(f"SELECT i, i + step, {weight} FROM generate_series(0, 39999) i,"
                            " unnest('{1,200}'::int[]) step WHERE step > 1 OR i % 200 < 199",
                            weight="float8")
            rows = self.rows("SELECT cost, path::text FROM graph_paths('g', 'e | ^e', 0, 39999,"
                             " weight => 'w') ORDER BY cost LIMIT 100")
            self.assertEqual(len(set(rows)), 100)
            self.assertEqual({round(cost / weight, 6) for cost, _ in rows}, {398})
        self.assertEqual(len(self.rows("SELECT key FROM graph_tree('g', 'e', 0) LIMIT 999")), 999)

    def test_a_giant_component_among_small_ones(self):
        """The search for it starts halfway through a walk. The retrievers' closure checks it."""
        rng = random.Random(1)
        for edges in 1500, 2200, 4000:
            pairs = ", ".join(f"({rng.randrange(1500)}, {rng.randrange(1500)}, 1)"
                              for _ in range(edges))
            self.make_graph(f"VALUES {pairs}")
            for strong, query in (True, "e* & ^e*"), (False, "(e | ^e)*"):
                self.assert_same_rows(
                    self.rows("SELECT key, component::int"
                              " FROM graph_components('g', 'e', strong => %s)", strong),
                    self.rows("SELECT source, min(target::int) FROM graph_find_pairs('g', %s)"
                              " GROUP BY 1", query))


@unittest.skipUnless(GRAPHALYTICS.exists(), "the public data sets are absent")
class Graphalytics(AlgorithmTest):
    """The small graphs of the LDBC's Graphalytics, with its expected outputs"""

    UNREACHED = {"bfs": float(2 ** 63 - 1), "sssp": float("inf")}

    def load(self, stem):
        if stem.with_suffix(".e").exists():
            nodes = stem.with_suffix(".v").read_text().split()
            edges = [line.split() for line in stem.with_suffix(".e").read_text().splitlines()]
        else:
            lines = [line.split() for line in stem.read_text().splitlines() if line]
            nodes = [line[0] for line in lines]
            edges = [(a, b, "1") for a, *rest in lines for b in rest]
        self.make_graph("VALUES " + ", ".join(f"({', '.join(edge)})" for edge in edges),
                        f"SELECT unnest(ARRAY[{', '.join(nodes)}])", weight="float8")

    def check(self, algorithm, output, is_directed, source, rounds):
        select = {"bfs": f"key, hops FROM graph_distances('g', %s, {source})",
                  "sssp": f"key, cost FROM graph_distances('g', %s, {source}, weight => 'w')",
                  "wcc": "key, component::int FROM graph_components('g', %s)",
                  "cdlp": f"key, community::int FROM graph_communities('g', %s, '{{}}', {rounds})",
                  "lcc": "* FROM graph_clustering('g', %s)",
                  "pr": f"* FROM graph_pagerank('g', %s, iterations => {rounds})"}[algorithm]
        found = dict(self.rows(f"SELECT {select}", "e" if is_directed else "e | ^e"))
        lines = [line.split() for line in output.read_text().splitlines() if line]
        expected = {key: float(text) for key, text in lines
                    if float(text) != self.UNREACHED.get(algorithm)}
        self.assertEqual(found.keys(), expected.keys(), output)
        for key, number in expected.items():
            self.assertAlmostEqual(found[key], number, delta=number / 10000, msg=f"{output}: {key}")

    def test_each_algorithm(self):
        for algorithm in "bfs", "sssp", "wcc", "cdlp", "lcc", "pr":
            for kind, is_directed in ("dir", True), ("undir", False):
                self.load(GRAPHALYTICS / algorithm / f"{kind}-input")
                self.check(algorithm, GRAPHALYTICS / algorithm / f"{kind}-output", is_directed, 1,
                           5 if algorithm == "cdlp" else 14 if is_directed else 26)
                stem = GRAPHALYTICS / "example" / f"example-{kind}ected"
                self.load(stem)
                self.check(algorithm, stem.with_name(f"{stem.name}-{algorithm.upper()}"),
                           is_directed, 1 if is_directed else 2, 2)
