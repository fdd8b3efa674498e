"""The reads give the same rows however a client calls them."""

from psycopg.types.json import Jsonb

from test.support import DatabaseTest

# For each read, its arguments and its rows, on the path a -> b -> é.
READS = {
    "graph_find": (["g", 'n("a") >> r+'], [("b", {"size": 2}), ("é", {})]),
    "graph_find_pairs": (["g", "r+"], [("a", "b"), ("a", "é"), ("b", "é")]),
    "graph_count": (["g", "r*"], [(6,)]),
    "graph_node": (["g", "n", "b"], [({"size": 2},)]),
    "graph_edges": (["g", "r"], [("a", "b", {}), ("b", "é", {})]),
    "graph_shortest_path": (["g", "r", "a", "é"], [(2, 2.0, ["a", "b", "é"])]),
    "graph_all_shortest_paths": (["g", "r", "b"], [("é", 1, 1.0, ["b", "é"])]),
    "graph_distances": (["g", "r", "b"], [("b", 0, 0.0, None), ("é", 1, 1.0, "b")]),
    "graph_paths": (["g", "r", "a", "é"], [(2, 2.0, ["a", "b", "é"])]),
    "graph_tree": (["g", "^r", "b"],
                   [("b", None, 0, ["b"], False), ("a", "b", 1, ["b", "a"], True)]),
    "graph_components": (["g", "r"], [("a", "a"), ("b", "a"), ("é", "a")]),
    "graph_cycles": (["g", "r | ^r"], [(["a", "b", "a"],)]),
}


def literals(arguments):
    return ", ".join(f"'{argument}'" for argument in arguments)


class Calling(DatabaseTest):
    SCAN = "on"

    def setUp(self):
        super().setUp()
        self.connection.execute(
            f"ALTER DATABASE {self.database} SET graphq.enable_scan = {self.SCAN}")
        self.connection = self.connect()
        self.connection.execute("""
            SELECT graph_create('g');
            SELECT graph_create_type('g', 'n', 'size int');
            SELECT graph_create_relation('g', 'r', 'n', 'n');
            SELECT graph_insert('g', 'n', $$SELECT 'b', 2 AS size$$);
            SELECT graph_insert('g', 'r', $$VALUES ('a', 'b'), ('b', 'é')$$)""")

    def check_each_read(self, run):
        for function, (arguments, expected) in READS.items():
            with self.subTest(function):
                self.assertCountEqual(list(run(function, arguments)), expected)

    def check_parameters(self, place, **options):
        self.check_each_read(lambda function, arguments: self.connection.execute(
            f"SELECT * FROM {function}({', '.join([place] * len(arguments))})",
            arguments, **options))

    def test_first_statement_of_a_connection(self):
        self.check_each_read(lambda function, arguments: self.connect().execute(
            f"SELECT * FROM {function}({literals(arguments)})"))

    def test_write_as_first_statement(self):
        [(view,)] = self.connect().execute("SELECT graph_link('g', 'r', 'é', 'a')")
        self.assertEqual(self.value("SELECT graph_count(%s, 'r+')", view), 9)

    def test_untyped_parameters(self):
        self.check_parameters("%s")

    def test_text_and_varchar_parameters(self):
        self.check_parameters("%b")
        self.check_parameters("%s::varchar")

    def test_binary_results(self):
        self.check_parameters("%s", binary=True)

    def test_arguments_from_a_lateral_row(self):
        def run(function, arguments):
            columns = ", ".join(f"column{i + 1}" for i in range(len(arguments)))
            return self.rows(f"SELECT f.* FROM (VALUES ({literals(arguments)}) OFFSET 0) AS v, "
                             f"LATERAL {function}({columns}) AS f")

        self.check_each_read(run)

    def test_lateral_rows_that_differ(self):
        self.assert_same_rows(
            self.rows("""
                SELECT k, key FROM unnest(ARRAY['a', 'é', 'b', 'nobody']) AS k
                LEFT JOIN LATERAL graph_find('g', 'n($k) >> r+', jsonb_build_object('k', k)) ON true
                """),
            [("a", "b"), ("a", "é"), ("b", "é"), ("é", None), ("nobody", None)])

    def test_rescan_after_an_early_stop(self):
        self.assertEqual(
            self.rows("""
                SELECT EXISTS (SELECT FROM graph_find_pairs('g', q) OFFSET 1)
                FROM unnest(ARRAY['r*', 'r{2}', 'r+', 'r{3}', 'r']) AS q"""),
            [(True,), (False,), (True,), (False,), (True,)])

    def test_select_list_and_ordinality(self):
        self.assert_same_rows(self.rows("SELECT graph_find_pairs('g', 'r')::text"),
                              [("(a,b)",), ("(b,é)",)])
        self.assertEqual(self.rows("SELECT * FROM graph_find_pairs('g', 'r{2}') WITH ORDINALITY"),
                         [("a", "é", 1)])

    def test_prepared_statement_takes_new_parameters(self):
        for mode in "force_generic_plan", "force_custom_plan":
            self.connection.execute(f"SET plan_cache_mode = {mode}")
            for query, key, expected in [("n($k) >> r", "a", "b"), ("n($k) >> r", "b", "é"),
                                         ("n($k) >> ^r", "b", "a")]:
                cursor = self.connection.execute("SELECT key FROM graph_find('g', %s, %s)",
                                                 [query, Jsonb({"k": key})], prepare=True)
                self.assertEqual(cursor.fetchall(), [(expected,)])

    def test_prepared_statement_follows_the_branch(self):
        self.connection.execute("PREPARE edges AS SELECT count(*) FROM graph_find_pairs('g', 'r')")
        writer = self.connect()
        for count in range(2, 10):
            self.assertEqual(self.value("EXECUTE edges"), count)
            writer.execute("SELECT graph_link('g', 'r', 'a', %s)", [str(count)])

    def test_held_cursor_outlives_its_transaction(self):
        def run(function, arguments):
            self.connection.execute(f"DECLARE {function} CURSOR WITH HOLD FOR "
                                    f"SELECT * FROM {function}({literals(arguments)})")
            return self.rows(f"FETCH ALL FROM {function}")

        self.check_each_read(run)

    def test_scroll_cursor(self):
        with self.connection.transaction():
            self.connection.execute(
                "DECLARE c SCROLL CURSOR FOR SELECT * FROM graph_find_pairs('g', 'r+')")
            forward = self.rows("FETCH ALL FROM c")
            self.assert_same_rows(forward, READS["graph_find_pairs"][1])
            self.assertEqual(self.rows("FETCH BACKWARD ALL FROM c"), forward[::-1])

    def test_two_cursors_with_writes_between_fetches(self):
        expected, found = {}, {"old": [], "new": []}
        with self.connection.transaction():
            for cursor in found:
                view = self.value("SELECT graph_insert('g', 'r', %s)",
                                  f"SELECT '{cursor}', generate_series(1, 500)")
                select = f"SELECT * FROM graph_find_pairs('{view}', 'r')"
                expected[cursor] = self.rows(select)
                self.connection.execute(f"DECLARE {cursor}_rows CURSOR FOR {select}")
            for number in range(11):
                for cursor, rows in found.items():
                    rows += self.rows(f"FETCH 100 FROM {cursor}_rows")
                    self.value("SELECT graph_link('g', 'r', %s, %s)", cursor, f"later {number}")
        self.assertEqual([len(rows) for rows in expected.values()], [502, 1002])
        for cursor, rows in found.items():
            self.assert_same_rows(rows, expected[cursor])


class CallingWithoutScan(Calling):
    SCAN = "off"
