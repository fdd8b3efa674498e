"""With constant arguments, the planner expects within ten times as many rows as there are."""

from test.support import DatabaseTest

# Each shape's edges as (a, b, w), from the numbers i up to 20,000
SHAPES = {
    "tree": "SELECT i, (i + 6) / 8, i % 10 FROM numbers WHERE i > 1",
    "chain": "SELECT i, i + 1, i % 100 FROM numbers",
    "grid": "SELECT i, i + step, (i * 7 + step) % 97 FROM numbers, unnest('{1,141}'::int[]) step"
            " WHERE step > 1 OR i % 141 > 0",
    "star": "SELECT i, 1, i % 10 FROM numbers WHERE i > 1",
    "components": "SELECT i, i / 5 * 5 + (i + 1) % 5, i % 10 FROM numbers",
    "bipartite": "SELECT i % 7001, 10000 + abs(hashint4(i)) % 2000, 1 FROM numbers",
}

# No sample can tell an empty answer from one of a hundredth of the nodes.
UNSEEN = 200

NODES, PAIRS = "graph_find('g', '{}')".format, "graph_find_pairs('g', '{}')".format

READS = {
    "tree": [NODES("n(1) >> ^e+"), NODES("n(3) >> ^e+"), NODES("n(500) >> ^e+"),
             NODES("n(19000) >> e*"), NODES("n(19000) >> ^e*"), PAIRS("e+"), PAIRS("^e+"),
             PAIRS("e / ^e"), PAIRS("e+") + " WHERE source::int = 500",
             PAIRS("e+") + " WHERE target::int = 9", PAIRS("e+") + " WHERE source = target"],
    "chain": [NODES("n(1) >> e+"), NODES("n(19990) >> e+"), NODES("n(19500) >> e+"),
              NODES("n(19000) >> e+"), NODES("n(10000) >> e+"), NODES("n(1) >> e(w > 0)+"),
              NODES("n(1) >> e{,3000}"), PAIRS("e{5}"), PAIRS("e{1,20}"), PAIRS("e(w > 0)+")],
    "grid": [NODES("n(1) >> e(w < 90)+"), NODES("n(1) >> e(w < 20)*"),
             NODES("n(1) >> (e(w < 90) | ^e(w < 90))+"), NODES("n(19000) >> e(w < 90)+"),
             NODES("n(1) >> e{,30}"), PAIRS("e(w < 30)+"), PAIRS("e(w = 3)"), PAIRS("e{4}"),
             "graph_all_shortest_paths('g', 'e | ^e', 9000) WHERE hops <= 3",
             "graph_all_shortest_paths('g', 'e | ^e', 9000, weight => 'w')",
             *(f"graph_all_shortest_paths('g', 'e | ^e', 9000, weight => 'w') WHERE cost < {cost}"
               for cost in (60, 200, 1000, 9000))],
    "star": [NODES("n(1) >> ^e"), NODES("n(2) >> e+"), NODES("n(2) >> e / ^e"),
             NODES("n(1) >> ^e(w = 3)"), NODES("n(1) >> ^e / e"),
             PAIRS("e+"), PAIRS("^e / e"), PAIRS("e / e")],
    "components": [NODES("n(7) >> e+"), NODES("n(id < 500) >> e+"), PAIRS("e+"),
                   PAIRS("(e | ^e)*"), PAIRS("e+") + " WHERE source = target",
                   PAIRS("(e / e) & e"), PAIRS("e+ - e")],
    "bipartite": [NODES("n(7) >> e / ^e"), NODES("n(7) >> (e / ^e){3}"), PAIRS("e --><-- e"),
                  PAIRS("^e / e"), PAIRS("e / ^e / e"), PAIRS("e / (n(7) >> e) / ^e"),
                  PAIRS("(e / ^e) & (e / (n(id < 10100)) / ^e)")],
}


class Estimates(DatabaseTest):
    def test_shapes(self):
        for shape, edges in SHAPES.items():
            with self.connection.transaction(force_rollback=True):
                self.connection.execute(f"""
                    SET LOCAL max_parallel_workers_per_gather = 0;
                    CREATE TABLE n (id int PRIMARY KEY);
                    CREATE TABLE e (a int, b int, w int, PRIMARY KEY (a, b));
                    WITH numbers (i) AS (SELECT generate_series(1, 20000))
                    INSERT INTO e {edges} ON CONFLICT DO NOTHING;
                    INSERT INTO n SELECT a FROM e UNION SELECT b FROM e;
                    ALTER TABLE e ADD FOREIGN KEY (a) REFERENCES n,
                                  ADD FOREIGN KEY (b) REFERENCES n;
                    SELECT graph_from_tables('g', 'n', 'e')""")
                for read in READS[shape]:
                    with self.subTest(shape=shape, read=read):
                        self.check(read)

    def test_a_small_answer_is_looked_up_in_its_table_and_a_large_one_is_not(self):
        self.connection.execute("""
            CREATE TABLE n (id uuid PRIMARY KEY, part int);
            INSERT INTO n SELECT md5(i::text)::uuid, i % 100 FROM generate_series(1, 60000) i;
            ANALYZE n;
            SELECT graph_from_tables('g', 'n')""")
        for statement in ["SELECT sum(part) FROM n WHERE id IN (SELECT key::uuid FROM {})",
                          "SELECT sum(part) FROM {} JOIN n ON id = key::uuid"]:
            for parts, scan in [(1, "Index Scan"), (60, "Seq Scan")]:
                with self.subTest(statement=statement, parts=parts):
                    text = statement.format(NODES(f"n(part < {parts})"))
                    self.assertIn(scan, str(self.rows(f"EXPLAIN {text}")))
                    self.assertEqual(self.value(text), 600 * sum(range(parts)))

    def check(self, read):
        [explanation] = self.value(f"EXPLAIN (ANALYZE, TIMING off, FORMAT json) SELECT FROM {read}")
        expected, found = explanation["Plan"]["Plan Rows"], explanation["Plan"]["Actual Rows"]
        least, most = (found / 10, found * 10) if found else (0, UNSEEN)
        self.assertTrue(least <= expected <= most, f"{expected} rows expected, {found} found")
