"""Aggregates that the scan's keys are totalled for give what they do over a function scan."""

import random

from test.resources import peak_bytes
from test.support import DatabaseTest, explained, seeds

NODE = "Custom Scan (graphq totals)"

# "007" and "7" cast to one number, and the last key fits no smallint.
FILL = """
    SELECT graph_create('g'), graph_create_type('g', 'n', 'v int'),
           graph_create_relation('g', 'e', 'n', 'n'),
           graph_insert('g', 'e', 'SELECT i / 3 - 300, abs(hashint4(i)) % 1500 - 300
                                   FROM generate_series(0, 3999) i'),
           graph_link('g', 'e', '007', '7'), graph_link('g', 'e', 5, '007'),
           graph_delete('g', 'n', 'SELECT 11'),
           graph_link(graph_branch('g', 'wide'), 'e', 1, 40000)"""

PARALLEL = """SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0;
              SET LOCAL min_parallel_table_scan_size = 0"""
SETTINGS = ["RESET ALL", PARALLEL, "SET LOCAL graphq.memory_limit = '256kB'"]

PAIRS = ["graph_find_pairs('g', 'e')", "graph_find_pairs('g', 'e{1,3}')",
         "graph_find_pairs('g', 'e{,3} / n(1, 2, 3, 5, 7, \"007\") / (e | ^e){2}')",
         "graph_find_pairs('g', 'n(1, 5, 9) / e*') WHERE source IN ('1', '5', 'no')",
         "graph_find_pairs('g', '(e | ^e)+ / n(7, 8)') WHERE target = '7'",
         "graph_find_pairs('g', 'e{2}') WHERE source <> '5'"]
NODES = ["graph_find('g', 'n')", "graph_find('g', 'n(1) >> (e | ^e)+')"]


def random_select(rng):
    rows = rng.choice(PAIRS + NODES)
    keys = ["key"] if rows in NODES else ["source", "target"]

    def aggregate():
        key, cast = rng.choice(keys), rng.choice(["int"] * 6 + ["smallint", "bigint"])
        return rng.choice([f"{name}({key}::{cast})" for name in ["sum", "sum", "min", "max"]] * 3
                          + ["count(*)", f"count({key})"] * 3
                          + [f"count(DISTINCT {key})", f"count(*) FILTER (WHERE {key} > '5')",
                             f"sum(length({key}))"])

    targets = [aggregate(), f"{aggregate()} + {aggregate()}"][:rng.randint(1, 2)]
    tail = f" HAVING {aggregate()} > 2" * (rng.random() < 0.3)
    if rng.random() < 0.6:
        group = rng.choice(keys) + rng.choice(["", "::int", "::bigint", ' COLLATE "C"'])
        targets += rng.choice([[group], [f"({group})::text || 'x'"], [f"grouping({group})"], []])
        tail = f" GROUP BY {group}{tail}"
    if rng.random() < 0.3:
        targets.append(rng.choice([f"sum({aggregate()}) OVER ()", "generate_series(1, 2)",
                                   f"(SELECT {aggregate()} + 1)"]))
    return f"SELECT {', '.join(targets)} FROM {rows}{tail}"


class Totals(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.connection.execute(FILL)

    def compare(self, select, setting="RESET ALL"):
        """Returns the plan."""
        with explained(f"{setting}; {select}"), self.connection.transaction(force_rollback=True):
            self.connection.execute("SET LOCAL graphq.enable_scan = off")
            expected = self.rows(select)
            self.connection.execute(f"SET LOCAL graphq.enable_scan = on; {setting}")
            self.assertEqual(sorted(self.rows(select), key=repr), sorted(expected, key=repr))
            return str(self.rows(f"EXPLAIN (VERBOSE) {select}"))

    def test_random_statements(self):
        plans = []
        for seed in seeds(200):
            rng = random.Random(seed)
            select = random_select(rng)
            plans.append(self.compare(select, rng.choice(SETTINGS)))
        self.assertGreater(sum(NODE in plan for plan in plans), len(plans) // 5)

    def test_in_parallel(self):
        plan = self.compare(f"SELECT sum(source::int), max(target::int) FROM {PAIRS[1]}", PARALLEL)
        self.assertRegex(plan, r"Gather.*graphq totals.*Parallel Custom Scan")

    def test_again_for_each_outer_row(self):
        """With the same source, with a new one, and with none"""
        lateral = """
            SELECT i, t.* FROM generate_series(1, 4) i, LATERAL (
                SELECT target, count(*) + i, sum(source::int) FROM {}
                GROUP BY 1 ORDER BY 1 LIMIT 9) t"""
        self.connection.execute("ALTER FUNCTION graph_find_pairs ROWS 5000")
        for rows in ["graph_find_pairs('g', 'e{1,3}')",
                     "graph_find_pairs('g', 'n(1, 2, 3) / (e | ^e)+')"
                     " WHERE source = ANY (ARRAY['1', i::text])",
                     "graph_find_pairs(nullif('g', chr(100 + i)), 'n($k) / e{1,5}',"
                     " jsonb_build_object('k', i))"]:
            for setting in SETTINGS:
                self.assertIn(NODE, self.compare(lateral.format(rows), setting))

    def test_a_cast_fails_as_in_sql(self):
        for select in ["SELECT max(target::smallint) FROM graph_find_pairs('g@wide', 'e')",
                       "SELECT count(*) FROM graph_find_pairs('g@wide', 'e')"
                       " GROUP BY target::smallint"]:
            self.assertIn(NODE, str(self.rows(f"EXPLAIN {select}")))
            with self.assert_sqlstate("22003"):
                self.rows(select)

    def test_keys_that_need_the_input_function_keep_no_memory(self):
        self.connection.execute("""
            SELECT graph_create_relation('g', 'ring', 'n', 'n'), graph_insert(
                'g', 'ring', 'SELECT -i, -(i % 1000 + 1) FROM generate_series(1, 1000) i');
            SET graphq.memory_limit = '64kB'; SET max_parallel_workers_per_gather = 0""")
        select = "SELECT sum(target::int) FROM graph_find_pairs('g', 'ring+')"
        self.assertIn(NODE, str(self.rows(f"EXPLAIN {select}")))
        before = peak_bytes(self.connection)
        self.assertEqual(self.value(select), -1000 * sum(range(1001)))
        self.assertLess(peak_bytes(self.connection) - before, 16 * 2 ** 20)

    def test_no_rows_where_many_were_expected(self):
        self.connection.execute("PREPARE p AS SELECT count(*), sum(target::int)"
                                " FROM graph_find_pairs('g', 'e')")
        self.assertIn(NODE, str(self.rows("EXPLAIN EXECUTE p")))
        self.value("SELECT graph_replace('g', 'e', 'SELECT 1, 1 WHERE false')")
        self.assertEqual(self.rows("EXECUTE p"), [(0, None)])

    def test_explain_counts_the_rows_of_the_scan(self):
        [explanation] = self.value("EXPLAIN (ANALYZE, FORMAT json)"
                                   f" SELECT sum(key::int) FROM {NODES[0]}")
        self.assertEqual(explanation["Plan"]["Plans"][0]["Plans"][0]["Actual Rows"],
                         self.value("SELECT graph_count('g', 'n')"))
