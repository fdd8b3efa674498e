"""A graph's views and refs: ancestry, diff, merge and collection."""

import itertools

from test.model.evaluator import Evaluator
from test.model.graph import Graph


class Unspecified(Exception):
    """The interface leaves the outcome of this merge open."""


class History:
    def __init__(self, first_view):
        self.views = {first_view: Graph()}  # those not collected, by number
        self.ancestors = {first_view: {first_view}}  # each view is one of its own
        self.branches = {"main": first_view}
        self.tags = {}

    def refs(self):
        return self.branches | self.tags

    def commit(self, view, graph, *parents):
        self.views[view] = graph
        self.ancestors[view] = {view}.union(*(self.ancestors[parent] for parent in parents))

    def merge_bases(self, ours, theirs):
        """Of some views, taken as merged, and another. The oldest comes first."""
        common = set().union(*(self.ancestors[view] for view in ours)) & self.ancestors[theirs]
        return sorted(common.difference(*(self.ancestors[view] - {view} for view in common)))

    def merged_base(self, bases):
        """The graph that stands for some merge bases."""
        graph = self.views[bases[0]]
        for count, base in enumerate(bases[1:], 1):
            inner = self.merged_base(self.merge_bases(bases[:count], base))
            merge = Merge(inner, graph, self.views[base])
            if merge.conflicts:
                raise Unspecified("the bases conflict, which is tested against git")
            graph = merge.graph
        return graph

    def collect(self):
        """Keeps the views of refs, their merge bases, and those of those. Returns the rest."""
        kept, more = set(), set(self.refs().values())
        while more:
            kept |= more
            more = {base for a, b in itertools.product(more, kept)
                    for base in self.merge_bases([a], b)} - kept
        freed = self.views.keys() - kept
        self.views = {view: self.views[view] for view in sorted(kept)}
        self.ancestors = {view: self.ancestors[view] & kept for view in kept}
        return freed


def uses(shape):
    """The names that a shape depends on."""
    def names(query):
        if query[0] in ("name", "keys", "filter"):
            return {query[1]}
        return set().union(*(names(part) for part in query if type(part) is tuple))

    return names(shape.query) if shape.query else set(shape.ends)


def answer(graph, name):
    return Evaluator(graph).evaluate(("name", name))


def diff(old, new):
    """The rows of graph_diff. Those of schema changes have None for both ends and both fields."""
    def change(before, after):
        return "added" if before is None else "removed" if after is None else "changed"

    for name in old.shapes | new.shapes:
        if old.shapes.get(name) != new.shapes.get(name):
            yield change(old.shapes.get(name), new.shapes.get(name)), name, None, None, None, None
        old_rows, new_rows = old.rows.get(name, {}), new.rows.get(name, {})
        for key in old_rows | new_rows:
            before, after = old_rows.get(key), new_rows.get(key)
            if before != after:
                yield change(before, after), name, *(key + (None,))[:2], before, after


class Merge:
    """A three-way merge: graph is the result, where the preferred side wins any conflicts."""

    def __init__(self, base, preferred, other):
        self.conflicts = False
        self.open_if_preferred = False  # an error without prefer; with it, unspecified
        self.graph = Graph()
        sides = base, preferred, other
        for name in preferred.shapes | other.shapes:
            entries = [(side.shapes[name], side.rows[name]) if name in side.shapes else None
                       for side in sides]
            if entry := self.three_way(*entries, self.merge_entries):
                self.graph.shapes[name], self.graph.rows[name] = entry[0], dict(entry[1])
        if not all(uses(shape) <= self.graph.shapes.keys() for shape in self.graph.shapes.values()):
            raise Unspecified("one side removed what the other began to use")

        for relation, edge, node_type, node in self.graph.loose_ends():
            self.conflicts = True
            if edge in preferred.rows.get(relation, {}):
                self.graph.rows[node_type][node] = preferred.rows[node_type][node]
            else:
                self.graph.rows[relation].pop(edge, None)

    def three_way(self, base, preferred, other, merge_parts=None):
        """Merges anything, with None for absent. merge_parts is for where both sides changed it."""
        if other in (base, preferred):
            return preferred
        if preferred == base:
            return other
        if merge_parts and preferred is not None and other is not None:
            return merge_parts(base, preferred, other)
        self.conflicts = True
        return preferred

    def merge_dicts(self, base, preferred, other, merge_parts=None):
        merged = {key: self.three_way((base or {}).get(key), preferred.get(key), other.get(key),
                                      merge_parts) for key in preferred | other}
        return {key: value for key, value in merged.items() if value is not None}

    def merge_entries(self, base, preferred, other):
        shapes, rows = zip(base or (None, {}), preferred, other)
        if base and not all(set(base[0].fields) <= set(shape.fields) for shape in shapes):
            raise Unspecified("one side removed a name and made it anew")
        shape = self.three_way(*shapes, self.merge_shapes)
        return shape, self.merge_dicts(*rows, self.merge_dicts)

    def merge_shapes(self, base, preferred, other):
        if not preferred.query:
            fields = {*preferred.fields, *other.fields}
            if len(dict(fields)) == len(fields):  # no field has two types
                raise Unspecified("the sides added different fields, and both could be kept")
            self.open_if_preferred = True
        self.conflicts = True
        return preferred
