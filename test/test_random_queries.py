"""Random queries on random graphs, against the model's evaluator.

SEED is the first graph's seed, and SCALE multiplies the number of graphs.
"""

import json
import random

from psycopg.adapt import Dumper
from psycopg.pq import Format
from psycopg.types.json import Jsonb

from test.model.evaluator import Evaluator, TooMuchWork, distances
from test.model.random_graph import random_fields, random_graph
from test.model.random_query import QueryMaker, add_definitions
from test.model.syntax import Printer
from test.model.values import read_fields
from test.support import DatabaseTest, explained, seeds
from test.writer import Writer

SETTINGS = {
    "graphq.use_cache": ["on", "on", "off"],
    "graphq.kernels": ["auto", "avx512", "avx2", "portable"],
    "graphq.enable_scan": ["on", "on", "off"],
    "graphq.enable_rewrite": ["on", "on", "off"],
    "graphq.enable_memo": ["on", "on", "on", "off"],
    "graphq.enable_sharing": ["on", "on", "on", "off"],
}
OTHER_ENGINES = ["sql", "bytecode"]
MOST_NODES_FOR_OTHER_ENGINES = 120  # of a type, since they work on whole relations
BUDGET = 150_000  # of rows that the evaluator handles for one query


class BinaryQuery(bytes):
    """A graph_query as it travels in binary format."""


class RandomQueries(DatabaseTest):
    def setUp(self):
        super().setUp()

        class QueryDumper(Dumper):
            format = Format.BINARY
            oid = self.value("SELECT 'graph_query'::regtype::oid")

            def dump(self, query):
                return bytes(query)

        self.connection.adapters.register_dumper(BinaryQuery, QueryDumper)

    def test_tiny_graphs(self):
        self.check_graphs(200, sizes=(0, 9), queries=25)

    def test_medium_graphs(self):
        self.check_graphs(30, sizes=(50, 400), queries=25)

    def test_large_graphs(self):
        self.check_graphs(8, sizes=(2000, 7000), queries=30)

    def check_graphs(self, count, sizes, queries):
        for seed in seeds(count):
            with explained(f"Reproduce with: SEED={seed} SCALE=0 make test ONLY={self.id()}"):
                self.rng = random.Random(f"{seed} {sizes}")
                self.printer = Printer(self.rng)
                self.graph = random_graph(self.rng, self.rng.randint(*sizes))
                add_definitions(self.rng, self.graph)
                self.ref = f"g{seed}"
                with explained(self.describe_graph()):
                    self.load()
                    for _ in range(queries):
                        self.check_query(*self.next_query())

    def describe_graph(self):
        printer = Printer(random.Random(0))
        lines = []
        for name, shape in self.graph.shapes.items():
            rows = self.graph.rows[name]
            lines += [f"{name} = {printer.query(shape.query)}" if shape.query else
                      f"{name} {shape.ends} {dict(shape.fields)}: "
                      f"{rows if len(rows) < 40 else f'{len(rows)} rows'}"]
        return "\n".join(lines)

    def load(self):
        writer = Writer(self.connection, self.printer)
        writer.call("graph_create", self.ref)
        for name, shape in self.graph.shapes.items():
            writer.declare(self.ref, name, shape)
        style = self.rng.choice(["one commit", "a commit a name", "batches", "with deletions"])
        with explained(f"Loaded in the style: {style}"):
            if style == "one commit":
                writer.apply(self.ref, [(name, *row) for name, rows in self.graph.rows.items()
                                        for row in rows.items()])
                return
            extras = self.extra_rows() if style == "with deletions" else {}
            batches = [(name, batch) for name, rows in self.graph.rows.items()
                       for batch in self.split([*rows.items(), *extras.get(name, {}).items()],
                                               1 if style == "a commit a name" else 12)]
            self.rng.shuffle(batches)  # so edges may come before their ends' fields
            for name, batch in batches:
                shape = self.graph.shapes[name]
                writer.write_rows("graph_insert", self.ref, name, shape, batch, shape.fields)
            for name in self.rng.sample(list(extras), len(extras)):
                shape = self.graph.shapes[name]
                for batch in self.split(list(extras[name].items()), 3):
                    writer.write_rows("graph_delete", self.ref, name, shape, batch)

    def split(self, rows, most):
        """Batches of uneven sizes, none of them empty."""
        self.rng.shuffle(rows)
        cuts = sorted(int(len(rows) * self.rng.random() ** 3) for _ in range(most - 1))
        return [rows[a:b] for a, b in zip([0, *cuts], [*cuts, len(rows)]) if a < b]

    def extra_rows(self):
        """Nodes and edges to load and then delete, by name."""
        larger = self.graph.copy()
        for name in larger.types():
            shape = larger.shapes[name]
            for number in range(self.rng.randint(1, 1 + len(larger.rows[name]) // 2)):
                larger.insert(name, (f"extra {number}",), random_fields(self.rng, shape))
        for name in larger.relations():
            shape = larger.shapes[name]
            sources, targets = (list(larger.rows[end]) for end in shape.ends)
            for _ in range(self.rng.randint(0, len(sources))):
                edge = self.rng.choice(sources) + self.rng.choice(targets)
                larger.insert(name, edge, random_fields(self.rng, shape))
        return {name: {key: row for key, row in rows.items() if key not in self.graph.rows[name]}
                for name, rows in larger.rows.items()}

    def next_query(self):
        """A query that the evaluator can afford, and most often one whose answer is not empty."""
        while True:
            maker = QueryMaker(self.rng, self.graph)
            tree = maker.query(self.rng.randint(1, 4))
            evaluator = Evaluator(self.graph, maker.variables, BUDGET)
            try:
                answer = evaluator.evaluate(tree)
            except TooMuchWork:
                continue
            if answer or self.rng.random() < 0.3:
                return tree, maker.variables, evaluator.type_of(evaluator.expand(tree)), answer

    def check_query(self, tree, variables, signature, answer):
        text = self.printer.query(tree)
        settings = {name: self.rng.choice(values) for name, values in SETTINGS.items()}
        is_small = all(len(self.graph.rows[name]) <= MOST_NODES_FOR_OTHER_ENGINES
                       for name in self.graph.types())
        settings["graphq.engine"] = self.rng.choice(["retriever"] * 4 + OTHER_ENGINES * is_small)
        with explained(f"query: {text}\nvars: {json.dumps(variables)}\nsettings: {settings}"):
            self.connection.execute("; ".join(f"SET {n} = {v}" for n, v in settings.items()))
            self.query = self.rng.choice([text, *self.check_round_trips(tree, text)])
            self.variables = Jsonb(variables)
            if len(signature) == 1:
                self.check_nodes(signature[0], answer)
            else:
                self.assert_same_rows(self.read("graph_find_pairs"), answer)
            self.assertEqual(self.read("graph_count"), [(len(answer),)])
            if settings["graphq.engine"] == "sql":
                self.assert_same_rows(self.rows(self.read("graph_to_sql")[0][0]), answer)
            if len(signature) == 2 and signature[0] == signature[1]:
                self.check_paths(signature[0], answer)
            self.check_bound_ends(signature, answer)

    def read(self, function, *keys):
        return self.rows(f"SELECT * FROM {function}(%s, %s::graph_query, {'%s, ' * len(keys)}%s)",
                         self.ref, self.query, *keys, self.variables)

    def check_round_trips(self, tree, text):
        """Returns the printed form and the binary form."""
        printed = self.value("SELECT %s::graph_query", text)
        cursor = self.connection.execute("SELECT %s::graph_query", [text], binary=True)
        binary = BinaryQuery(cursor.fetchone()[0])
        for form in (printed, binary, self.printer.query(tree)):
            with explained(f"other form: {form}"):
                self.assertEqual(
                    self.rows("SELECT q = %s::graph_query, q FROM (SELECT %s::graph_query) t (q)",
                              text, form),
                    [(True, printed)])
        return printed, binary

    def check_nodes(self, node_type, answer):
        rows = self.read("graph_find")
        self.assert_same_rows([(key,) for key, _ in rows], answer)
        types = dict(self.graph.shapes[node_type].fields)
        for key, fields in rows:
            self.assertEqual(read_fields(types, fields),
                             read_fields(types, self.graph.rows[node_type][key, ]), key)

    def check_bound_ends(self, signature, answer):
        """Conditions on keys, with constants and with a join's rows, and single pairs."""
        function, columns = (("graph_find", ["key"]) if len(signature) == 1 else
                             ("graph_find_pairs", ["source", "target"]))
        keys = [[key for key, in self.graph.rows[end]] + ["no such key"] for end in signature]
        rows = sorted(answer)
        samples = [self.rng.choice(rows) if rows and self.rng.random() < 0.5 else
                   tuple(map(self.rng.choice, keys)) for _ in range(self.rng.choice([1, 2, 12]))]
        bound = self.rng.choice([[0], [-1], [0, -1]])
        lists = [[sample[i] for sample in samples] for i in bound]
        select = f"SELECT DISTINCT {', '.join(columns)} FROM {function}(%s, %s::graph_query, %s)"
        call = self.ref, self.query, self.variables

        with explained(f"bound columns {bound} to {samples}"):
            condition = " AND ".join(f"{columns[i]} = ANY (%s::text[])" for i in bound)
            self.assert_same_rows(
                self.rows(f"{select} WHERE {condition}", *call, *lists),
                [row for row in rows if all(row[i] in each for i, each in zip(bound, lists))])

            joined = {tuple(sample[i] for i in bound) for sample in samples}
            condition = " AND ".join(f"{columns[i]} = j ->> {i}" for i in bound)
            self.assert_same_rows(
                self.rows(f"SELECT DISTINCT f.* FROM jsonb_array_elements(%s) j, "
                          f"LATERAL ({select} WHERE {condition} OFFSET 0) f",
                          Jsonb(samples), *call),
                [row for row in rows if tuple(row[i] for i in bound) in joined])

            for pair in samples if len(signature) == 2 else []:
                self.assertEqual(self.read("graph_related", *pair), [(pair in answer,)], pair)

    def check_paths(self, node_type, pairs):
        keys = [key for key, in self.graph.rows[node_type]]
        if not keys:
            return
        source = self.rng.choice([a for a, _ in sorted(pairs)] or keys)
        expected = distances(pairs, source)

        def check_path(target, hops, cost, path):
            self.assertEqual((hops, cost, len(path) - 1), (expected[target],) * 3, path)
            self.assertEqual((path[0], path[-1]), (source, target))
            self.assertLessEqual(set(zip(path, path[1:])), pairs)

        with explained(f"paths from {source!r}"):
            rows = self.read("graph_all_shortest_paths", source)
            self.assert_same_rows([row[0] for row in rows], expected.keys() - {source})
            for row in rows:
                check_path(*row)
            farthest = max(sorted(expected), key=expected.get)
            for target in farthest, self.rng.choice(sorted(expected)), self.rng.choice(keys):
                with explained(f"to {target!r}"):
                    rows = self.read("graph_shortest_path", source, target)
                    self.assertEqual(len(rows), int(target in expected))
                    for row in rows:
                        check_path(target, *row)
