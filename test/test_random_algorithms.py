"""The paths and whole-graph functions on random graphs, against a plain model.

Each graph is built twice: in one go, and in many commits in another order, with nodes and edges
that come and go. Both must give just the same rows.
"""

import itertools
import math
import random
import re
from decimal import Decimal

from psycopg.types.json import Jsonb

from test.model.algorithms import Graph
from test.support import DatabaseTest, explained, seeds

# Sums of the tenths round, and differently in each order.
WEIGHTS = {"int": [0, 1, 1, 2, 3, 50], "bigint": [1], "float8": [0.1, 0.2, 0.3, 0.7, 0, 1],
           "numeric": [Decimal(text) for text in ["0.25", "1.50", "2", "0"]]}

ORDERED = {"graph_distances", "graph_paths", "graph_tree", "graph_topological_order"}

# A graph of more nodes has too many paths to list.
LISTED_NODES = 9


class Case:
    def __init__(self, rng, size):
        self.type = rng.choice(list(WEIGHTS))
        self.nodes = {key: rng.choice([None, 1, 2, -3])
                      for key in rng.sample([f"{n}" for n in range(99)] + ["é", "a b", "{"], size)}
        keys = list(self.nodes)
        pairs = [(rng.choice(keys), rng.choice(keys))
                 for _ in range(round(size * rng.choice([0.7, 1.5, 4])))]
        if rng.random() < 0.4:
            pairs = [(a, b) for a, b in pairs if keys.index(a) < keys.index(b)]
        weights = WEIGHTS[self.type]
        self.plain = [(*pair, rng.choice(weights)) for pair in dict.fromkeys(pairs)]
        self.multi = [(*pair, rng.choice(weights)) for pair in pairs + pairs[::3]]

    def queries(self):
        """Each with its arcs, and whether it can have weights"""
        plain, multi = self.plain, self.multi
        yield "a", plain, True
        yield "m", multi, True
        yield "^m(w > 0)", [(b, a, w) for a, b, w in multi if w > 0], True
        yield "a | m", plain + multi, True
        yield ("a(w >= 1) | a / n(v > 0)",
               [(a, b, w) for a, b, w in plain if w >= 1 or (self.nodes[b] or 0) > 0], True)
        yield "a / a", [(a, d, 1) for a, b, _ in plain for c, d, _ in plain if b == c], False
        graph = Graph(self.nodes, plain)
        closure = [(a, b, 1) for a in self.nodes for b in graph.reached(a)]
        yield "a+", closure, False
        yield "a*", closure + [(a, a, 1) for a in self.nodes], False


class RandomAlgorithms(DatabaseTest):
    def write(self, function, graph, name, rows, columns):
        names = [column.split()[0] for column in columns.split(", ")]
        records = [{name: str(value) if isinstance(value, Decimal) else value
                    for name, value in zip(names, row)} for row in rows]
        self.value(f"SELECT graph_{function}(%s, %s, %s, %s)", graph, name,
                   f"SELECT * FROM jsonb_to_recordset($1 -> 'rows') AS r ({columns})",
                   Jsonb({"rows": records}))

    def build(self, graph, case, rng, commits):
        self.connection.execute(f"""
            SELECT graph_drop('{graph}', true), graph_create('{graph}'),
                   graph_create_type('{graph}', 'n', 'v int'),
                   graph_create_relation('{graph}', 'a', 'n', 'n', 'w {case.type}'),
                   graph_create_multi_relation('{graph}', 'm', 'n', 'n', 'w {case.type}')""")
        edge = f"s text, t text, w {case.type}"
        keys = [*case.nodes, "gone"]
        passing = {(rng.choice(keys), rng.choice(keys)) for _ in range(len(keys) * (commits > 1))}
        self.write("insert", graph, "a", [(*pair, 9) for pair in sorted(passing)], edge)
        for name, rows, columns in [("n", list(case.nodes.items()), "k text, v int"),
                                    ("a", case.plain, edge), ("m", case.multi, edge)]:
            rows = rng.sample(rows, len(rows))
            for part in range(commits):
                self.write("insert", graph, name, rows[part::commits], columns)
        self.write("delete", graph, "a", passing - {arc[:2] for arc in case.plain},
                   "s text, t text")
        self.write("delete", graph, "n", [("gone",)], "k text")

    def call(self, function, *arguments, limit=None, **named):
        places = ["%s::text[]" if isinstance(argument, list) else "%s"
                  for argument in [None, None, *arguments]] + [f"{name} => %s" for name in named]
        first, second = (self.rows(f"SELECT * FROM {function}({', '.join(places)}) LIMIT %s", graph,
                                   self.query, *arguments, *named.values(), limit)
                         for graph in ("whole", "layered"))
        if function not in ORDERED:
            first, second = sorted(first), sorted(second)
        self.assertEqual(first, second, function)
        return first

    def each_node(self, function, **named):
        rows = self.call(function, **named)
        self.assertCountEqual([key for key, _ in rows], self.graph.nodes)
        return dict(rows)

    def assert_close(self, actual, expected, delta):
        for node, number in expected.items():
            self.assertAlmostEqual(actual[node], number, delta=delta, msg=node)

    def assert_shows_cycle(self, function, *arguments):
        messages = set()
        for graph in "whole", "layered":
            with self.assertRaisesRegex(Exception, "query has a cycle") as caught:
                self.rows(f"SELECT * FROM {function}(%s, %s{', %s' * len(arguments)}) LIMIT 1",
                          graph, self.query, *arguments)
            self.assertEqual(caught.exception.sqlstate, "22023")
            messages.add(caught.exception.diag.message_primary)
        [message] = messages
        cycle = re.split(": | -> ", message)[1:]
        self.assertTrue(len(cycle) > 1 and cycle[0] == cycle[-1], message)
        self.graph.cost(cycle)

    def check_distances(self, rng, graph, weight, rounds):
        roots = rng.sample(graph.nodes, rng.randint(1, min(3, len(graph.nodes))))
        most_hops, most_cost = rng.choice([None, 0, 1, 2, 3, 5]), rng.choice([None, 0, 1, 2.5])
        rows = self.call("graph_distances", roots[0] if len(roots) == 1 else roots + ["no"],
                         weight=weight, max_hops=most_hops, max_cost=most_cost)
        limit = math.inf if most_hops is None else most_hops
        best = {node: way for node, way in graph.distances(roots, limit).items()
                if most_cost is None or way[0] <= most_cost}
        self.assertEqual(rows, sorted(rows, key=lambda row: (row[2], row[1], row[0])))
        self.assertCountEqual([(key, cost) for key, _, cost, _ in rows],
                              [(node, cost) for node, (cost, _) in best.items()])
        costs = graph.costs_by_hops(roots, limit)
        for key, hops, cost, parent in rows:
            self.assertTrue(rounds or hops == best[key][1], key)
            self.assertEqual(parent is None, key in roots)
            self.assertEqual(costs[hops - 1][parent] + graph.out[parent][key] if hops else 0, cost)

    def check_paths(self, rng, graph, weight):
        source, target = rng.choice(graph.nodes), rng.choice(graph.nodes)
        most_hops = rng.choice([0, 2, 3, 4] + [None] * 4 * (len(graph.nodes) <= LISTED_NODES))
        expected = [(len(path) - 1, graph.cost(path), path) for path in graph.simple_paths(
            [source], math.inf if most_hops is None else most_hops) if path[-1] == target]
        rows = self.call("graph_paths", source, target, weight=weight, max_hops=most_hops)
        self.assertEqual(sorted(rows), sorted(expected))
        self.assertEqual([row[1] for row in rows], sorted(row[1] for row in rows))
        self.assertEqual(self.call("graph_paths", source, target, weight=weight,
                                   max_hops=most_hops, limit=3), rows[:3])

    def check_tree(self, rng, values):
        graph, root, by_field = self.graph, rng.choice(self.graph.nodes), rng.random() < 0.5
        most_depth = rng.choice([0, 1, 2] + [None] * 3 * (len(graph.nodes) < LISTED_NODES))
        order = (lambda key: (values[key] is None, values[key] or 0, key)) if by_field else None
        self.assertEqual(
            self.call("graph_tree", root, order_by="v" if by_field else None, max_depth=most_depth),
            [(path[-1], [None, *path][-2], len(path) - 1, path,
              graph.out[path[-1]].keys() <= {*path})
             for path in graph.simple_paths([root], math.inf if most_depth is None else most_depth,
                                            order)])

    def check_rollup(self, rng, arcs):
        graph, source = self.graph, rng.choice(self.graph.nodes)
        if any(node in graph.reached(node) for node in graph.reached(source)):
            self.assert_shows_cycle("graph_rollup", source, "w")
        elif len(graph.nodes) <= LISTED_NODES:
            exact = Graph(graph.nodes, [(a, b, Decimal(str(w))) for a, b, w in arcs])
            self.assertEqual(self.call("graph_rollup", source, "w"),
                             sorted(exact.totals(source).items()))

    def check_order_and_cycles(self):
        graph, cycles = self.graph, self.graph.shortest_cycles()
        unit = graph.unweighted()
        found = [path for path, in self.call("graph_cycles")]
        self.assertCountEqual([(path[0], path[-1], unit.cost(path)) for path in found],
                              [(leader, leader, hops) for leader, hops in cycles.items()])
        if cycles:
            self.assert_shows_cycle("graph_topological_order")
        else:
            self.assertEqual(self.call("graph_topological_order"),
                             sorted(graph.levels().items(), key=lambda row: row[::-1]))

    def check_whole_graph(self, rng):
        graph, rounds = self.graph, rng.randint(0, 5)
        self.assertEqual(self.each_node("graph_components"), graph.weak_components())
        self.assertEqual(self.each_node("graph_components", strong=True), graph.strong_components())
        self.assertEqual(self.each_node("graph_communities"), graph.communities(10))
        self.assertEqual(self.each_node("graph_communities", iterations=rounds),
                         graph.communities(rounds))
        self.assertEqual(self.each_node("graph_clustering"),
                         {node: graph.clustering(node) for node in graph.nodes})
        self.assert_close(self.each_node("graph_pagerank"), graph.pagerank(0.85, 170, graph.nodes),
                          1e-10)
        damping, sources = rng.choice([0, 0.5, 1]), rng.choices(graph.nodes, k=2)
        self.assert_close(self.each_node("graph_pagerank", damping=damping, iterations=rounds,
                                         sources=sources + ["no", None]),
                          graph.pagerank(damping, rounds, set(sources)), 1e-14)

    def test_random_graphs(self):
        for seed in seeds(40):
            rng = random.Random(seed)
            case = Case(rng, rng.choice([1, 3, 6, 8, LISTED_NODES, 25]))
            self.build("whole", case, rng, 1)
            self.build("layered", case, rng, 4)
            self.connection.execute(f"SET graphq.enable_scan = {rng.random() < 0.8};"
                                    f"SET graphq.enable_memo = {rng.random() < 0.8}")
            for self.query, arcs, has_weights in case.queries():
                with explained(f"SEED={seed}: {self.query}"):
                    self.graph = Graph(case.nodes, [(a, b, float(w)) for a, b, w in arcs])
                    self.check_query(rng, case, arcs, has_weights)

    def check_query(self, rng, case, arcs, has_weights):
        ways = [(self.graph.unweighted(), None)] + [(self.graph, "w")] * has_weights
        is_dense = len(arcs) > 5 * LISTED_NODES
        for (graph, weight), _ in itertools.product(ways, range(3)):
            self.check_distances(rng, graph, weight, rounds=weight and case.type == "float8")
            if not is_dense or has_weights:
                self.check_paths(rng, graph, weight)
        if has_weights:
            self.check_rollup(rng, arcs)
        self.check_tree(rng, case.nodes)
        self.check_order_and_cycles()
        self.check_whole_graph(rng)
