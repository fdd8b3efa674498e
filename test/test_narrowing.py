"""A scan that is narrowed, or that reads casts and fields directly, gives what the function does.

The answers are long enough for the scan to change over to its lean loop.
"""

import random
from uuid import UUID

import psycopg

from test.support import DatabaseTest, explained, seeds
from tools.server import wait_until

# For each type of key: its i-th value, and the types to cast it to
KEYS = {
    "int": ("i - 20", ["int", "bigint", "smallint", "numeric"]),
    "bigint": ("(i - 20) * 1000003::bigint ^ (i % 3)", ["bigint", "numeric"]),
    "smallint": ("i * 300 - 9000", ["smallint", "int"]),
    "numeric": ("i * 2.50 - 20", ["numeric", "float8"]),
    "uuid": ("md5(i::text)::uuid", ["uuid"]),
    "date": ("date '0001-01-01' + (i - 9) * 9000", ["date"]),
    "text": ("repeat('0', i / 40) || i % 40", ["int", "bigint", "numeric"]),
}

FIELDS = {
    "t": "(ARRAY['a', 'B', 'b', 'é', '', 'null', '7'])[i % 7 + 1]",
    "c": "chr(97 + i % 5) COLLATE \"C\"", "flag": "i % 3 = 0", "i2": "(i % 9 - 4)::smallint",
    "i4": "i % 11 - 5", "i8": "(i % 6 - 2) * 5000000000", "f4": "(i % 5 / 10.0)::real",
    "f8": "(ARRAY[1e300, 'NaN', 0.1, 2]::float8[])[i % 4 + 1]", "num": "i % 4 * 1.50",
    "cash": "(i % 3)::money", "day": "date '2020-01-01' + i % 4", "id2": "md5(i % 3 || '')::uuid",
    "moment": "to_timestamp(i % 4)", "stamp": "timestamp '2020-01-01' + i % 3 * interval '1h'",
    "clock": "time '1:00' + i % 3 * interval '1h'", "span": "i % 3 * interval '1 day'",
    "bytes": "int4send(i % 3)", "host": "inet '10.0.0.1' + i % 3", "ints": "ARRAY[i % 3, NULL]",
    "words": "ARRAY['a b', i % 2 || '']", "mood": "(enum_range(NULL::mood))[i % 2 + 1]",
    "doc": """(ARRAY['null', '"s"', '{"a": 1}', '1.0']::jsonb[])[i % 4 + 1]""",
}

GRAPH = """
    CREATE TYPE mood AS ENUM ('sad', 'glad');
    CREATE TABLE n AS SELECT i AS id, {fields} FROM generate_series(1, 120) i;
    ALTER TABLE n ADD PRIMARY KEY (id);
    CREATE TABLE e (a int REFERENCES n, b int REFERENCES n, w float8, i4 int, t text,
                    PRIMARY KEY (a, b));
    INSERT INTO e SELECT i, (i * j * 7 + j) % 120 + 1, i * j % 5 / 2.0, nullif(i * j % 13, 1),
                         chr(97 + (i + j) % 9)
    FROM generate_series(1, 120) i, generate_series(1, 2) j ON CONFLICT DO NOTHING;
    INSERT INTO e VALUES (5, 5, 1, 1, 'a'), (9, 9, 0, NULL, NULL) ON CONFLICT DO NOTHING;
    SELECT graph_from_tables('g', 'n', 'e');
    SELECT graph_create_multi_relation('g', 'm', 'n', 'n', 'i4 int, t text, v any'),
           graph_insert('g', 'm', 'SELECT a, b, i4 + j AS i4, t, j * 1.5 AS v
                                   FROM e, generate_series(0, (a % 9 = 0)::int * 2) j'),
           graph_delete('g', 'm', 'SELECT a, b FROM e WHERE a % 17 = 0');
    CREATE TABLE few AS SELECT nullif(i * 7, 14) AS k FROM generate_series(0, 5) i;
    ANALYZE""".format(fields=", ".join(
        f"CASE WHEN (i + {place}) % 13 > 0 THEN {value} END AS {name}"
        for place, (name, value) in enumerate(FIELDS.items())))

# Each call, with its keys and the fields that it has
CALLS = [
    ("graph_find('g', 'n')", ["key"], list(FIELDS)),
    ("graph_find('g', 'n(1) >> e+')", ["key"], list(FIELDS)),
    ("graph_find('g', 'n(id != 8 or t is null)')", ["key"], ["t", "i4"]),
    ("graph_edges('g', 'e')", ["source", "target"], ["w", "i4", "t"]),
    ("graph_edges('g', 'm')", ["source", "target"], ["v", "i4", "t"]),
    ("graph_find_pairs('g', 'e{1,2}')", ["source", "target"], []),
    ("graph_all_shortest_paths('g', 'e | ^e', 1)", ["target"], []),
    ("graph_all_shortest_paths('g', 'e | ^e', 1, weight => 'w')", ["target"], []),
]

PLANS = ["RESET ALL", "SET LOCAL enable_hashagg = off", "SET LOCAL enable_sort = off",
         "SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off",
         "SET LOCAL enable_hashjoin = off; SET LOCAL enable_nestloop = off"]

PARALLEL = """SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0;
              SET LOCAL min_parallel_table_scan_size = 0"""


class Writer:
    """Writes random statements about one call, of which none can fail."""

    def __init__(self, rng):
        self.pick = rng.choice
        self.rng = rng
        self.call, self.keys, self.fields = rng.choice(CALLS)

    def field(self):
        return f"(fields ->> '{self.pick([*self.fields, 'absent', 'T'])}')"

    def number(self):
        casts = [f"{self.pick(self.keys)}::{self.pick(['int', 'bigint', 'smallint', 'numeric'])}"]
        if self.fields:
            casts.append(f"(fields ->> 'i4')::{self.pick(['int', 'bigint', 'smallint'])}")
        if "paths" in self.call:
            casts += ["hops", "cost"]
        return self.pick(casts)

    def word(self):
        return self.field() if self.fields and self.rng.random() < 0.7 else self.pick(self.keys)

    def value(self):
        return self.pick([self.number, self.word])()

    def constant(self):
        number = self.pick([self.rng.randint(-1, 7), self.rng.randint(1, 121)])
        return self.pick([f"{number}", f"{number}::bigint", f"{number}::smallint", f"{number}.5",
                          f"(SELECT {number})", "(SELECT NULL::int)", "5000000000"])

    def test(self):
        text = self.pick([*self.keys, *["fields ->> 't'"] * 2 * bool(self.fields)])
        sign = self.pick(["=", "=", "<", "<=", ">", ">=", "<>"])
        return self.pick([
            f"{self.number()} {sign} {self.constant()}",
            f"{self.constant()} {sign} {self.number()}",
            f"{self.number()} BETWEEN 2 AND {self.constant()}",
            f"{self.number()} {sign} ANY (ARRAY[{self.constant()}, 3, NULL, 3])",
            f"{self.number()} = ANY (ARRAY(SELECT generate_series(2, 99, 2)))",
            f"{text} {sign} '{self.pick(['a', 'é', '', '7', '07'])}'",
            f"{text} IN ('b', 'a', '5', '9', NULL)",
            f"{self.word()} IS {self.pick(['', 'NOT'])} NULL",
            f"{self.keys[0]} = {self.keys[-1]}"])

    def rows(self, *tests):
        tests += tuple(self.test() for _ in range(self.pick([0, 0, 1, 1, 2])))
        return f"{self.call} AS g WHERE {' AND '.join(tests) or 'true'}"

    def order(self, value):
        is_text = "::" not in value and value not in ("hops", "cost")
        collation = self.pick(["", 'COLLATE "C"', 'COLLATE "und-x-icu"']) if is_text else ""
        return (f"{value} {collation} {self.pick(['', 'DESC'])} "
                f"{self.pick(['', 'NULLS FIRST', 'NULLS LAST'])}")

    def select(self):
        a, b, n, rows = self.value(), self.value(), self.number(), self.rows()
        both = f"{a} AS a, {b} AS b"
        count, skipped = self.pick([1, 3, 30]), self.pick([0, 0, 2, 40])
        return self.pick([
            f"SELECT {a}, {b} FROM {rows}",
            f"SELECT *, {a}, g::text FROM {rows}",
            f"SELECT count({a}), sum({n}), max({b}), count(DISTINCT {a}) FROM {rows}",
            f"SELECT {a}, sum({n} + 1), min({b}) FILTER (WHERE {self.test()}), count({a}) "
            f"FROM {rows} GROUP BY 1 HAVING max({self.number()}) > 2",
            f"SELECT {a}, sum({n}), array_agg({b} ORDER BY {b}) FROM {rows} GROUP BY ROLLUP (1)",
            f"SELECT DISTINCT {a} FROM {rows} ORDER BY 1 LIMIT {count}",
            f"SELECT {a}, sum({n}) OVER (ORDER BY {a}) FROM {rows} ORDER BY 1 LIMIT {count}",
            f"SELECT {a} FROM {rows} ORDER BY {self.order(a)} LIMIT {count} OFFSET {skipped}",
            f"SELECT {both} FROM {rows} ORDER BY {self.order(a)}, {self.order(b)} LIMIT {count}",
            f"SELECT {both} FROM {rows} ORDER BY {self.order(a)} FETCH FIRST 3 ROWS WITH TIES",
            f"SELECT k, {a} FROM few, {self.rows(f'{n} = k')}",
            f"SELECT k, {a} FROM few {self.pick(['LEFT', 'RIGHT', 'FULL'])} JOIN {self.call} "
            f"ON {n} = k AND {self.test()}",
            f"SELECT * FROM few LEFT JOIN (SELECT {n} AS n, coalesce({a}::text, '?') FROM {rows}) s"
            " ON n = k",
            f"SELECT * FROM few, LATERAL (SELECT {a} FROM {self.rows(f'{n} <= k')} "
            f"ORDER BY {self.order(a)} LIMIT {count}) s",
            f"SELECT k, (SELECT sum({self.number()}) FROM {self.rows(f'{n} < k')}) FROM few",
            f"SELECT k FROM few WHERE NOT EXISTS (SELECT FROM {self.rows(f'{n} = k')})",
            f"SELECT {a}, (SELECT count(*) FROM few WHERE k < {n}) FROM {rows}",
            f"SELECT k, {a} FROM few f, "
            + self.rows(f"{n} = (SELECT min(k) FROM few WHERE k > f.k)"),
            f"SELECT k, sum({n}), max({a}) FROM few, "
            + rows.replace("'g'", "left('g', k + 1)") + " GROUP BY k",
        ])


class Comparing(DatabaseTest):
    def outcomes(self, setting, statements):
        found = []
        with self.connection.transaction(force_rollback=True):
            self.connection.execute(f"SET LOCAL graphq.enable_scan = {setting}")
            for statement in statements:
                cursor = self.connection.execute(statement, prepare=False)
                if cursor.description is not None:
                    result = cursor.pgresult
                    found.append(sorted((tuple(result.get_value(row, column)
                                               for column in range(result.nfields))
                                         for row in range(result.ntuples)), key=repr))
        self.connection.execute("DEALLOCATE ALL")
        return found

    def both_ways(self, *statements):
        """The last one's rows, as bytes. No statement's rows may depend on the scan."""
        with explained(";\n".join(statements)):
            with_scan = self.outcomes("on", statements)
            self.assertEqual(with_scan, self.outcomes("off", statements))
        return with_scan[-1]

    def plan(self, select):
        return "\n".join(line for line, in self.rows(f"EXPLAIN (ANALYZE, TIMING off) {select}"))

    def assert_narrowed(self, select, bound):
        plan = self.plan(select)
        self.assertIn(f"Bound {bound}", plan)
        self.assertNotRegex(plan, r"Rows Removed by Filter: \d+\n +Function Call")
        self.assertTrue(self.both_ways(select), select)


class Statements(Comparing):
    def setUp(self):
        super().setUp()
        self.connection.execute("SET jit = off")
        self.connection.execute(GRAPH)

    def compare_random_statements(self, count):
        answered = []
        for seed in seeds(count):
            rng = random.Random(seed)
            with explained(f"SEED={seed}"):
                answered.append(bool(self.both_ways(rng.choice(PLANS), Writer(rng).select())))
        self.assertTrue(len(answered) < 50 or sum(answered) > len(answered) / 2)

    def test_random_statements(self):
        self.compare_random_statements(600)

    def test_random_statements_over_layers(self):
        """The indexes of the lower ones still list old values and deleted rows."""
        self.connection.execute("""
            DELETE FROM e WHERE a % 19 = 0 OR b % 19 = 0; DELETE FROM n WHERE id % 19 = 0;
            UPDATE n SET t = 'a', i4 = NULL WHERE id % 23 = 0;
            SELECT graph_live('g');
            UPDATE n SET t = NULL, i4 = 3 WHERE id % 10 = 0;
            UPDATE e SET t = 'b', i4 = 2 WHERE a % 10 = 1;
            INSERT INTO n (id, t, i4) VALUES (-1, 'a', 1); INSERT INTO e VALUES (1, -1, 1, 1)""")
        self.compare_random_statements(300)

    def test_every_type_of_field(self):
        for name in FIELDS:
            field = f"fields ->> '{name}'"
            self.assertEqual(len(self.both_ways(
                f"SELECT key FROM graph_find('g', 'n') WHERE {field} ="
                f" (SELECT max({field}) FROM graph_find('g', 'n'))",
                f"SELECT key, {field} FROM graph_find('g', 'n')")), 120)

    def test_conditions_start_the_search(self):
        pairs, paths = "graph_find_pairs('g', 'e+')", "graph_all_shortest_paths('g', 'e | ^e', 1"
        for rows, bound in [
            (f"{pairs} WHERE source::int = 5", "source"),
            (f"{pairs} WHERE target::bigint IN (5, 6)", "target"),
            (f"{pairs} WHERE source = target", "ends"),
            (f"few JOIN {pairs} ON source::int = k WHERE k < 9", "source"),
            ("graph_edges('g', 'm') WHERE source = target", "ends"),
            ("graph_find('g', 'n') WHERE fields ->> 't' = 'é'", "field t"),
            ("graph_find('g', 'n') WHERE (fields ->> 'i4')::int BETWEEN 1 AND 2", "field i4"),
            (f"{paths}) WHERE hops < 3", "hops"),
            (f"{paths}, weight => 'w') WHERE cost <= 1.5", "cost"),
            (f"{paths}, weight => 'w') WHERE target::int = 9", "target"),
        ]:
            self.assert_narrowed(f"SELECT * FROM {rows}", bound)
        for order in ") ORDER BY hops", ") ORDER BY cost", ", weight => 'w') ORDER BY cost":
            self.assertNotIn("Sort", self.plan(f"SELECT * FROM {paths}{order} LIMIT 1"))

    def test_odd_bounds_on_cost(self):
        for call, _, _ in CALLS[-2:]:
            self.both_ways(*(
                f"SELECT target, hops, cost FROM {call} WHERE cost {sign} '{bound}'::{kind}"
                for bound in ["NaN", "Infinity", "-Infinity", "0", "-0", "1.5", "2", "1e30"]
                for sign in ["<", "<=", "="] for kind in ["float4", "float8"]))

    def test_parallel_plans(self):
        pairs = "graph_find_pairs('g', 'e+')"
        for select in [
            f"SELECT sum(source::int), sum(target::bigint), max(target) FROM {pairs}",
            f"SELECT source::int, sum(target::int) FROM {pairs} GROUP BY 1",
            f"SELECT target::int, source FROM {pairs} ORDER BY 1 DESC, 2 LIMIT 200",
            "SELECT fields ->> 't', sum((fields ->> 'i4')::int) FROM graph_edges('g', 'm')"
            " GROUP BY 1",
        ]:
            with self.connection.transaction():
                self.connection.execute(PARALLEL)
                self.assertIn("Parallel Custom Scan", self.plan(select))
            self.both_ways(PARALLEL, select)

    def test_memory_does_not_grow_with_the_rescans(self):
        self.connection.execute("""
            CREATE FUNCTION held() RETURNS numeric LANGUAGE sql
                AS 'SELECT sum(total_bytes) FROM pg_backend_memory_contexts'""")
        for rows in ["graph_find('g', 'n') WHERE (fields ->> 'i4')::int > i % 3 + 3",
                     "graph_edges('g', 'm') WHERE fields ->> 't' = chr(i % 30 + 97)",
                     "graph_find_pairs('g', 'e') WHERE source::int = i % 99",
                     "graph_find_pairs('g', 'e') WHERE source = target AND source::int = i % 9",
                     "graph_all_shortest_paths('g', 'e', 1) WHERE hops < i % 3"]:
            early, late = self.value(f"""
                SELECT array_agg(held()) FILTER (WHERE i IN (1000, 9000))
                FROM generate_series(1, 9000) i WHERE (SELECT count(*) FROM {rows}) >= 0""")
            self.assertLess(late - early, 100_000, rows)

    def test_cursors(self):
        select = "SELECT key::int, fields ->> 't' FROM graph_find('g', 'n') WHERE key::int > 3"
        for kind in "SCROLL", "NO SCROLL":
            for order in "", "ORDER BY 1 DESC LIMIT 70":
                back = ["FETCH BACKWARD 9 c", "FETCH ABSOLUTE 2 c"] if kind == "SCROLL" else []
                self.assertTrue(self.both_ways(f"DECLARE c {kind} CURSOR FOR {select} {order}",
                                               "FETCH 40 c", *back, "FETCH ALL c"))

    def test_a_row_that_is_rechecked(self):
        """The other transaction moves one of the two rows out of the join."""
        other = self.connect()
        other.execute("BEGIN; UPDATE few SET k = CASE k WHEN 7 THEN 8 ELSE k END")
        waiter = self.connection.pgconn
        waiter.send_query(b"""
            UPDATE few SET k = -key::int FROM graph_find('g', 'n')
            WHERE key::int = k AND (fields ->> 'i4')::int > 1 RETURNING k""")
        wait_until(lambda: other.execute("SELECT pg_blocking_pids(%s) <> '{}'",
                                         [waiter.backend_pid]).fetchone()[0], "the update to wait")
        other.execute("COMMIT")
        result = waiter.get_result()
        self.assertIsNone(waiter.get_result())
        self.assertEqual([result.get_value(row, 0) for row in range(result.ntuples)], [b"-21"])


class Casts(Comparing):
    def make_graph(self, name, key_type):
        self.connection.execute(f"""
            CREATE TABLE {name} (id {key_type} PRIMARY KEY, size int);
            INSERT INTO {name} SELECT {KEYS[key_type][0]}, i FROM generate_series(1, 100) i
                ON CONFLICT DO NOTHING;
            SELECT graph_create('{name}'), graph_add_table('{name}', '{name}', 'n')""")

    def test_each_type_of_key(self):
        for key_type, (_, casts) in KEYS.items():
            name = f"of_{key_type}"
            self.make_graph(name, key_type)
            self.connection.execute("SET DateStyle = 'German'")
            for cast in casts:
                rows = f"graph_find('{name}', 'n')"
                chosen = f"ARRAY(SELECT id::{cast} FROM {name} WHERE size % 3 = 1)"
                select = f"SELECT key::{cast} FROM {rows} WHERE key::{cast} = ANY ({chosen})"
                self.assertGreater(len(self.both_ways(
                    f"SELECT key::{cast} FROM {rows} ORDER BY 1 LIMIT 30",
                    f"SELECT key, size FROM {rows} JOIN {name} ON key::{cast} = id::{cast}",
                    select)), 24)
                if key_type != "text" and cast != "float8":
                    self.assert_narrowed(select, "key")

    def make_stray_keys(self, stray):
        self.connection.execute(f"""
            SELECT graph_drop('g', true), graph_create('g'), graph_create_type('g', 'n', 'ok bool'),
                   graph_insert('g', 'n', 'SELECT i, true AS ok FROM generate_series(1, 60) i'),
                   graph_insert('g', 'n', $$SELECT '{stray}', false AS ok$$)""")

    def test_a_guarded_cast_does_not_fail(self):
        self.make_stray_keys("x")
        rows, ok = "graph_find('g', 'n')", "fields ->> 'ok' = 'true'"
        self.assertEqual(self.both_ways(
            f"SELECT CASE WHEN {ok} THEN key::int END FROM {rows}",
            f"SELECT key::int FROM {rows} WHERE key <> 'x' ORDER BY 1 DESC LIMIT 3",
            f"SELECT sum(CASE WHEN {ok} THEN key::int END) FROM {rows}",
            f"SELECT sum(coalesce(length(key), key::int)) FROM {rows}",
            f"SELECT bool_or(key = 'x' OR key::int > 3) FROM {rows}",
            f"SELECT key, sum(key::int) FROM {rows} GROUP BY key HAVING key <> 'x'",
            f"SELECT sum(key::int) FILTER (WHERE {ok}) FROM {rows}",
            f"SELECT sum(key::int) FROM {rows} WHERE {ok}"), [(b"1830",)])

    def test_a_cast_reads_and_fails_as_in_sql(self):
        for stray in ["007", " 7 ", "+7", "-0", "32767", "32768", "2147483648", "7.0", "7x", "-",
                      "9223372036854775807", "9223372036854775808", "18446744073709551623"]:
            self.make_stray_keys(stray)
            for cast in "smallint", "int", "bigint":
                select = f"SELECT sum(key::{cast}) - 1830 FROM graph_find('g', 'n')"
                with explained(f"{stray}::{cast}"):
                    try:
                        expected = self.value(f"SELECT '{stray}'::{cast}")
                    except psycopg.DataError as error:
                        with self.assert_sqlstate(error.sqlstate):
                            self.rows(select)
                    else:
                        self.assertEqual(self.value(select), expected)

    def test_a_cast_to_uuid_reads_and_fails_as_in_sql(self):
        usual = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
        insert = "SELECT graph_insert('g', 'n', $$SELECT {}$$)".format
        self.connection.execute("SELECT graph_create('g'), graph_create_type('g', 'n')")
        self.connection.execute(insert("md5(generate_series(1, 60)::text)::uuid"))
        for stray in [usual, usual.upper(), usual.replace("-", ""), f"{{{usual}}}"]:
            self.connection.execute(insert(f"'{stray}'"))
        select = "SELECT key::uuid, key FROM graph_find('g', 'n')"
        self.assertEqual([found for found, _ in self.rows(select)],
                         [UUID(key) for _, key in self.rows(select)])
        self.connection.execute(insert(f"'g{usual[1:]}'"))
        with self.assert_sqlstate("22P02"):
            self.rows(select)

    def test_a_generic_plan_outlives_its_types(self):
        self.make_graph("g", "int")
        executions = ["EXECUTE keys(7)", "EXECUTE fields(7)", "EXECUTE keys(NULL)",
                      "EXECUTE fields(NULL)", "EXECUTE keys(7)"]
        self.assertEqual(self.both_ways(
            "SET LOCAL plan_cache_mode = force_generic_plan",
            "PREPARE keys(int) AS SELECT key FROM graph_find('g', 'n') WHERE key::int = $1",
            "PREPARE fields(int) AS SELECT key, fields ->> 'size' FROM graph_find('g', 'n')"
            " WHERE (fields ->> 'size')::int >= $1", *executions,
            """DO $$BEGIN PERFORM graph_drop('g'), graph_create('g'),
                graph_create_type('g', 'n', 'other int, size text'),
                graph_insert('g', 'n', 'SELECT ''00'' || i, ''0'' || i AS size
                                        FROM generate_series(1, 60) i'); END$$""",
            *executions), [(b"007",)])

    def test_another_encoding(self):
        database = f"{self.database}_latin1"
        self.connection.execute(f"CREATE DATABASE {database} ENCODING LATIN1 TEMPLATE template0")
        with self.server.connect(database) as self.connection:
            self.connection.execute("""
                CREATE EXTENSION graphq;
                CREATE TABLE n (id text PRIMARY KEY, "é" text, "ü" text[]);
                INSERT INTO n SELECT 'ñ' || i, chr(224 + i % 9), ARRAY[chr(224 + i % 9)]
                FROM generate_series(1, 90) i;
                SELECT graph_from_tables('g', 'n')""")
            select = "SELECT key, fields ->> 'é', fields ->> 'ü' FROM graph_find('g', 'n')"
            self.both_ways(select, f"{select} ORDER BY 2 DESC, 1 LIMIT 5")
            self.assert_narrowed(f"{select} WHERE fields ->> 'é' = 'á'", "field é")
