"""Weighted paths on random graphs against Bellman and Ford's method, and on air routes."""

import math
import random
import unittest

from bench import data
from test.stand_ins import tables
from test.support import DatabaseTest, explained, seeds
from test.writer import Writer


def cheapest(arcs, source):
    costs = {source: 0}
    while better := {b: costs[a] + w for a, b, w in sorted(arcs, key=lambda arc: -arc[2])
                     if a in costs and costs[a] + w < costs.get(b, math.inf)}:
        costs |= better
    return costs


class WeightedPaths(DatabaseTest):
    def test_random_graphs(self):
        writer = Writer(self.connection, None)
        for seed in seeds(60):
            rng, graph = random.Random(seed), f"g{seed}"
            keys = [str(n) for n in range(rng.choice([3, 10, 200]))]
            edges = {name: {(rng.choice(keys), rng.choice(keys)): rng.choice([0, 1, 2, 7, 50])
                            for _ in range(2 * len(keys))} for name in "ab"}
            writer.call("graph_create", graph)
            writer.call("graph_create_type", graph, "n")
            writer.apply(graph, [("n", (key,), {}) for key in keys])
            for name, weights in edges.items():
                writer.call("graph_create_relation", graph, name, "n", "n",
                            f"w {rng.choice(['int', 'real', 'numeric'])}")
                writer.apply(graph, [(name, edge, {"w": w}) for edge, w in weights.items()])
            a, b = ([(*edge, w) for edge, w in edges[name].items()] for name in "ab")
            for query, arcs in {
                "a": a,
                "a | ^b": a + [(t, s, w) for s, t, w in b],
                "a(w > 1) / (n - n(1)) | n(0, 2) / b":
                    [arc for arc in a if arc[2] > 1 and arc[1] != "1"]
                    + [arc for arc in b if arc[0] in ("0", "2")],
            }.items():
                with explained(f"SEED={seed}: {query}"):
                    self.check(graph, query, arcs, rng.choice(keys), rng.choice(keys))

    def check(self, graph, query, arcs, source, target, weight="w"):
        costs = cheapest(arcs, source)
        rows = self.rows("SELECT * FROM graph_all_shortest_paths(%s, %s, %s, weight => %s)",
                         graph, query, source, weight)
        self.assert_same_rows([row[0] for row in rows], costs.keys() - {source})
        one = self.rows("SELECT %s, * FROM graph_shortest_path(%s, %s, %s, %s, weight => %s)",
                        target, graph, query, source, target, weight)
        self.assertEqual(len(one), int(target in costs))
        weights = {(a, b): w for a, b, w in sorted(arcs, key=lambda arc: -arc[2])}
        for end, hops, cost, path in rows + one:
            self.assertEqual((path[0], path[-1], len(path) - 1), (source, end, hops))
            self.assertEqual((cost, sum(map(weights.get, zip(path, path[1:])))), (costs[end],) * 2)

    def miles(self, source, target):
        return self.value("SELECT cost FROM graph_shortest_path("
                          "'routes', 'route', %s, %s, weight => 'miles')", source, target)

    def test_stand_in_routes(self):
        tables.load(self.connection, "routes")
        arcs = tables.rows_of("routes")["route"]
        self.check("routes", "route", arcs, "P0", "P119", "miles")
        costs = cheapest(arcs, "P7")
        self.assertEqual(len(costs), 120)
        self.assertEqual({target: self.miles("P7", target) for target in costs}, costs)

    @unittest.skipUnless(data.HAVE_PUBLIC_DATA, "the public data sets are absent")
    def test_austin_to_wellington(self):
        data.load(self.server, self.connection, "routes")
        self.assertEqual(self.miles("AUS", "WLG"), 7856)
