"""Random traversals against the model, laziness, and JSON that goes out and comes back."""

import random

from psycopg.types.json import Jsonb

from test import sample
from test.model.traversal import (LABELS, Evaluator, TooManyTravellers, random_document,
                                  random_steps, spell)
from test.support import DatabaseTest, explained, seeds


class RandomTraversals(DatabaseTest):
    def test_against_the_model(self):
        for seed in seeds(60):
            rng = random.Random(seed)
            document = random_document(rng)
            self.rows("SELECT graph_create(%s)", f"g{seed}")
            self.rows("SELECT graph_import_json(%s, %s)", f"g{seed}", Jsonb(document))
            for _ in range(40):
                keys = [str(rng.randrange(6)) for _ in range(rng.randrange(3))]
                steps = [("as", label) for label in LABELS] + random_steps(rng, rng.randint(1, 6))
                if rng.random() < 0.3:
                    steps += [("both",), ("out",), ("unique",)]
                try:
                    expected = Evaluator(document).run(keys, steps)
                except TooManyTravellers:
                    continue
                text = f"v({', '.join(keys)}){spell(steps)}"
                for transformers in "on", "off":
                    with explained(f"SEED={seed}, transformers {transformers}: {text}"):
                        self.connection.execute(f"SET graphq.enable_rewrite = {transformers}")
                        call = "FROM graph_traverse(%s, %s)"
                        self.assertEqual(self.rows(f"SELECT * {call}", f"g{seed}", text), expected)
                        self.assertEqual(self.value(f"SELECT count(*) {call}", f"g{seed}", text),
                                         len(expected))


class Laziness(DatabaseTest):
    """Thirty hops on a clique have more walks than could ever be listed."""

    ENDLESS = "v(1).out().times(30)"

    def setUp(self):
        super().setUp()
        self.connection.execute("""
            SELECT graph_create('g'), graph_create_type('g', 'n'),
                   graph_create_relation('g', 'r', 'n', 'n'),
                   graph_insert('g', 'r', 'SELECT a, b FROM generate_series(1, 9) a,
                                                            generate_series(1, 9) b')""")

    def test_take_and_limit(self):
        for statement in (f"SELECT key FROM graph_traverse('g', '{self.ENDLESS}.take(3)')",
                          f"SELECT key FROM graph_traverse('g', '{self.ENDLESS}') LIMIT 3",
                          f"SELECT (graph_traverse('g', '{self.ENDLESS}')).key LIMIT 3"):
            self.assertEqual(self.rows(statement), [("1",), ("2",), ("3",)])

    def test_cursor_goes_on_where_it_stopped_on_the_view_it_began_with(self):
        with self.connection.transaction():
            self.connection.execute(
                f"DECLARE c CURSOR FOR SELECT key FROM graph_traverse('g', '{self.ENDLESS}')")
            self.assertEqual(self.rows("FETCH 2 c"), [("1",), ("2",)])
            self.rows("SELECT graph_delete('g', 'n', 'SELECT 3'), graph_gc('g', '0')")
            self.assertEqual(self.rows("FETCH 2 c"), [("3",), ("4",)])


class Steps(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.connection.execute("""
            SELECT graph_create('g'), graph_import_json('g', '{
                "V": [{"_id": 1, "url": "a//b"}, {"_id": 2}], "E": [{"_out": 1, "_in": 2}]}')""")

    def define(self, ref="g", **steps):
        for name, text in steps.items():
            self.rows("SELECT graph_define_step(%s, %s, %s)", ref, name, text)

    def test_a_comment_between_any_two_tokens(self):
        tokens = ('g . v ( { _id : 1 } ) . filter ( url = "a//b" and _id is not null ) '
                  '. filter ( "url<>\'\'" ) . out ( ) ').split(" ")
        self.assertEqual(self.rows("SELECT key FROM graph_traverse('g', %s)",
                                   " // it's (a note\n".join(tokens) + "// the end"), [("2",)])

    def test_a_step_does_not_hold_on_to_what_another_once_used(self):
        self.define(c="out('edge')", b="c()", a="b()")
        self.define(b="out()", c="a()")
        self.rows("SELECT graph_create('copy'), graph_import_json('copy', graph_export_json('g'))")
        self.assertEqual(self.rows("SELECT key FROM graph_traverse('copy', 'v(1).c()')"), [("2",)])
        self.rows("SELECT graph_remove('g', 'edge')")
        with self.assert_sqlstate("2BP01"):
            self.rows("SELECT graph_remove('g', 'b')")

    def test_a_merge_makes_no_cycle(self):
        self.define(a="out()", b="in()")
        self.define(self.value("SELECT graph_branch('g', 'side')"), a="b()")
        self.define(b="a()")
        with self.assert_sqlstate("23000"):
            self.rows("SELECT graph_merge('g', 'g@side')")
        for side, keys in ("ours", [("2",)]), ("theirs", []):
            self.assertEqual(self.rows(
                "SELECT key FROM graph_traverse(graph_merge(graph_view('g'), 'g@side', %s), "
                "'v(1).a()')", side), keys)


class RoundTrip(DatabaseTest):
    def assert_round_trips(self, graph):
        self.rows("SELECT graph_create('copy')")
        self.rows("SELECT graph_import_json('copy', graph_export_json(%s)::text::jsonb)", graph)
        self.assertEqual(self.rows("SELECT * FROM graph_diff(%s, 'copy')", graph), [])
        self.assertTrue(self.value(
            "SELECT graph_import_json('copy', graph_export_json('copy')) = graph_view('copy')"))

    def test_every_type_of_field(self):
        self.connection.execute(";".join(sample.FILL[:6]))
        self.assert_round_trips("club")

    def test_awkward_names_and_values(self):
        self.connection.execute("""
            SELECT graph_create('g'),
                   graph_create_type('g', 'a', '_id int, __type text, _in real, j jsonb, n numeric,
                                                at timestamptz, "two words" date, N text'),
                   graph_create_type('g', 'empty'), graph_create_type('g', 'b'),
                   graph_create_relation('g', 'r', 'a', 'b', '_label text, _id float8'),
                   graph_insert('g', 'a', $$SELECT * FROM (VALUES
                       ('', 1, 'x', '-0', 'null', '1.50', '0044-03-15 12:00 BC', 'infinity'),
                       ('1', 2, '', 'NaN', '"1"', '-Infinity', '-infinity', '12345-01-01'))
                       t (k, _id, __type, _in, j, n, at, "two words")$$),
                   graph_link('g', 'r', 1, 1, '{"_label": "l", "_id": 1e-300}'),
                   graph_define('g', 'z', 'r / ^r'), graph_define('g', 'y', 'z+'),
                   graph_define_step('g', 'x', 'follow("y")'),
                   graph_define_step('g', 'w', 'x().x()')""")
        self.assert_round_trips("g")

    def test_empty_graph(self):
        self.rows("SELECT graph_create('g')")
        self.assert_round_trips("g")
