"""The paths and whole-graph algorithms as their definitions have them, for small graphs.

A graph is its nodes and its arcs. An arc is (from, to, weight), and arcs may be parallel.
"""

import math
from collections import Counter


class Graph:
    def __init__(self, nodes, arcs):
        self.nodes, self.arcs = sorted(nodes), arcs
        self.out = {node: {} for node in nodes}
        self.into = {node: set() for node in nodes}
        for a, b, weight in arcs:
            self.out[a][b] = min(weight, self.out[a].get(b, math.inf))
            self.into[b].add(a)

    def unweighted(self):
        return Graph(self.nodes, [(a, b, 1) for a, b, _ in self.arcs])

    def cost(self, path):
        total = 0.0
        for a, b in zip(path, path[1:]):
            total += self.out[a][b]
        return total

    def costs_by_hops(self, roots, most_hops):
        """For each number of hops, the least cost of a walk of just so many to each node"""
        rounds = [dict.fromkeys(roots, 0.0)]
        while len(rounds) <= min(most_hops, len(self.nodes)):
            costs = {}
            for a, cost in rounds[-1].items():
                for b, weight in self.out[a].items():
                    costs[b] = min(cost + weight, costs.get(b, math.inf))
            rounds.append(costs)
        return rounds

    def distances(self, roots, most_hops=math.inf):
        """The (cost, hops) of the best path to each node"""
        best = {}
        for hops, costs in enumerate(self.costs_by_hops(roots, most_hops)):
            for node, cost in costs.items():
                best[node] = min((cost, hops), best.get(node, (cost, hops)))
        return best

    def simple_paths(self, path, most_hops=math.inf, order=None):
        """That start with a path, in preorder"""
        yield path
        if len(path) <= most_hops:
            for node in sorted(self.out[path[-1]].keys() - set(path), key=order):
                yield from self.simple_paths([*path, node], most_hops, order)

    def reached(self, node):
        """In one hop or more"""
        found, fringe = set(), {node}
        while fringe := {b for a in fringe for b in self.out[a]} - found:
            found |= fringe
        return found

    def totals(self, source):
        """Path by path. There must be no cycle."""
        totals, ends = Counter(), [(source, 1)]
        while ends := [(b, product * weight) for node, product in ends
                       for a, b, weight in self.arcs if a == node]:
            for node, product in ends:
                totals[node] += product
        return dict(totals)

    def levels(self):
        rounds = self.costs_by_hops(self.nodes, math.inf)
        return {node: hops for hops, costs in enumerate(rounds) for node in costs}

    def strong_components(self):
        reached = {node: self.reached(node) | {node} for node in self.nodes}
        return {a: min(b for b in reached[a] if a in reached[b]) for a in self.nodes}

    def weak_components(self):
        both_ways = self.arcs + [(b, a, weight) for a, b, weight in self.arcs]
        return Graph(self.nodes, both_ways).strong_components()

    def shortest_cycles(self):
        """The hops of one through the least node of each strong component that has any"""
        hops = self.unweighted()
        return {leader: 1 + min(cost for node, (cost, _) in hops.distances([leader]).items()
                                if node in self.into[leader])
                for leader in set(self.strong_components().values())
                if leader in self.reached(leader)}

    def pagerank(self, damping, rounds, sources):
        start = {node: (node in sources) / len(sources) for node in self.nodes}
        ranks = start
        for _ in range(rounds):
            stuck = sum(rank for node, rank in ranks.items() if not self.out[node])
            ranks = {node: (1 - damping + damping * stuck) * start[node]
                     + damping * sum(ranks[a] / len(self.out[a]) for a in self.into[node])
                     for node in self.nodes}
        return ranks

    def communities(self, rounds):
        labels = {node: node for node in self.nodes}
        for _ in range(rounds):
            votes = {node: Counter(labels[other] for other in [*self.into[node], *self.out[node]])
                     for node in self.nodes}
            labels = {node: min(counts, key=lambda label: (-counts[label], label),
                                default=labels[node]) for node, counts in votes.items()}
        return labels

    def clustering(self, node):
        around = (self.into[node] | self.out[node].keys()) - {node}
        hops = sum(a != b and b in self.out[a] for a in around for b in around)
        return hops / max(len(around) * (len(around) - 1), 1)
