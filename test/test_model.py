"""The model itself, against answers worked out by reasoning."""

import random
import unittest

from test.model.evaluator import Evaluator, distances
from test.model.graph import Graph, Shape
from test.model.history import History, Merge, diff
from test.model.syntax import Printer

N, R = ("name", "n"), ("name", "r")


def example():
    """a -> b -> c -> d -> b: a tail into a cycle of three."""
    graph = Graph()
    graph.declare("n", Shape((("age", "integer"), ("word", "text"))))
    graph.declare("r", Shape(ends=("n", "n")))
    graph.declare("step", Shape(query=R))
    graph.insert("n", ("a",), {"age": 1, "word": "Éa"})
    graph.insert("n", ("b",), {"age": 2, "word": "5%"})
    for edge in "ab", "bc", "cd", "db":
        graph.insert("r", tuple(edge), {})
    return graph


class Evaluation(unittest.TestCase):
    def check(self, query, expected):
        answer = Evaluator(example(), {"keys": ["a", "z"]}).evaluate(query)
        self.assertEqual(answer, set(map(tuple, expected.split())), query)

    def test_operators(self):
        a = "keys", "n", (("variable", "keys"),)
        self.check((">>", a, ("/", R, R)), "c")
        self.check(("/", a, R), "ab")
        self.check(("/", ("^", R), a), "ba")
        self.check(("-", N, (">>", N, R)), "a")
        self.check(("|", ("id", a), ("&", R, ("/", a, R))), "aa ab")

    def test_repetition(self):
        self.check(("repeat", R, 0, 0), "aa bb cc dd")
        self.check(("repeat", R, 2, 3), "ac ad bd bb cb cc dc dd")
        self.check(("repeat", R, 10**9, 10**9), "ab bc cd db")  # a billion is 1 modulo 3
        self.check(("repeat", R, 10**9 + 1, 10**9 + 1), "ac bd cb dc")
        self.check(("distinct", ("repeat", R, 1, None)), "ab ac ad bc bd cb cd db dc")

    def test_meeting_is_distinct_only_for_the_same_query(self):
        self.check(("--><--", R, ("name", "STEP")), "ad da")
        self.check(("--><--", R, ("|", R, R)), "ad da aa bb cc dd")
        self.check(("<---->", R, R), "")

    def test_conditions(self):
        age, word = ("field", "age"), ("field", "word")
        young = "<", age, ("value", "2")
        for condition, expected in [
                (("not", young), "b"),
                (("or", young, ("=", ("field", "_key"), ("value", "c"))), "a c"),
                (("not", ("and", young, ("not", ("null", word)))), "b c d"),
                (("not", ("in", age, (("value", 2), ("value", 3)))), "a"),
                (("like", word, ("value", r"_\%")), "b"),
                (("ilike", word, ("value", "_A")), "a"),
                (("ilike", word, ("value", "é%")), "")]:
            self.check(("filter", "n", condition), expected)

    def test_distances(self):
        self.assertEqual(distances(example().rows["r"], "c"), {"c": 0, "d": 1, "b": 2})

    def test_printing_keeps_needed_parentheses(self):
        for tree, shortest in [(("-", R, ("|", R, R)), "r-(r|r)"),
                               (("/", ("--><--", R, R), ("^", R)), "r--><--r/^r"),
                               (("repeat", ("^", R), 0, 1), "(^r)?")]:
            texts = [Printer(random.Random(seed)).query(tree) for seed in range(50)]
            self.assertEqual(min(("".join(text.split()) for text in texts), key=len), shortest)


class Versions(unittest.TestCase):
    def setUp(self):
        self.base, self.ours, self.theirs = example(), example(), example()

    def test_diff_lists_the_edges_of_a_deleted_node(self):
        self.ours.delete("n", [("a",)])
        self.assertEqual(list(diff(self.base, self.ours)),
                         [("removed", "n", "a", None, {"age": 1, "word": "Éa"}, None),
                          ("removed", "r", "a", "b", {}, None)])

    def test_merge_by_field(self):
        self.ours.insert("n", ("a",), {"age": 5})
        self.theirs.insert("n", ("a",), {"word": None})
        merge = Merge(self.base, self.ours, self.theirs)
        self.assertEqual((merge.conflicts, merge.graph.rows["n"]["a", ]), (False, {"age": 5}))
        self.theirs.insert("n", ("a",), {"age": 6})
        merge = Merge(self.base, self.theirs, self.ours)
        self.assertEqual((merge.conflicts, merge.graph.rows["n"]["a", ]), (True, {"age": 6}))

    def test_merge_of_a_deleted_node_and_a_new_edge(self):
        self.ours.delete("n", [("a",)])
        self.theirs.insert("r", ("c", "a"), {})
        merge = Merge(self.base, self.ours, self.theirs)
        self.assertEqual((merge.conflicts, merge.graph), (True, self.ours))
        merge = Merge(self.base, self.theirs, self.ours)
        self.theirs.delete("r", [("a", "b")])
        self.assertEqual((merge.conflicts, merge.graph), (True, self.theirs))

    def test_collection_keeps_refs_and_merge_bases(self):
        history = History(1)
        for view, *parents in (2, 1), (3, 2), (4, 2), (5, 3, 4), (6, 4):
            history.commit(view, self.base, *parents)
        history.branches = {"main": 5, "side": 6}
        self.assertEqual(history.collect(), {1, 2, 3})
        self.assertEqual(history.merge_bases([5], 6), [4])

    def test_collection_keeps_the_base_of_two_bases(self):
        history = History(1)
        for view, *parents in (2, 1), (3, 2), (4, 2), (5, 3, 4), (6, 4, 3), (7, 5):
            history.commit(view, self.base, *parents)
        history.branches = {"main": 7, "side": 6}
        self.assertEqual(history.collect(), {1, 5})
        self.assertEqual(history.merge_bases([7], 6), [3, 4])
