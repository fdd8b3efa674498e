"""Multi relations: each reader and error, and random histories against a model."""

import itertools
import json
import random
from collections import Counter

import psycopg
from psycopg.types.json import Jsonb

from test import test_damage
from test.support import DatabaseTest, explained, seeds
from test.writer import Writer, change

PACKED = 15  # the type of the column that has a pair's further edges
ENGINES = ["retriever", "sql", "bytecode"]


def frozen(fields):
    return None if fields is None else json.dumps(
        {name: value for name, value in fields.items() if value is not None}, sort_keys=True)


class MultiTest(DatabaseTest):
    """`keyed` tells its edges apart by k, and `loose` by hidden ids."""

    def setUp(self):
        super().setUp()
        self.writer = Writer(self.connection, None)
        self.call = self.writer.call

    def create(self, graph="g"):
        self.call("graph_create", graph)
        self.call("graph_create_type", graph, "n")
        self.call("graph_create_multi_relation", graph, "keyed", "n", "n",
                  "k int, w int, note text", ["k"])
        self.call("graph_create_multi_relation", graph, "loose", "n", "n", "w int, note text")

    def write(self, function, ref, name, rows, columns):
        """Each row is a source, a target and the values of the columns."""
        names = ["s", "t", *columns]
        types = ", ".join(f"{n} {'int' if n in 'kw' else 'text'}" for n in names)
        return self.call(function, ref, name,
                         f"SELECT * FROM jsonb_to_recordset($1 -> 'rows') AS r ({types})",
                         Jsonb({"rows": [dict(zip(names, row)) for row in rows]}))

    def edges(self, ref, name):
        return Counter((s, t, frozen(fields)) for s, t, fields in
                       self.rows("SELECT * FROM graph_edges(%s, %s)", ref, name))

    def weights(self, ref, name):
        return self.value("SELECT array_agg((fields -> 'w')::int ORDER BY fields -> 'w') "
                          "FROM graph_edges(%s, %s)", ref, name)

    def assert_sound(self, graph="g"):
        self.assertEqual(self.rows("SELECT * FROM graph_check(%s)", graph), [])


class MultiRelations(MultiTest):
    def setUp(self):
        super().setUp()
        self.create()
        rows = [("a", "b", 1, 9), ("a", "b", 2, 1), ("a", "b", 3, 5), ("b", "c", 1, 2)]
        self.write("graph_insert", "g", "keyed", rows, "kw")
        self.write("graph_insert", "g", "loose", [("a", "b", 7), ("a", "b", 7)], "w")

    def test_one_edge_must_pass_the_whole_condition(self):
        self.call("graph_insert", "g", "keyed",
                  "SELECT i, i, 7 AS k, 100 AS w FROM generate_series(1, 50) i")
        for engine in ENGINES:
            self.rows("SELECT set_config('graphq.engine', %s, false)", engine)
            for query, count in {"keyed": 52, "keyed(w = 1)": 1, "^keyed(w in (5, 2))": 2,
                                 "keyed(w < 9 and k = 1)": 1, "keyed(w > 1 and w < 2)": 0,
                                 "keyed(w = 1 and k = 3)": 0, "keyed(w = 1) & keyed(k = 3)": 1,
                                 "keyed(not (k = 1) and w < 50)": 1}.items():
                with explained(f"{engine}: {query}"):
                    self.assertEqual(self.call("graph_count", "g", query), count)

    def test_weights(self):
        for query, cost in {"keyed": 3, "keyed(k <> 2)": 7, "keyed(k = 1)": 11}.items():
            self.assertEqual(self.value("SELECT cost FROM graph_shortest_path('g', %s, 'a', 'c', "
                                        "weight => 'w')", query), cost)
        self.call("graph_link", "g", "keyed", "a", "b", '{"k": 4}')
        with self.assert_sqlstate("22004"):
            self.rows("SELECT * FROM graph_shortest_path('g', 'keyed', 'a', 'c', weight => 'w')")

    def test_counts_and_scans(self):
        self.call("graph_insert", "g", "keyed",
                  "SELECT i % 5000, i % 2, i AS k FROM generate_series(1, 20000) i")
        self.assertEqual(self.value("SELECT count FROM graph_schema('g') WHERE name = 'keyed'"),
                         20004)
        self.assertEqual(self.value("SELECT edges FROM graph_list()"), 20006)
        count = "SELECT count(*) FROM graph_edges('g', 'keyed')"
        self.assertEqual(self.value(count + " WHERE target = 'b'"), 3)
        self.assertEqual(self.value(count + " e JOIN (VALUES ('a'), ('b'), ('a')) v(s) "
                                            "ON e.source = v.s"), 7)
        estimate = self.value("EXPLAIN (FORMAT json) SELECT * FROM graph_edges('g', 'keyed')")
        self.assertGreater(estimate[0]["Plan"]["Plan Rows"], 8000)
        self.assertEqual(self.value(count), 20004)
        self.connection.execute("SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; "
                                "SET min_parallel_table_scan_size = 0")
        self.assertIn("Gather", str(self.rows("EXPLAIN " + count)))
        self.assertEqual(self.value(count), 20004)
        self.assertEqual(self.value("SELECT sum((fields -> 'k')::int) FROM graph_edges('g', "
                                    "'keyed')"), 20000 * 20001 // 2 + 7)

    def test_traversals(self):
        for steps, count in {"v('a').out('keyed')": 3, "v('a').out()": 5, "v('b').both()": 6,
                             "v('a').out('keyed').out('keyed')": 3, "v('b').in({w: 7})": 2,
                             "v('a').out({_label: 'keyed', w: 5})": 1,
                             "v('a').out({w: 5}).out().unique()": 1,
                             "v('a').out('keyed').take(2)": 2, "v('a').follow('keyed')": 1}.items():
            with explained(steps):
                self.assertEqual(self.value("SELECT count(*) FROM graph_traverse('g', %s)", steps),
                                 count)

    def test_dot(self):
        self.assertEqual(
            self.value("SELECT graph_to_dot('g', '^keyed(w > 2)', label => 'w')"),
            'digraph {\n  "b" -> "a" [label="9"];\n  "b" -> "a" [label="5"];\n}\n')
        self.assertEqual(self.call("graph_to_dot", "g", "keyed | loose").count("->"), 2)

    def test_json_round_trip(self):
        document = self.call("graph_export_json", "g")
        for entity in document["schema"]:
            entity["labels"] = ["b", "a", "b"] if entity["kind"] == "type" else ["link"]
        self.call("graph_create", "copy")
        self.call("graph_import_json", "copy", Jsonb(document))
        document["schema"][0]["labels"] = ["a", "b"]
        self.assertEqual(self.call("graph_export_json", "copy"), document)
        self.assertEqual(self.rows("SELECT * FROM graph_diff('g', 'copy') WHERE source > ''"), [])

    def test_bad_documents(self):
        self.call("graph_create_relation", "g", "plain", "n", "n")
        edge = {"_label": "keyed", "_out": "a", "_in": "b", "k": 8}
        for sqlstate, members, edges in [
                ("22023", {"multi": 1}, []), ("22023", {"key_fields": ["k"]}, []),
                ("42704", {"multi": True, "key_fields": ["x"]}, []),
                ("22023", {"labels": ["a", "b"]}, []), ("22023", {"labels": [""]}, []),
                ("42710", {"name": "plain", "multi": True}, []),
                ("42710", {"name": "keyed", "multi": True}, []),
                ("22023", {}, [edge | {"w": 1}, edge | {"w": 2}])]:
            relation = {"name": "r", "kind": "relation", "source_type": "n", "target_type": "n"}
            with explained(str(members)), self.assert_sqlstate(sqlstate):
                self.call("graph_import_json", "g",
                          Jsonb({"schema": [relation | members], "E": edges}))

    def test_errors(self):
        for sqlstate, call in [
                ("22004", "graph_insert('g', 'keyed', 'SELECT 1, 2, NULL::int AS k')"),
                ("22004", "graph_insert('g', 'keyed', 'SELECT 1, 2, 3 AS w')"),
                ("22004", "graph_link('g', 'keyed', 'x', 'y')"),
                ("22004", "graph_delete('g', 'keyed', $$SELECT 'a', 'b', NULL::int AS k$$)"),
                ("22023", "graph_insert('g', 'keyed', "
                          "'SELECT 1, 2, 3 AS k, w FROM generate_series(1, 2) w')"),
                ("21000", """graph_link('g', 'keyed', 'a', 'b', '{"w": 1}')"""),
                ("21000", """graph_link('g', 'loose', 'a', 'b', '{"w": 1}')"""),
                ("42704", "graph_create_multi_relation('g', 'r', 'n', 'n', 'k int', '{x}')"),
                ("42701", "graph_create_multi_relation('g', 'r', 'n', 'n', 'k int', '{k,k}')"),
                ("22004", "graph_create_multi_relation('g', 'r', 'n', 'n', 'k int', '{NULL}')")]:
            with explained(call), self.assert_sqlstate(sqlstate):
                self.rows("SELECT " + call)

    def test_keys_are_equal_as_in_sql(self):
        self.call("graph_create_multi_relation", "g", "r", "n", "n", "k numeric, w int", ["k"])
        for k, w in [("1.0", 1), ("2", 2), ("1.00", 3)]:
            self.call("graph_link", "g", "r", "a", "b", f'{{"k": {k}, "w": {w}}}')
        self.assertEqual(self.weights("g", "r"), [2, 3])

    def test_a_write_that_changes_nothing_makes_no_view(self):
        view = self.call("graph_add_fields", "g", "loose", "more int")
        self.assertEqual(self.write("graph_replace", "g", "loose", [("a", "b", 7)] * 2, "w"), view)
        self.assertEqual(self.write("graph_insert", "g", "keyed", [("a", "b", 2, 1)] * 2, "kw"),
                         view)

    def test_no_more_bytes_without_parallel_edges(self):
        for graph, function, *key in [("one", "graph_create_relation"),
                                      ("two", "graph_create_multi_relation", ["k"])]:
            self.call("graph_create", graph)
            self.call("graph_create_type", graph, "n")
            self.call(function, graph, "r", "n", "n", "k int, w int", *key)
            self.call("graph_insert", graph, "r",
                      "SELECT i, i / 2, i AS k, i AS w FROM generate_series(1, 3000) i")
        self.assertEqual(*self.rows("SELECT bytes FROM graph_list() WHERE name <> 'g'"))

    def test_loads_larger_than_memory(self):
        self.connection.execute("SET graphq.memory_limit = '8MB'")
        rows = "SELECT i % 70000, i % 2, i AS k, i AS w FROM generate_series({}, {}) i"
        total = "SELECT count(*), sum((fields -> 'w')::int) FROM graph_edges('g', 'keyed')"
        self.call("graph_insert", "g", "keyed", rows.format(1, 150000))
        self.call("graph_replace", "g", "keyed", rows.format(50001, 250000))
        self.call("graph_delete", "g", "keyed", rows.format(1, 200000))
        self.assertEqual(self.rows(total), [(50000, sum(range(200001, 250001)))])
        with self.assert_sqlstate("22023"):
            self.call("graph_insert", "g", "keyed",
                      rows.format(1, 100000) + " UNION ALL SELECT 1, 1, 1, 0")
        with self.assert_sqlstate("53200"):
            self.call("graph_insert", "g", "loose", "SELECT 1, 1 FROM generate_series(1, 500000)")
        self.assert_sound()

    def test_collection_erases_deleted_edges_and_dropped_fields(self):
        self.call("graph_branch", "g", "other")
        self.call("graph_remove", "g@other", "keyed")
        self.call("graph_create_multi_relation", "g@other", "keyed", "n", "n",
                  "k int, w int", ["k"])
        self.write("graph_insert", "g@other", "keyed",
                   [("a", "b", 1, 9), ("a", "b", 2, 1), ("a", "b", 3, 5)], "kw")
        self.call("graph_link", "g", "keyed", "a", "b", '{"k": 2, "note": "secret"}')
        self.call("graph_link", "g", "keyed", "a", "b", '{"k": 3, "note": "secret"}')
        self.call("graph_insert", "g", "n", "SELECT generate_series(1, 9999)")
        self.call("graph_merge", "g", "g@other", "theirs")
        self.call("graph_merge", "g@other", "g@main")
        secrets = "SELECT count(*) FROM graphq_store.chunks WHERE position('secret' IN data) > 0"
        self.assertGreater(self.value(secrets), 0)
        self.call("graph_gc", "g", "0")
        self.assertEqual(self.value(secrets), 0)
        self.assertEqual(self.weights("g", "keyed"), [1, 5, 9])
        self.assert_sound()

    def test_a_dropped_field_that_only_later_edges_have(self):
        before = self.call("graph_link", "g", "keyed", "a", "b", '{"k": 2, "note": "secret"}')
        self.call("graph_drop_field", "g", "keyed", "note")
        self.call("graph_add_fields", "g", "keyed", "note text")
        self.assertEqual(self.rows("SELECT * FROM graph_diff(%s, 'g')", before), [
            ("changed", "keyed", "a", "b", {"k": 2, "w": 1, "note": "secret"}, {"k": 2, "w": 1})])
        self.call("graph_gc", "g", "0")
        self.assertEqual(self.value("SELECT count(*) FROM graphq_store.chunks "
                                    "WHERE position('secret' IN data) > 0"), 0)
        self.assertEqual(self.weights("g", "keyed"), [1, 2, 5, 9])
        self.assert_sound()

    def test_damage_to_any_byte_of_packed_edges(self):
        self.call("graph_link", "g", "keyed", "a", "b", '{"k": 2, "note": "é"}')
        self.call("graph_gc", "g", "0")
        self.connection.execute(test_damage.FAILURES + "; SET graphq.use_cache = off")
        calls = ["graph_edges('g', 'keyed')", "graph_edges('g', 'loose')", "graph_schema('g')",
                 "graph_count('g', 'keyed(w = 5)')", "graph_gc('g', '0')",
                 """graph_link('g', 'keyed', 'a', 'b', '{"k": 9}')"""]
        chunks = [test_damage.Chunk(*row) for row in
                  self.rows("SELECT layer, number, data FROM graphq_store.chunks")]
        places = [(chunk, start + i) for chunk in chunks
                  for block, _, start in test_damage.blocks(chunk) if block.value_type == PACKED
                  for i in range(test_damage.length(chunk, block, start))]
        self.assertGreater(len(places), 80)
        for (chunk, at), flipped in itertools.product(places, [1, 0x82]):
            data = chunk.data[:at] + bytes([chunk.data[at] ^ flipped]) + chunk.data[at + 1:]
            with explained(f"byte {at}"), self.connection.transaction(force_rollback=True):
                self.connection.execute(
                    "UPDATE graphq_store.chunks SET data = %b WHERE layer = %s AND number = %s",
                    (test_damage.sealed(data), chunk.layer, chunk.number))
                states = {state for state, _ in self.rows("SELECT * FROM failures(%s)", calls)}
                is_found = self.rows("SELECT graph_check('g')")
                self.assertLessEqual(states, {test_damage.DAMAGED} if is_found else set())

    def test_a_deleted_node_against_edges_at_it(self):
        self.call("graph_branch", "g", "other")
        self.write("graph_delete", "g", "keyed", [("a", "b", 1)], "k")
        self.call("graph_delete", "g@other", "n", "SELECT 'a'")
        self.assertEqual(self.weights(self.call("graph_merge", self.call("graph_view", "g"),
                                                "g@other"), "keyed"), [2])
        view = self.write("graph_insert", "g", "keyed", [("a", "b", 4, 4)], "kw")
        with self.assert_sqlstate("23000"):
            self.call("graph_merge", view, "g@other")
        self.assertEqual(self.weights(self.call("graph_merge", view, "g@other", "ours"), "keyed"),
                         [2, 4])
        theirs = self.call("graph_merge", view, "g@other", "theirs")
        self.assertEqual(self.weights(theirs, "keyed"), [2])
        self.assertIsNone(self.call("graph_node", theirs, "n", "a"))
        self.assert_sound()

    def test_plain_against_multi(self):
        self.call("graph_create_relation", "g", "r", "n", "n", "w int, note text")
        self.write("graph_insert", "g", "r", [("a", "b", 5), ("b", "c", 2)], "w")
        plain = self.call("graph_view", "g")
        self.call("graph_branch", "g", "other")
        self.call("graph_remove", "g@other", "r")
        self.call("graph_create_multi_relation", "g@other", "r", "n", "n",
                  "w int, note text, k int", ["k"])
        self.write("graph_insert", "g@other", "r", [("a", "b", 1, 1), ("a", "b", 2, 5)], "kw")
        self.assertCountEqual(
            self.rows("SELECT change FROM graph_diff(%s, 'g@other') WHERE source > ''", plain),
            [("added",), ("changed",), ("removed",)])
        ours = self.call("graph_link", "g", "r", "a", "b", '{"note": "x"}')
        for a, b in [(ours, "g@other"), (self.call("graph_view", "g@other"), "g@main")]:
            self.assertCountEqual(self.edges(self.call("graph_merge", a, b), "r"), [
                ("a", "b", frozen({"k": 1, "w": 1})),
                ("a", "b", frozen({"k": 2, "w": 5, "note": "x"}))])
        self.assert_sound()

    def test_a_plain_relation_in_the_place_of_a_multi_one(self):
        self.call("graph_branch", "g", "other")
        self.call("graph_remove", "g@other", "keyed")
        self.call("graph_create_relation", "g@other", "keyed", "n", "n", "w int")
        self.write("graph_insert", "g@other", "keyed", [("a", "b", 9), ("b", "c", 2)], "w")
        self.call("graph_merge", "g", "g@other")
        self.assertEqual(self.rows("SELECT * FROM graph_diff('g', 'g@other')"), [])
        self.assert_sound()

    def test_crossed_merges_that_settled_an_edge_differently_conflict(self):
        self.call("graph_branch", "g", "other")
        ours = self.write("graph_insert", "g", "keyed", [("a", "b", 2, 20)], "kw")
        theirs = self.write("graph_insert", "g@other", "keyed", [("a", "b", 2, 30)], "kw")
        self.call("graph_merge", "g", theirs, "ours")
        self.call("graph_merge", "g@other", ours, "ours")
        self.write("graph_insert", "g@other", "keyed", [("a", "b", 3, 6)], "kw")
        with self.assertRaisesRegex(psycopg.Error, r'"b" \(k "2"\) has different values of "w"\n'):
            self.call("graph_merge", "g", "g@other")
        self.call("graph_merge", "g", "g@other", "ours")
        self.assertEqual(self.weights("g", "keyed"), [2, 6, 9, 20])


def merged(base, ours, theirs, prefer):
    """The model's merge of states, and whether it met a conflict."""
    conflicts = []

    def choose(old, mine, other):
        if mine != old and other != old and mine != other:
            conflicts.append(old)
            return other if prefer == "theirs" else mine
        return other if mine == old else mine

    result = {}
    for edge in {*ours, *theirs}:
        old, mine, other = (side.get(edge) for side in (base, ours, theirs))
        fields = choose(old, mine, other) if mine is None or other is None else {
            name: choose((old or {}).get(name), mine[name], other[name]) for name in mine}
        if fields is not None:
            result[edge] = fields
    return result, bool(conflicts)


class RandomHistories(MultiTest):
    """A state maps (relation, source, target, key or id) to an edge's fields."""

    def put(self, state, name, row):
        identity = row["k"] if name == "keyed" else next(self.ids)
        edge = (name, row["s"], row["t"], identity)
        state[edge] = state.get(edge, {"w": None, "note": None}) | {
            field: value for field, value in row.items() if field not in "st"}

    def random_write(self, rng, ref, state):
        name = rng.choice(["keyed", "loose"])
        columns = ["k"] * (name == "keyed") + rng.sample(["w", "note"], rng.randint(0, 2))
        values = {"s": "abc", "t": "abc", "k": range(4), "w": [None, 0, 1, 2],
                  "note": [None, "", "x", "é" * 50]}
        rows = [{c: rng.choice(values[c]) for c in ["s", "t", *columns]}
                for _ in range(rng.choice([1, 3, 12]))]
        if name == "keyed":
            rows = list({(r["s"], r["t"], r["k"]): r for r in rows}.values())
        tuples = [tuple(row.values()) for row in rows]

        def drop(row, by_key):
            for edge in list(state):
                if edge[:3] == (name, row["s"], row["t"]) and (not by_key or edge[3] == row["k"]):
                    del state[edge]

        def fields(row):
            return {c: row[c] for c in columns}

        action = rng.choice(["insert", "insert", "delete", "replace", "link", "unlink", "apply"])
        first = rows[0]
        if action == "insert" or (action == "replace" and name == "keyed"):
            self.write(f"graph_{action}", ref, name, tuples, columns)
            for edge in [e for e in state if e[0] == name and action == "replace"]:
                del state[edge]
            for row in rows:
                self.put(state, name, row)
        elif action == "delete":
            self.write("graph_delete", ref, name, tuples, columns)
            for row in rows:
                drop(row, name == "keyed")
        elif action == "unlink":
            self.call("graph_unlink", ref, name, first["s"], first["t"])
            drop(first, False)
        elif action == "link":
            old = [e for e in state if e[:3] == ("loose", first["s"], first["t"]) and e[0] == name]
            if len(old) <= 1:
                self.writer.link(ref, name, (first["s"], first["t"]), fields(first))
                if old:
                    state[old[0]] = state[old[0]] | fields(first)
                else:
                    self.put(state, name, first)
        elif action == "apply":
            changes = []
            for row in rng.choices(rows, k=len(rows) + 2):
                ends, kind = (row["s"], row["t"]), rng.randrange(5)
                if kind > 1:
                    changes.append(change(name, ends, fields(row)))
                    self.put(state, name, row)
                else:
                    by_key = kind == 1 and name == "keyed"
                    changes.append(change(name, ends) |
                                   ({"fields": {"k": row["k"]}} if by_key else {}))
                    drop(row, by_key)
            self.call("graph_apply", ref, Jsonb(changes))

    def assert_state(self, ref, state):
        for name in ["keyed", "loose"]:
            edges = [(*edge[1:3], fields) for edge, fields in state.items() if edge[0] == name]
            self.assertCountEqual(self.edges(ref, name).elements(),
                                  [(s, t, frozen(f)) for s, t, f in edges])
            self.assertEqual(self.value("SELECT count FROM graph_schema(%s) WHERE name = %s",
                                        ref, name), len(edges))
            self.assert_same_rows(
                self.rows("SELECT * FROM graph_find_pairs(%s, %s)", ref,
                          f"{name}(w = 1 and note is null)"),
                {(s, t) for s, t, f in edges if f["w"] == 1 and f["note"] is None})

    def assert_diff(self, a, b, before, after):
        """It takes the one state to the other, and for keyed edges in the fewest rows."""
        found = self.rows("SELECT name, source, target, old, new FROM graph_diff(%s, %s) "
                          "AS d(change, name, source, target, old, new) WHERE name <> 'n'", a, b)
        edges = Counter((*edge[:3], frozen(fields)) for edge, fields in before.items())
        for *pair, old, new in found:
            self.assertNotEqual(old, new)
            edges[*pair, frozen(old)] -= old is not None
            edges[*pair, frozen(new)] += new is not None
        self.assertEqual(edges, Counter((*edge[:3], frozen(f)) for edge, f in after.items()))
        self.assertEqual(sum(row[0] == "keyed" for row in found),
                         sum(before.get(e) != after.get(e) for e in {*before, *after}
                             if e[0] == "keyed"))

    def test_against_the_model(self):
        self.ids = itertools.count()
        for seed in seeds(25):
            with explained(f"SEED={seed} SCALE=0 make test ONLY=multi.RandomHistories"):
                self.run_history(random.Random(seed), f"g{seed}")

    def run_history(self, rng, graph):
        self.create(graph)
        self.call("graph_branch", graph, "other")
        self.connection.execute(f"SET graphq.memory_limit = '{rng.choice(['1MB', '1GB'])}'")
        refs = [f"{graph}@main", f"{graph}@other"]
        states, base = [{}, {}], {}
        for _ in range(50):
            side = rng.randrange(2)
            ref, other = refs[side], refs[1 - side]
            if rng.random() < 0.8:
                self.random_write(rng, ref, states[side])
            else:
                self.assert_diff(ref, other, states[side], states[1 - side])
                prefer = rng.choice([None, "ours", "theirs"])
                result, conflicts = merged(base, states[side], states[1 - side], prefer)
                if conflicts and prefer is None:
                    with self.assert_sqlstate("23000"):
                        self.call("graph_merge", ref, other)
                else:
                    view = self.call("graph_merge", ref, other, prefer)
                    self.assertEqual(self.call("graph_merge", ref, other), view)
                    states[side], base = result, dict(states[1 - side])
            if rng.random() < 0.1:
                self.call("graph_gc", graph, "0")
            self.assert_state(ref, states[side])
        self.assert_sound(graph)
