"""Renaming, dropping and retyping, alone and in merges."""

import json
import random

from test.support import DatabaseTest, explained, seeds

ENGINES = ["retriever", "sql", "bytecode"]

# From a type, a value's text, to a type, and the value then as JSON. None is for one that misfits.
RETYPES = [
    ("numeric", "2.0", "integer", 2), ("numeric", "2.6", "integer", None),
    ("double precision", "1e15", "bigint", 10**15), ("real", "NaN", "integer", None),
    ("bigint", "40000", "smallint", None), ("bigint", "9007199254740993", "double precision", None),
    ("numeric", "0.1", "real", 0.1), ("double precision", "0.123456789", "real", None),
    ("real", "-Infinity", "double precision", "-Infinity"), ("integer", "7", "text", "7"),
    ("text", " 007", "integer", 7), ("text", "seven", "integer", None),
    ("timestamp", "2020-01-02T00:00", "date", "2020-01-02"),
    ("timestamp", "2020-01-02T00:01", "date", None), ("text", "2020-01-02T10:00", "date", None),
    ("date", "2020-01-02", "timestamptz", "2020-01-02T00:00:00+00:00"),
    ("date", "infinity", "timestamp", "infinity"),
    ("text", "2020-01-02T10:00+02", "timestamp", None),
    ("text", "2020-01-02T10:00:00.1234567", "timestamp", None),
    ("timestamp", "2020-01-02T10:00", "time", None), ("text", "10:30", "time", "10:30:00"),
    ("text", "a", "enum ('a', 'b')", "a"), ("text", "c", "enum ('a', 'b')", None),
    ("enum ('a', 'b')", "a", "enum ('c', 'a')", "a"), ("enum ('a', 'b')", "b", "enum ('a')", None),
    ("enum ('a', 'b')[]", "{a,b}", "enum ('b', 'c', 'a')[]", ["a", "b"]),
    ("numeric[]", "{{1.0,NULL},{3,4}}", "integer[]", [[1, None], [3, 4]]),
    ("numeric[]", "{1.5}", "integer[]", None), ("integer", "1", "integer[]", None),
    ("integer[]", "{1,2}", "text", "{1,2}"), ("integer[]", "{1,2}", "any", [1, 2]),
    ("integer[]", "[0:1]={1,2}", "jsonb", None), ("text", "[1, 2]", "jsonb", [1, 2]),
    ("text", "[1, 2]", "any", "[1, 2]"), ("jsonb", "[1, 2.0]", "integer[]", [1, 2]),
    ("jsonb", "[0.123456789]", "real[]", None), ("jsonb", '{"a": 1}', "integer", None),
    ("jsonb", '"2020-01-02"', "date", "2020-01-02"), ("any", "x", "text", "x"),
    ("boolean", "true", "any", True), ("numeric", "1.005", "money", 1.005),
    ("real", "-0", "text", "-0"), ("real[]", "{-0}", "text", "{-0}"),
    ("jsonb", '["a", 1]', "text[]", ["a", "1"]),
]


class SchemaTest(DatabaseTest):
    def run_all(self, *calls):
        for call in calls:
            with explained(call):
                self.rows(f"SELECT {call}")

    def refuse(self, sqlstate, call, words=""):
        with explained(call), self.assert_sqlstate(sqlstate):
            try:
                self.rows(f"SELECT {call}")
            except Exception as error:
                self.assertIn(words, str(error))
                raise

    def put(self, ref, key, **fields):
        self.rows("SELECT graph_insert(%s, 't', %s)", ref, ", ".join(
            [f"SELECT '{key}'", *(f"{value}::text AS {name}" for name, value in fields.items())]))

    def nodes(self, ref="g", query="t"):
        return dict(self.rows("SELECT key, fields FROM graph_find(%s, %s::graph_query)", ref,
                              query))

    def edges(self, ref, name):
        return self.rows("SELECT source, target, fields FROM graph_edges(%s, %s) "
                         "ORDER BY 1, 2, fields::text", ref, name)

    def described(self, name, column, ref="g"):
        return self.value(f"SELECT {column} FROM graph_schema(%s) WHERE name = %s", ref, name)

    def setUp(self):
        super().setUp()
        self.run_all("graph_create('g')", "graph_create_type('g', 't', 'a numeric, b integer')",
                     "graph_create_relation('g', 'r', 't', 't', 'a integer')",
                     "graph_create_multi_relation('g', 'm', 't', 't', 'k text, a numeric', '{k}')",
                     "graph_insert('g', 't', 'SELECT i, i AS a, i AS b "
                     "FROM generate_series(1, 3) i')",
                     "graph_insert('g', 'r', 'SELECT 1, 2, 5 AS a')",
                     "graph_insert('g', 'm', 'SELECT 1, 2, i::text AS k, i AS a "
                     "FROM generate_series(1, 3) i')")

    def tearDown(self):
        self.assertEqual(self.rows("SELECT graph_check('g')"), [])


class Alter(SchemaTest):
    def test_definitions_follow(self):
        self.run_all("graph_create_type('g', 'T', 'a integer')",
                     "graph_define('g', 'other', 'T(a = 1)')",
                     "graph_define('g', 'd', 't(a = 1 and b > 0) >> r(a = 5)')",
                     "graph_define('g', 'e', 'd | t(3)')", "graph_rename('g', 't', 'id')",
                     "graph_rename_field('g', 'id', 'A', 'not')",
                     "graph_rename('g', 'd', 'two words')")
        self.assertEqual([self.described(name, "definition")
                          for name in ("two words", "e", "other")],
                         ["`id`(`not` = 1 and b > 0) >> r(a = 5)", "`two words` | `id`(3)",
                          "T(a = 1)"])
        for engine in ENGINES:
            self.rows("SELECT set_config('graphq.engine', %s, false)", engine)
            self.assertEqual(self.nodes(query="e"),
                             {"2": {"not": 2, "b": 2}, "3": {"not": 3, "b": 3}})
        self.refuse("2BP01", "graph_remove('g', 'two words')")

    def test_refusals(self):
        self.run_all("graph_add_fields('g', 't', '\"A\" integer')",
                     "graph_define('g', 'd', 't(a > 1)')",
                     "graph_define_step('g', 's', 'out(\"R\").property(\"b\")')")
        for sqlstate, call in [
                ("2BP01", "graph_drop_field('g', 't', 'a')"),
                ("2BP01", "graph_retype_field('g', 't', 'a', 'text')"),
                ("2BP01", "graph_rename('g', 'r', 'q')"), ("2BP01", "graph_rename('g', 'm', 'R')"),
                ("42710", "graph_rename('g', 'm', 'r')"),
                ("42710", "graph_rename('g', 's', 'out')"),
                ("42710", "graph_rename_field('g', 't', 'a', 'b')"),
                ("42710", "graph_rename_field('g', 't', 'a', '_KEY')"),
                ("22023", "graph_rename('g', 'm', '')"), ("22004", "graph_rename('g', 'm', NULL)"),
                ("42704", "graph_drop_field('g', 't', 'c')"),
                ("42804", "graph_drop_field('g', 'd', 'a')"),
                ("0A000", "graph_drop_field('g', 'm', 'k')"),
                ("0A000", "graph_drop_field('g', 't', '_key')"),
                ("42601", "graph_retype_field('g', 't', 'b', 'text, c text')")]:
            self.refuse(sqlstate, call)
        warnings = []
        self.connection.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
        self.run_all("graph_drop_field('g', 't', 'b')")
        self.assertEqual(warnings, ['step "s" may use the field "b", which was dropped'])

    def test_a_dropped_field_does_not_come_back(self):
        self.run_all("graph_tag('g', 'old')", "graph_drop_field('g', 'm', 'a')",
                     "graph_add_fields('g', 'm', 'a numeric')")
        self.assertEqual([edge[2] for edge in self.edges("g", "m")], [{"k": k} for k in "123"])
        self.assertEqual(self.edges("g@old", "m")[2][2], {"k": "3", "a": 3})

    def test_collection_frees_old_values(self):
        stored = ("SELECT count(*) FROM graphq_store.chunks "
                  "WHERE position('12345678.5'::bytea IN data) > 0")
        for name, row in ("t", "1"), ("m", "1, 2, 3::text AS k"):
            for field, call in [("x", "graph_retype_field('g', %s, 'x', 'float8')"),
                                ("y", "graph_drop_field('g', %s, 'y')")]:
                self.rows("SELECT graph_add_fields('g', %s, %s)", name, f"{field} text")
                self.rows("SELECT graph_insert('g', %s, %s)", name,
                          f"SELECT {row}, '12345678.5'::text AS {field}")
                self.assertGreater(self.value(stored), 0)
                self.rows(f"SELECT {call}", name)
                self.run_all("graph_gc('g', '0')")
                self.assertEqual(self.value(stored), 0, (name, call))

    def test_values_are_kept_exactly(self):
        for old, text, new, expected in RETYPES:
            with self.subTest(old=old, text=text, new=new):
                view = self.value("SELECT graph_add_fields(graph_view('g'), 't', %s)", f"x {old}")
                view = self.value("SELECT graph_insert(%s, 't', %s)", view,
                                  f"SELECT 2, '{text}'::text AS x")
                call = f"graph_retype_field('{view}', 't', 'x', $${new}$$)"
                if expected is None:
                    with self.assertRaisesRegex(Exception, 'field "x" of t "2"') as caught:
                        self.rows(f"SELECT {call}")
                    self.assertEqual(caught.exception.sqlstate[:2], "22")
                else:
                    nodes = self.nodes(self.value(f"SELECT {call}"))
                    self.assertEqual([nodes[key].get("x") for key in "123"], [None, expected, None])

    def test_edges_are_retyped(self):
        self.run_all("graph_retype_field('g', 'r', 'a', 'text')",
                     "graph_retype_field('g', 'm', 'a', 'smallint')")
        self.assertEqual(self.edges("g", "r"), [("1", "2", {"a": "5"})])
        view = self.value("SELECT graph_retype_field(graph_view('g'), 'm', 'k', 'integer')")
        self.assertEqual(self.described("m", "fields", view), "k integer, a smallint")
        self.assertEqual(self.edges(view, "m"), [("1", "2", {"k": k, "a": k}) for k in (1, 2, 3)])
        self.run_all("graph_insert('g', 'm', $$SELECT 1, 2, unnest('{01, x, X}'::text[]) AS k$$)")
        self.refuse("23505", "graph_retype_field('g', 'm', 'k', 'citext')")

    def test_a_key_column(self):
        self.connection.execute("CREATE TABLE t (id integer PRIMARY KEY, a text); "
                                "INSERT INTO t VALUES (7)")
        self.run_all("graph_from_tables('h', 't')", "graph_define('h', 'd', 't(id < 20)')",
                     "graph_rename_field('h', 't', 'id', 'number')")
        self.assertEqual(self.described("d", "definition", "h"), "t(number < 20)")
        self.assertEqual(self.nodes("h", "d"), {"7": {}})
        self.refuse("0A000", "graph_retype_field('h', 't', 'number', 'text')")
        self.refuse("42710", "graph_rename_field('h', 't', 'a', 'number')")


class MergeAltered(SchemaTest):
    def setUp(self):
        super().setUp()
        self.run_all("graph_branch('g', 'b')")

    def both_ways(self, prefer_altered=None):
        """The views that merging each into the other gives. Main is the side that was altered."""
        sides = {None: (None, None), True: ("ours", "theirs"), False: ("theirs", "ours")}
        return [self.value("SELECT graph_merge(graph_view(%s), %s, %s)", ours, theirs, prefer)
                for ours, theirs, prefer in zip(("g", "g@b"), ("g@b", "g"), sides[prefer_altered])]

    def conflict(self, words):
        self.refuse("23000", "graph_merge('g', 'g@b')", words)
        self.refuse("23000", "graph_merge('g@b', 'g')", words)

    def test_a_drop(self):
        self.run_all("graph_drop_field('g', 't', 'a')", "graph_delete('g@b', 't', 'SELECT 3')")
        self.put("g@b", 1, b=9)
        for view in self.both_ways():
            self.assertEqual(self.nodes(view), {"1": {"b": 9}, "2": {"b": 2}})
        self.put("g@b", 4, a=4)
        self.conflict('t "4"')
        for view in self.both_ways(True):
            self.assertEqual(self.nodes(view), {"1": {"b": 9}, "2": {"b": 2}, "4": {}})
        for view in self.both_ways(False):
            self.assertEqual(self.nodes(view), self.nodes("g@b"))

    def test_a_retype_after_mending_a_value(self):
        self.put("g", 1, a=2.6)
        self.run_all("graph_reset('g@b', 'g')")
        self.put("g", 1, a=3)
        self.run_all("graph_retype_field('g', 't', 'a', 'integer')",
                     "graph_delete('g@b', 't', 'SELECT 3')")
        self.put("g@b", 2, a=8.0)
        for view in self.both_ways():
            self.assertEqual(self.nodes(view), {"1": {"a": 3, "b": 1}, "2": {"a": 8, "b": 2}})
        self.put("g@b", 2, a=8.5)
        self.conflict('t "2"')

    def test_parallel_edges(self):
        self.run_all("graph_retype_field('g', 'm', 'a', 'text')",
                     "graph_insert('g@b', 'm', 'SELECT 1, 2, i::text AS k, 9 AS a "
                     "FROM generate_series(3, 4) i')")
        for view in self.both_ways():
            self.assertEqual([edge[2] for edge in self.edges(view, "m")],
                             [{"k": k, "a": a} for k, a in zip("1234", "1299")])
        self.run_all("graph_drop_field('g', 'm', 'a')")
        self.conflict('m "1" -> "2"')

    def test_enums(self):
        self.run_all("graph_add_fields('g', 't', $$e enum ('x')$$)", "graph_reset('g@b', 'g')",
                     "graph_retype_field('g', 't', 'e', $$enum ('y', 'x')$$)")
        self.put("g", 1, e="'y'")
        self.put("g@b", 2, e="'x'")
        for view in self.both_ways():
            self.assertEqual(list(self.nodes(view, 't(e < "x")')), ["1"])
            self.assertEqual(self.nodes(view)["2"]["e"], "x")
        self.run_all("graph_retype_field('g@b', 't', 'e', 'text')")
        self.conflict("different types")

    def test_a_field_that_both_added(self):
        self.run_all("graph_add_fields('g', 't', $$e enum ('x')$$)",
                     "graph_add_fields('g@b', 't', 'e text')")
        self.put("g@b", 2, e="'z'", b=7)
        self.conflict("different types")
        for view in self.both_ways(True):
            self.assertEqual(self.nodes(view)["2"], {"a": 2, "b": 7})

    def test_renames(self):
        self.run_all("graph_rename('g', 'r', 'q')", "graph_rename_field('g', 't', 'a', 'c')")
        self.put("g@b", 1, b=9)
        for view in self.both_ways():
            self.assertEqual(self.nodes(view)["1"], {"c": 1, "b": 9})
            self.assertEqual(self.edges(view, "q"), self.edges("g@b", "r"))
        self.run_all("graph_link('g@b', 'r', 2, 3)")
        self.conflict('renamed to "q"')

    def test_a_relation_that_changes_its_kind(self):
        self.run_all("graph_remove('g', 'm')", "graph_remove('g', 'r')",
                     "graph_create_relation('g', 'm', 't', 't', 'k text, a numeric')",
                     "graph_insert('g', 'm', 'SELECT 1, 2, 1::text AS k, 1 AS a')",
                     "graph_create_multi_relation('g', 'r', 't', 't', 'a integer')",
                     "graph_insert('g', 'r', 'SELECT 1, 2, generate_series(5, 6) AS a')")
        for view in self.both_ways():
            self.assertEqual(self.rows("SELECT * FROM graph_diff('g', %s)", view), [])
        self.run_all("graph_link('g@b', 'r', 2, 3)")
        for view in self.both_ways():
            self.assertEqual(self.edges(view, "r"), [*self.edges("g", "r"), ("2", "3", {})])
        self.run_all("graph_insert('g@b', 'm', 'SELECT 1, 2, 9::text AS k')")
        self.conflict("stopped being a multi relation")

    def give_key(self, ref, key, *keys):
        """Makes the type u anew."""
        if self.rows("SELECT 1 FROM graph_schema(%s) WHERE name = 'u'", ref):
            self.rows("SELECT graph_remove(%s, 'u')", ref)
        declared = {"name": "u", "kind": "type", "fields": "", **({"key": key} if key else {})}
        self.rows("SELECT graph_import_json(%s, %s::jsonb)", ref, json.dumps(
            {"schema": [declared], "V": [{"_type": "u", "_id": key} for key in keys], "E": []}))

    def test_a_key_type_that_one_side_gave(self):
        self.give_key("g", None, "1", "30")
        self.run_all("graph_reset('g@b', 'g')", "graph_insert('g@b', 'u', 'SELECT 4')")
        self.give_key("g", "id integer", "1", "30")
        for view in self.both_ways():
            self.assertCountEqual(self.nodes(view, "u(id < 20)"), ["1", "4"])
        self.run_all("graph_insert('g@b', 'u', $$SELECT '04'$$)")
        self.conflict('"04"')
        self.give_key("g@b", "id bigint", "1")
        self.conflict("different key")

    def test_two_spellings_of_a_key(self):
        self.give_key("g", "id citext", "ann")
        self.run_all("graph_reset('g@b', 'g')", "graph_insert('g', 'u', $$SELECT 'bo'$$)")
        self.give_key("g@b", "id citext", "Ann")
        for view in self.both_ways():
            self.assertCountEqual(self.nodes(view, "u"), ["Ann", "bo"])
        self.run_all("graph_insert('g@b', 'u', $$SELECT 'Bo'$$)")
        self.conflict("one key spelled")

    def test_branches_that_crossed(self):
        self.run_all("graph_retype_field('g', 't', 'a', 'text')",
                     "graph_drop_field('g@b', 't', 'b')")
        self.put("g@b", 1, a=7)
        self.run_all("graph_tag('g', 'before')", "graph_merge('g', 'g@b')",
                     "graph_merge('g@b', 'g@before')",
                     "graph_retype_field('g@b', 't', 'a', 'integer')")
        self.put("g", 2, a=8)
        for view in self.both_ways():
            self.assertEqual(self.nodes(view), {"1": {"a": 7}, "2": {"a": 8}, "3": {"a": 3}})

    def test_more_rows_than_memory(self):
        self.connection.execute("SET graphq.memory_limit = '8MB'")
        self.run_all("graph_insert('g', 't', 'SELECT i, i AS a "
                     "FROM generate_series(1, 200000) i')",
                     "graph_reset('g@b', 'g')", "graph_retype_field('g', 't', 'a', 'bigint')",
                     "graph_insert('g@b', 't', 'SELECT i, -i AS a "
                     "FROM generate_series(1, 100000) i')")
        for view in self.both_ways():
            total = self.value("SELECT sum((fields -> 'a')::bigint) FROM graph_find(%s, 't')", view)
            self.assertEqual(total, 100000 * 100000)

    def test_a_definition_of_the_other_side(self):
        self.run_all("graph_drop_field('g', 't', 'a')", "graph_define('g@b', 'd', 't(a > 1)')")
        self.conflict('"d"')

    def test_random_changes(self):
        """A merge gives what the other side's changes would, were they made before the altering."""
        alterations = ["graph_drop_field(%s, 't', 'b')", "graph_retype_field(%s, 't', 'a', 'text')",
                       "graph_retype_field(%s, 'r', 'a', 'real')",
                       "graph_retype_field(%s, 'm', 'a', 'bigint')", "graph_label(%s, 'L', 't')"]
        changes = ["graph_insert(%s, 't', 'SELECT {0}, {1} AS a')",
                   "graph_delete(%s, 't', 'SELECT {0}')",
                   "graph_insert(%s, 'r', 'SELECT {0}, 2, {1} AS a')",
                   "graph_insert(%s, 'm', 'SELECT 1, 2, {0}::text AS k, {1} AS a')"]

        def after(view, calls):
            for call in calls:
                view = self.value(f"SELECT {call}", view)
            return view

        def state(view):
            return (self.nodes(view), self.edges(view, "r"), self.edges(view, "m"),
                    self.rows("SELECT * FROM graph_schema(%s)", view))

        start = self.value("SELECT graph_view('g')")
        for seed in seeds(25):
            rng = random.Random(seed)
            altering = rng.sample(alterations, rng.randint(1, 5))
            changing = [rng.choice(changes).format(rng.randint(1, 5), rng.randint(1, 9))
                        for _ in range(rng.randrange(6))]
            with explained(f"SEED={seed}: {altering} {changing}"):
                altered, changed = after(start, altering), after(start, changing)
                for sides in (altered, changed), (changed, altered):
                    self.assertEqual(state(self.value("SELECT graph_merge(%s, %s)", *sides)),
                                     state(after(changed, altering)))
