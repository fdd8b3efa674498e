"""Random writes, branches, merges and collections, against the model.

SEED is the first history's seed, and SCALE multiplies the number of histories.
"""

import json
import random
from collections import deque
from contextlib import contextmanager
from dataclasses import replace

from test.model.graph import Shape
from test.model.history import History, Merge, Unspecified, answer, diff, uses
from test.model.syntax import Printer
from test.support import DatabaseTest, explained, seeds
from test.writer import Writer, declaration

STEPS = 700
KEYS = ["a", "b", "c", "d", "é", "日本", "", "1"]
MANY_KEYS = KEYS + [str(number) for number in range(2, 120)]
VALUES = {"integer": [1, 2, 3], "text": ["x", "ÿ"], "boolean": [False, True]}

# A type or relation has the first few fields of one of these lists.
FIELD_LISTS = [(("n", "integer"), ("s", "text"), ("x", "integer"), ("b", "boolean")),
               (("n", "integer"), ("s", "text"), ("x", "text"), ("b", "boolean"))]
ENDS = {"person": (), "town": (), "tool": (), "knows": ("person", "person"),
        "lives": ("person", "town"), "road": ("town", "town"), "made": ("tool", "person")}
DEFINITIONS = ["d1", "d2", "d3"]
BRANCHES = ["b1", "b2", "b3"]
TAGS = ["t1", "t2"]


def comparable(row):
    return json.dumps(row, sort_keys=True, ensure_ascii=False)


class TracingWriter(Writer):
    """Remembers its last calls, for the report of a failure."""

    def __init__(self, connection, printer):
        super().__init__(connection, printer)
        self.trace = deque(maxlen=12)

    def call(self, function, *arguments):
        self.trace.append(f"{function}{tuple(getattr(a, 'obj', a) for a in arguments)}"[:600])
        result = super().call(function, *arguments)
        self.trace[-1] += f" -> {result}"
        return result


class RandomHistory(DatabaseTest):
    def test_histories(self):
        for seed in seeds(8):
            self.rng = random.Random(seed)
            self.writer = TracingWriter(self.connection, Printer(self.rng))
            self.name = f"h{seed}"
            with explained(f"Reproduce with: SEED={seed} SCALE=0 make test ONLY={self.id()}"):
                try:
                    self.run_history()
                except Exception as error:
                    error.add_note("\n".join(["The last calls:", *self.writer.trace]))
                    raise

    def run_history(self):
        self.newest = self.number(self.writer.call("graph_create", self.name))
        self.history = History(self.newest)
        for _ in range(8):
            self.write(self.name, self.create)
        steps = {self.random_write: 70, self.merge: 14, self.name_view: 4, self.drop_ref: 1,
                 self.reset: 2, self.roll_back: 2, self.check_random_diff: 4,
                 self.collect: self.rng.choice([0.2, 1.5])}
        for _ in range(STEPS):
            self.rng.choices(list(steps), list(steps.values()))[0]()
        self.check_everything()
        self.collect()
        self.check_everything()

    # Refs

    def ref(self, label):
        return f"{self.name}@{label}"

    def number(self, ref):
        self.assertRegex(ref, rf"^{self.name}@\d+$")
        return int(ref.partition("@")[2])

    def view(self, ref):
        label = ref.partition("@")[2] or "main"
        return int(label) if label.isdigit() else self.history.refs()[label]

    def any_ref(self):
        labels = self.rng.choices([self.history.branches, self.history.refs(), self.history.views],
                                  [7, 2, 1])[0]
        label = self.rng.choice(list(labels))
        return self.name if label == "main" and self.rng.random() < 0.5 else self.ref(label)

    def name_view(self):
        ref, name = self.any_ref(), self.rng.choice(BRANCHES + TAGS)
        function = "graph_tag" if name in TAGS else "graph_branch"
        if name in self.history.refs():
            with self.assert_sqlstate("42710"):
                self.writer.call(function, ref, name)
        else:
            self.assertEqual(self.writer.call(function, ref, name), self.ref(name))
            (self.history.tags if name in TAGS else self.history.branches)[name] = self.view(ref)

    def drop_ref(self):
        name = self.rng.choice(BRANCHES + TAGS)
        if name in self.history.refs():
            self.writer.call("graph_drop_ref", self.ref(name))
            del (self.history.tags if name in TAGS else self.history.branches)[name]
        with self.assert_sqlstate("42704"):
            self.writer.call("graph_view", self.ref(name))

    def reset(self):
        branch, ref = self.rng.choice(list(self.history.branches)), self.any_ref()
        expected = self.rng.choice([None, self.history.branches[branch], self.view(self.any_ref())])
        arguments = self.ref(branch), ref, expected and self.ref(expected)
        if expected in (None, self.history.branches[branch]):
            self.writer.call("graph_reset", *arguments)
            self.history.branches[branch] = self.view(ref)
        else:
            with self.assert_sqlstate("40001"):
                self.writer.call("graph_reset", *arguments)
        self.check_refs()

    # Commits

    def random_write(self):
        writes = {self.insert: 20, self.delete: 9, self.replace: 3, self.link: 15, self.unlink: 6,
                  self.apply: 12, self.create: 5, self.add_fields: 2, self.define: 2,
                  self.remove: 1.5}
        self.write(self.any_ref(), self.rng.choices(list(writes), list(writes.values()))[0])

    def write(self, ref, make_write):
        """make_write changes a copy of the model and graphq alike. It returns the ref, if any."""
        old = self.history.views[self.view(ref)]
        graph = old.copy()
        result = make_write(ref, graph)
        if graph != old:
            self.record(ref, result, graph)
        elif result is not None:
            self.assertEqual(result, self.ref(self.view(ref)), "the write changed nothing")

    def record(self, ref, result, graph, merged_from=None):
        view, parent = self.number(result), self.view(ref)
        self.assertGreater(view, self.newest, "the write should have made a view")
        self.newest = view
        self.history.commit(view, graph, parent, merged_from or parent)
        if (label := ref.partition("@")[2] or "main") in self.history.branches:
            self.history.branches[label] = view
        self.assertEqual(self.parents(view), (parent, merged_from))
        self.check_refs()
        self.check_view(view)

    def roll_back(self):
        ref = self.any_ref()
        graph = self.history.views[self.view(ref)].copy()
        with self.connection.transaction(force_rollback=True):
            self.writer.trace.append("in a transaction that is rolled back:")
            if result := self.apply(ref, graph):
                self.check_contents(result, graph)
        self.check_refs()

    def merge(self):
        ref, other = self.any_ref(), self.any_ref()
        prefer = self.rng.choice([None, None, "ours", "theirs"])
        ours, theirs = self.view(ref), self.view(other)
        bases = self.history.merge_bases([ours], theirs)
        if bases == [theirs]:
            self.assertEqual(self.writer.call("graph_merge", ref, other, prefer), self.ref(ours))
            return
        sides = (theirs, ours) if prefer == "theirs" else (ours, theirs)
        try:
            base = self.history.merged_base(bases)
            merge = Merge(base, *(self.history.views[view] for view in sides))
        except Unspecified:
            return
        with self.explained_merge(bases, base, ours, theirs):
            if merge.conflicts and not prefer:
                with self.assert_sqlstate("23000"):
                    self.writer.call("graph_merge", ref, other)
                self.check_refs()
            elif not merge.open_if_preferred:
                self.record(ref, self.writer.call("graph_merge", ref, other, prefer), merge.graph,
                            theirs)

    @contextmanager
    def explained_merge(self, bases, base, *sides):
        try:
            yield
        except Exception as error:
            for view in sides:
                changes = list(diff(base, self.history.views[view]))
                error.add_note(f"From the bases {bases} to {view}: {changes[:40]}")
            raise

    def collect(self):
        self.writer.trace.append("graph_gc")
        self.assertEqual(self.value("SELECT views FROM graph_gc(%s)", self.name), 0)
        freed = self.history.collect()
        self.assertEqual(self.value("SELECT views FROM graph_gc(%s, '0')", self.name), len(freed))
        for view in freed:
            with self.assert_sqlstate("42704"):
                self.value("SELECT graph_view(%s)", self.ref(view))
        for view, ancestors in self.history.ancestors.items():
            parents = set(self.parents(view)) - {None}
            self.assertLessEqual(parents, ancestors - {view}, f"the parents of {view}")
            self.assertEqual(bool(parents), len(ancestors) > 1, f"the parents of {view}")
            self.check_view(view)

    # Writes

    def any_table(self, graph, names=None):
        """A type or relation and its shape, or two Nones."""
        names = graph.types() + graph.relations() if names is None else names
        name = self.rng.choice(names or [None])
        return name, graph.shapes.get(name)

    def any_key(self, graph, name, keys=KEYS):
        if graph.rows[name] and self.rng.random() < 0.3:
            return self.rng.choice(list(graph.rows[name]))
        return tuple(self.rng.choices(keys, k=2 if graph.shapes[name].ends else 1))

    def some_fields(self, shape):
        return [field for field in shape.fields if self.rng.random() < 0.5]

    def any_row(self, fields):
        return {name: self.rng.choice(VALUES[field_type] + [None]) for name, field_type in fields}

    def any_rows(self, graph, name, fields):
        count, keys = (150, MANY_KEYS) if self.rng.random() < 0.03 else (4, KEYS)
        return {self.any_key(graph, name, keys): self.any_row(fields)
                for _ in range(self.rng.randint(0, count))}

    def insert(self, ref, graph):
        name, shape = self.any_table(graph)
        if name:
            fields = self.some_fields(shape)
            rows = list(self.any_rows(graph, name, fields).items())
            for key, row in rows:
                graph.insert(name, key, row)
            return self.writer.write_rows("graph_insert", ref, name, shape, rows + rows[:1], fields)

    def delete(self, ref, graph):
        name, shape = self.any_table(graph)
        if name:
            rows = self.any_rows(graph, name, [])
            graph.delete(name, rows)
            return self.writer.write_rows("graph_delete", ref, name, shape, rows.items())

    def replace(self, ref, graph):
        name, shape = self.any_table(graph)
        if name:
            share = self.rng.choice([0, 0.8, 1])
            rows = {key: row for key, row in graph.rows[name].items() if self.rng.random() < share}
            rows |= self.any_rows(graph, name, shape.fields)
            graph.replace(name, rows)
            return self.writer.write_rows("graph_replace", ref, name, shape, rows.items(),
                                          shape.fields)

    def link(self, ref, graph):
        name, shape = self.any_table(graph, graph.relations())
        if name:
            edge, row = self.any_key(graph, name), self.any_row(self.some_fields(shape))
            graph.insert(name, edge, row)
            return self.writer.link(ref, name, edge, row)

    def unlink(self, ref, graph):
        name, _ = self.any_table(graph, graph.relations())
        if name:
            edge = self.any_key(graph, name)
            graph.delete(name, [edge])
            return self.writer.call("graph_unlink", ref, name, *edge)

    def apply(self, ref, graph):
        changes = []
        for _ in range(self.rng.randint(0, 6) if graph.types() else 0):
            name, shape = self.any_table(graph)
            key = self.any_key(graph, name)
            if changes and self.rng.random() < 0.3:
                name, key, _ = self.rng.choice(changes)
            if self.rng.random() < 0.35:
                changes.append((name, key, None))
                graph.delete(name, [key])
            else:
                changes.append((name, key, self.any_row(self.some_fields(graph.shapes[name]))))
                graph.insert(*changes[-1])
        return self.writer.apply(ref, changes)

    def create(self, ref, graph):
        possible = [name for name, ends in ENDS.items() if set(ends) <= graph.shapes.keys()]
        new = [name for name in possible if name not in graph.shapes]
        name = self.rng.choice(new or possible)
        shape = Shape(self.rng.choice(FIELD_LISTS)[:self.rng.randint(0, 3)], ENDS[name])
        if new:
            graph.declare(name, shape)
            return self.writer.declare(ref, name, shape)
        with self.assert_sqlstate("42710"):
            self.writer.declare(ref, name, shape)

    def add_fields(self, ref, graph):
        name, shape = self.any_table(graph)
        if name:
            count = len(shape.fields)
            if added := self.rng.choice(FIELD_LISTS)[count:count + self.rng.randint(1, 2)]:
                graph.declare(name, replace(shape, fields=shape.fields + added))
                return self.writer.call("graph_add_fields", ref, name, declaration(added))

    def define(self, ref, graph):
        """A definition uses only those before it, and in a way that suits any type."""
        name = self.rng.choice(DEFINITIONS)
        queries = [("name", other) for other in graph.shapes
                   if other not in DEFINITIONS or other < name]
        queries += [("--><--", ("name", other), ("name", other)) for other in graph.relations()]
        if queries:
            graph.declare(name, Shape(query=self.rng.choice(queries)))
            return self.writer.declare(ref, name, graph.shapes[name])

    def remove(self, ref, graph):
        name, _ = self.any_table(graph, list(graph.shapes))
        if any(name in uses(shape) for shape in graph.shapes.values()):
            with self.assert_sqlstate("2BP01"):
                self.writer.call("graph_remove", ref, name)
        elif name:
            graph.remove(name)
            return self.writer.call("graph_remove", ref, name)

    # Checks

    def parents(self, view):
        [refs] = self.rows("SELECT parent, merged_from FROM graph_log(%s) WHERE view = %s",
                           self.ref(view), self.ref(view))
        return tuple(ref and self.number(ref) for ref in refs)

    def check_refs(self):
        expected = [(self.ref(name), self.ref(view)) for name, view in self.history.refs().items()]
        self.assert_same_rows(self.rows("SELECT r, graph_view(r) FROM unnest(%s::text[]) AS r",
                                        [ref for ref, _ in expected]), expected)

    def check_view(self, view):
        self.check_contents(self.ref(view), self.history.views[view])

    def check_contents(self, ref, graph):
        self.connection.execute(f"SET graphq.use_cache = {self.rng.random() < 0.7}")
        for name, shape in graph.shapes.items():
            with explained(f"in {name} of {ref}"):
                if shape.query:
                    self.assertEqual(self.value("SELECT graph_count(%s, %s)", ref, name),
                                     len(answer(graph, name)))
                    continue
                function = "graph_edges" if shape.ends else "graph_find"
                self.assert_same_rows(
                    [comparable(row)
                     for row in self.rows(f"SELECT * FROM {function}(%s, %s)", ref, name)],
                    [comparable((*key, row)) for key, row in graph.rows[name].items()])
                if shape.ends:
                    self.assert_same_rows(
                        self.rows("SELECT * FROM graph_find_pairs(%s, %s)", ref, f"^{name}"),
                        [edge[::-1] for edge in graph.rows[name]])

    def check_diff(self, old, new):
        rows = self.rows("SELECT * FROM graph_diff(%s, %s)", old, new)
        rows = [row[:4] + (None, None) if row[2] is None else row for row in rows]
        expected = diff(*(self.history.views[self.view(ref)] for ref in (old, new)))
        with explained(f"in the diff from {old} to {new}"):
            self.assert_same_rows(list(map(comparable, rows)), list(map(comparable, expected)))

    def check_random_diff(self):
        self.check_diff(self.any_ref(), self.any_ref())

    def check_everything(self):
        views = list(self.history.views)
        for previous, view in zip(views[-1:] + views, views):
            self.check_view(view)
            self.check_diff(self.ref(previous), self.ref(view))
            self.check_diff(self.ref(view), self.ref(self.rng.choice(views)))
            for name in (ENDS.keys() | DEFINITIONS) - self.history.views[view].shapes.keys():
                with self.assert_sqlstate("42704"):
                    self.value("SELECT graph_count(%s, %s)", self.ref(view), name)
