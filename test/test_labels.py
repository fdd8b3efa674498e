"""A label stands for its members, as a model over nodes of mixed types says it does."""

import random

from psycopg.types.json import Jsonb

from test.support import DatabaseTest, explained, seeds

ENGINES = ["retriever", "sql", "bytecode"]
TYPES = ["Person", "Post", "Comment"]
RELATIONS = {
    "knows": ("Person", "Person", "KNOWS"),
    "likes_post": ("Person", "Post", "LIKES"),
    "likes_comment": ("Person", "Comment", "LIKES"),
    "post_by": ("Post", "Person", "BY"),
    "comment_by": ("Comment", "Person", "BY"),
    "posted_for": ("Post", "Person", "BY"),
    "reply_to_post": ("Comment", "Post", "REPLY"),
    "reply_to_comment": ("Comment", "Comment", "REPLY"),
}
KEYS = "12345"


def chain(left, right):
    return {(a, d) for a, b in left for c, d in right if b == c}


def reverse(pairs):
    return {(b, a) for a, b in pairs}


class Model:
    """A query is its text, its pairs of (type, key), and the pairs of types that it can have."""

    def __init__(self, rng):
        self.rng = rng
        self.edges = {name: {(rng.choice(KEYS), rng.choice(KEYS)): rng.randrange(3)
                             for _ in range(5)} for name in RELATIONS}

    def label(self):
        label = self.rng.choice(["KNOWS", "LIKES", "BY", "REPLY"])
        least = self.rng.choice([0, 0, 1])
        members = {name: ends[:2] for name, ends in RELATIONS.items() if ends[2] == label}
        return (f"{label}(w >= 1)" if least else label,
                {((source, a), (target, b)) for name, (source, target) in members.items()
                 for (a, b), w in self.edges[name].items() if w >= least}, set(members.values()))

    def repeat(self, text, pairs, ends):
        least, most = self.rng.choice([(0, None), (1, None), (3, None), (0, 1), (2, 2), (1, 5)])

        def paths(steps, start):
            found = set()
            for length in range(20 if most is None else most + 1):
                found |= start if length >= least else set()
                start = chain(start, steps)
            return found

        types = {name for pair in ends for name in pair}
        return (f"({text}){{{least},{most or ''}}}",
                paths(pairs, {((name, key),) * 2 for name in types for key in KEYS}),
                paths(ends, {(name, name) for name in types}))

    def query(self, depth):
        """One that has no ends is ill-typed."""
        if depth == 0:
            return self.label()
        text, pairs, ends = self.query(depth - 1)
        other, more, other_ends = self.query(self.rng.randrange(depth))
        operator = self.rng.choice(["/", "/", "|", "|", "&", "-", "^", "*", "*", "--><--", "set"])
        joined = f"({text}) {operator} ({other})"
        if not ends or not other_ends:
            return f"({text}) | ({other})", set(), set()
        if operator == "/":
            return joined, chain(pairs, more), chain(ends, other_ends)
        if operator == "|":
            return joined, pairs | more, ends | other_ends
        if operator == "&":
            return joined, pairs & more, ends & other_ends
        if operator == "-":
            return joined, pairs - more, ends if ends & other_ends else set()
        if operator == "^":
            return f"^({text})", reverse(pairs), reverse(ends)
        if operator == "*":
            return self.repeat(text, pairs, ends)
        if operator == "set":
            return (f"({text}) / Message(1, 2, 3)",
                    {(a, b) for a, b in pairs if b[0] != "Person" and b[1] in "123"},
                    {(a, b) for a, b in ends if b != "Person"})
        return (f"({text}) --><-- ({text})",
                {(a, b) for a, b in chain(pairs, reverse(pairs)) if a != b},
                chain(ends, reverse(ends)))


class Labels(DatabaseTest):
    def build(self, graph="g", seed=1):
        model = Model(random.Random(seed))
        self.rows("SELECT graph_create(%s)", graph)
        for name in TYPES:
            self.rows("SELECT graph_create_type(%s, %s, %s)", graph, name,
                      "title text, n integer" if name == "Post" else "n integer")
            self.rows("SELECT graph_insert(%s, %s, 'SELECT i, i AS n "
                      "FROM generate_series(1, 5) i')",
                      graph, name)
        for name, (source, target, label) in RELATIONS.items():
            self.rows("SELECT graph_create_relation(%s, %s, %s, %s, 'w integer')",
                      graph, name, source, target)
            self.rows("SELECT graph_label(%s, %s, %s)", graph, label, name)
            for (a, b), w in model.edges[name].items():
                self.rows("SELECT graph_link(%s, %s, %s::text, %s::text, %s)",
                          graph, name, a, b, Jsonb({"w": w}))
        self.rows("SELECT graph_label(%s, 'Message', 'Post', 'Comment')", graph)
        return model

    def pairs(self, query, graph="g"):
        return self.rows("SELECT source, target FROM graph_find_pairs(%s, %s::graph_query)",
                         graph, query)

    def labels(self, ref="g"):
        return self.rows("SELECT name, definition FROM graph_schema(%s) WHERE kind = 'label'", ref)

    def refuse(self, sqlstate, call):
        with explained(call), self.assert_sqlstate(sqlstate):
            self.rows(f"SELECT {call}")

    def test_random_queries(self):
        for seed in seeds(3):
            graph = f"g{seed}"
            model = self.build(graph, seed)
            for _ in range(80):
                text, pairs, ends = model.query(model.rng.randrange(1, 4))
                source, target = model.rng.choice(sorted(ends) or [("Post", "Post")])
                narrowed = f"{source} / ({text}) / {target}"
                with explained(f"SEED={seed}: {narrowed}"):
                    if len(ends) != 1:
                        with self.assert_sqlstate("42804"):
                            self.pairs(text, graph)
                    expected = {(a[1], b[1]) for a, b in pairs if (a[0], b[0]) == (source, target)}
                    for engine in ENGINES if ends else []:
                        self.rows("SELECT set_config('graphq.engine', %s, false)", engine)
                        self.assert_same_rows(self.pairs(narrowed, graph), expected)
                        self.assert_same_rows(
                            self.rows("SELECT key FROM graph_find(%s, %s::graph_query)", graph,
                                      f"({source} >> ({text})) & {target}"),
                            {(b,) for _, b in expected})

    def test_a_label_costs_nothing(self):
        self.build()
        for labelled, plain in [("Person(1) >> KNOWS+", "Person(1) >> knows+"),
                                ("Comment / REPLY / Post", "reply_to_post"),
                                ("Comment / REPLY+ / Post", "reply_to_comment* / reply_to_post")]:
            self.assertEqual(*(self.rows("SELECT graph_explain('g', %s::graph_query)", query)
                               for query in (labelled, plain)))

    def test_a_condition_binds_the_members_that_fit(self):
        self.build()
        self.assert_same_rows(self.pairs("Message(TITLE is null) / ^REPLY & ^reply_to_post"),
                              self.pairs("^reply_to_post"))
        self.refuse("42704", "graph_find_pairs('g', 'LIKES / Message(title is null) / BY')")
        self.rows("SELECT graph_rename_field('g', 'Post', 'n', 'N')")
        self.refuse("42702", "graph_find_pairs('g', 'LIKES / Message(n = 1) / BY')")

    def test_a_long_repetition_ends(self):
        self.build()
        self.assert_same_rows(self.pairs("REPLY{1,500} / Post"), self.pairs("REPLY+ / Post"))
        self.refuse("54001", "graph_find_pairs('g', '(LIKES | BY){1,999999999999} / Post')")

    def test_membership(self):
        self.build()
        view = self.value("SELECT graph_label('g', 'Message', 'Post', 'post')")
        self.assertEqual(self.value("SELECT graph_label('g', 'Message', 'Comment')"), view)
        self.refuse("42804", "graph_label('g', 'X', 'Post', 'knows')")
        self.refuse("42710", "graph_label('g', 'X', 'knows')")
        self.refuse("42704", "graph_label('g', 'X', 'nothing')")
        self.refuse("22023", "graph_label('g', '', 'Post')")
        self.refuse("22023", "graph_label('g', 'X', VARIADIC '{}')")
        self.refuse("22004", "graph_label('g', 'X', NULL)")
        self.refuse("42804", "graph_edges('g', 'LIKES')")
        self.rows("SELECT graph_remove('g', 'KNOWS'), graph_remove('g', 'likes_post'), "
                  "graph_remove('g', 'BY'), graph_label('g', 'REPLY', 'Comment')")
        self.assertEqual(self.labels(), [
            ("Message", "Comment, Post"), ("REPLY", "Comment"), ("LIKES", "likes_comment"),
            ("REPLY", "reply_to_comment, reply_to_post")])
        self.assertTrue(self.pairs("knows"))

    def test_a_definition_keeps_its_meaning(self):
        self.build()
        self.rows("SELECT graph_define('g', 'fan', 'likes(W > 0) / by')")
        self.rows("SELECT graph_define('g', 'friend', 'KNOWS')")
        self.assertEqual(self.value("SELECT definition FROM graph_schema('g') WHERE name = 'fan'"),
                         "LIKES(w > 0) / BY")
        self.rows("SELECT graph_create_relation('g', 'tags', 'Person', 'Post')")
        for call in ["graph_remove('g', 'KNOWS')", "graph_remove('g', 'knows')",
                     "graph_create_type('g', 'BY')", "graph_rename('g', 'tags', 'BY')",
                     "graph_label('g', 'BY', 'Person')", "graph_label('g', 'KNOWS', 'tags')",
                     "graph_label('g', 'LIKES', 'tags')",
                     "graph_drop_field('g', 'likes_post', 'w')",
                     "graph_rename_field('g', 'likes_post', 'w', 'weight')",
                     """graph_import_json('g', '{"V": [{"_type": "BY", "_id": 1}], "E": []}')""",
                     """graph_import_json('g', '{"schema": [{"name": "tags", "kind": "relation",
                        "source_type": "Person", "target_type": "Post", "fields": "",
                        "labels": ["KNOWS"]}], "V": [], "E": []}')"""]:
            self.refuse("2BP01", call)
        self.rows("SELECT graph_remove('g', 'likes_comment')")
        self.assert_same_rows(self.pairs("fan"),
                              self.pairs("likes_post(w > 0) / (post_by | posted_for)"))
        self.assertEqual(self.rows("SELECT graph_check('g')"), [])

    def test_export_and_import(self):
        self.build()
        self.rows("SELECT graph_define('g', 'A', 'LIKES / BY'), graph_create('copy')")
        self.rows("SELECT graph_import_json('copy', graph_export_json('g'))")
        self.assertEqual(self.labels("copy"), self.labels())
        self.assert_same_rows(self.pairs("A", "copy"), self.pairs("A"))

    def test_traversals(self):
        self.build()
        walk = "SELECT graph_traverse('g', %s)::text"
        self.assertCountEqual(self.rows(walk, "v().out('LIKES', 'likes_post').in('REPLY')"),
                              self.rows(walk, "v().out('likes_comment', 'likes_post')"
                                              ".in('reply_to_post', 'reply_to_comment')"))
        self.rows("SELECT graph_define_step('g', 'liked', 'out(\"LIKES\")')")
        self.refuse("2BP01", "graph_remove('g', 'LIKES')")
        self.rows("SELECT graph_remove('g', 'KNOWS'), graph_remove('g', 'REPLY')")
        self.rows("SELECT graph_define_step('g', 'friend', 'out(\"KNOWS\")')")
        self.refuse("2BP01", "graph_label('g', 'KNOWS', 'reply_to_post')")

    def test_labels_merge_as_sets(self):
        self.build()
        self.rows("SELECT graph_remove('g', 'KNOWS'), graph_branch('g', 'b')")
        self.rows("SELECT graph_label('g', 'A', 'Post'), graph_remove('g', 'Message'), "
                  "graph_label('g@b', 'B', 'Post'), graph_label('g@b', 'K', 'knows'), "
                  "graph_define('g@b', 'two', 'K / K'), graph_branch('g', 'c')")
        self.rows("SELECT graph_merge('g', 'g@b')")
        self.assertEqual([row for row in self.labels() if row[0] not in ("BY", "LIKES", "REPLY")],
                         [("A", "Post"), ("B", "Post"), ("K", "knows")])
        self.assert_same_rows(self.pairs("two"), self.pairs("knows{2}"))
        self.rows("SELECT graph_branch('g@c', 'd'), graph_label('g@c', 'L', 'knows')")
        self.refuse("23000", "graph_merge('g@c', 'g@b')")
        self.rows("SELECT graph_merge('g@c', 'g@b', prefer => 'theirs')")
        self.assertIn(("K", "knows"), self.labels("g@c"))
        self.rows("SELECT graph_create_relation('g@d', 'K', 'Person', 'Person')")
        self.refuse("23000", "graph_merge('g@d', 'g@b')")

    def test_a_preferred_definition_brings_back_its_members(self):
        self.build()
        self.rows("SELECT graph_branch('g', 'b'), graph_remove('g', 'knows'), "
                  "graph_define('g@b', 'friend', 'KNOWS')")
        self.refuse("23000", "graph_merge('g', 'g@b')")
        self.rows("SELECT graph_merge('g', 'g@b', prefer => 'theirs')")
        self.assert_same_rows(self.pairs("friend"), self.pairs("knows", "g@b"))
