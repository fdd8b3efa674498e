"""A field of type any holds each value exactly, on every way in and out."""

import json
import math
import random
import struct

import psycopg

from test.support import DatabaseTest, explained, seeds
from test.test_damage import sealed
from test.test_typed_values import ENGINES, ODD_SETTINGS, OPERATORS


def tagged(tag, *pairs):
    return {literal: {tag: text} for literal, text in pairs}


ODD_FLOATS = tagged("$float", ("NaN", "NaN"), ("Infinity", "Infinity"),
                    ("-Infinity", "-Infinity"), ("-0", "-0.0"))
INFINITIES = [("infinity", "infinity"), ("-infinity", "-infinity")]

# For each SQL type: some literals, and what they are in JSON
COLUMNS = {
    "boolean": {"t": True, "f": False},
    "smallint": {"-7": -7},
    "bigint": {"1": 1, str(2**63 - 1): 2**63 - 1, str(-2**63): -2**63},
    "float8": {**ODD_FLOATS, "0": 0.0, "1": 1.0, "5e-324": 5e-324, "0.1": 0.1,
               "1.7976931348623157e308": 1.7976931348623157e308, str(2**60): 2.0**60},
    "real": {**ODD_FLOATS, "0.1": 0.1, "1.1529215e18": 1.1529215e18},
    "numeric": {"2": 2, "2.0": 2.0, "2.50": 2.5, "1e30": 10**30, "NaN": {"$float": "NaN"},
                "0.1000000000000000000001": 0.1},
    "text": {text: text for text in ("", "NaN", "2020-01-01", "é🐦", '{"$date": "2020-01-01"}')},
    "bytea": tagged("$bytes", ("", r"\x"), (r"\x00ff", r"\x00ff")),
    "date": tagged("$date", *INFINITIES, ("2020-01-01", "2020-01-01"),
                   ("0044-03-15 BC", "-0043-03-15"), ("5874897-12-31", "+5874897-12-31")),
    "time": tagged("$localtime", ("9:00:00.000001", "09:00:00.000001"), ("24:00", "24:00:00")),
    "timetz": tagged("$time", ("9:00+00", "09:00:00Z"),
                     ("23:00:00.5-03:30:07", "23:00:00.5-03:30:07")),
    "timestamp": tagged("$localdatetime", *INFINITIES,
                        ("1969-12-31 23:59:59.999999", "1969-12-31T23:59:59.999999"),
                        ("4714-11-24 BC", "-4713-11-24T00:00:00"),
                        ("294276-12-31 23:59:59.999999", "+294276-12-31T23:59:59.999999")),
    "timestamptz": tagged("$datetime", *INFINITIES,
                          ("2020-01-01 01:00+02", "2019-12-31T23:00:00Z")),
    "interval": tagged("$duration", ("0", "PT0S"), ("1 day", "P1D"), ("24:00", "PT24H"),
                       ("-0.5 sec", "PT-0.5S"), ("14 mon -3 day -1:02:03.25",
                                                 "P1Y2M-3DT-1H-2M-3.25S")),
    "uuid": {"0" * 32: "00000000-0000-0000-0000-000000000000"},
    "jsonb": {'{"b": [1.50, null], "aa": {}}': {"b": [1.5, None], "aa": {}}, "null": None,
              '{"$date": "2020-01-01", "x": 1}': {"$date": "2020-01-01", "x": 1}},
    "float8[]": {"{}": [], "{1,NaN,-0,NULL}": [1.0, ODD_FLOATS["NaN"], ODD_FLOATS["-0"], None]},
    "text[]": {"{NaN,NULL}": ["NaN", None], '{{a},{"NULL"}}': [["a"], ["NULL"]]},
    "date[]": {"{{2020-01-01},{NULL}}": [[{"$date": "2020-01-01"}], [None]]},
    "timetz[]": {"{9:00+01}": [{"$time": "09:00:00+01:00"}]},
    "interval[]": {"{1 mon}": [{"$duration": "P1M"}]},
    "bytea[]": {"{a}": [{"$bytes": r"\x61"}]},
    "jsonb[]": {'{"[1]","[2]",NULL}': [[1], [2], None]},
}

# What no SQL type holds
BEYOND_SQL = [
    {"$date": "+999999999-12-31"}, {"$date": "-999999999-01-01"},
    {"$localtime": "23:59:59.999999999"}, {"$time": "00:00:00.000000001+18:00"},
    {"$localdatetime": "0000-02-29T00:00:00.000000001"},
    {"$datetime": "2020-06-01T12:00:00.123456789+02:00[Europe/Paris]"},
    {"$duration": "PT-0.000000001S"}, {"$duration": "P2147483648D"},
    {"$duration": "P-768614336404564650Y-8M9223372036854775807DT-2562047788015215H-30M-8S"},
    [1, 1.0, "1", [{"$float": "NaN"}], {"k": {"$date": "2020-01-01"}}],
]

KINDS = {
    "int": 1, "float": 1.0, "zero": 0.0, "minus zero": {"$float": "-0.0"},
    "nan": {"$float": "NaN"}, "nan text": "NaN", "date": {"$date": "2020-01-01"},
    "date text": "2020-01-01", "midnight": {"$localdatetime": "2020-01-01T00:00:00"},
    "utc": {"$datetime": "2020-01-01T00:00:00Z"},
    "paris": {"$datetime": "2020-01-01T01:00:00+01:00[Europe/Paris]"},
    "later": {"$datetime": "2020-01-01T00:00:00.000000001Z"}, "list": [1, {"$float": "NaN"}],
}


def spelled(value):
    """Tells 1 from 1.0 and from true, which == does not."""
    return json.dumps(value, sort_keys=True)


class AnyTest(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.start("any")

    def start(self, declaration):
        self.rows("SELECT graph_drop('g', true), graph_create('g'),"
                  " graph_create_type('g', 't', %s)", f"v {declaration}")

    def put(self, values, ref="g"):
        return self.value("SELECT graph_apply(%s, %s)", ref, json.dumps(
            [{"insert": "t", "key": key, "fields": {"v": value}} for key, value in values.items()]))

    def fill_table(self, declaration):
        """Returns what each key's value is in JSON."""
        self.connection.execute("RESET ALL; SELECT graph_drop('g', true); DROP TABLE IF EXISTS t;"
                                f"CREATE TABLE t (key int PRIMARY KEY, v {declaration})")
        for number, literal in enumerate(COLUMNS[declaration]):
            self.connection.execute(f"INSERT INTO t VALUES ({number}, %s::text::{declaration})",
                                    [literal])
        self.connection.execute(ODD_SETTINGS)
        return {str(number): value for number, value in enumerate(COLUMNS[declaration].values())}

    def assert_holds(self, values, ref="g"):
        held = dict(self.rows("SELECT key, fields -> 'v' FROM graph_find(%s, 't')", ref))
        self.assertEqual(spelled(held), spelled(values))

    def assert_gives_the_table(self):
        self.assertEqual(
            self.rows("SELECT key, v::text FROM graph_find_rows(NULL::t, 'g', 't') ORDER BY 1"),
            self.rows("SELECT key, v::text FROM t ORDER BY 1"))

    def assert_comes_through_json(self):
        self.rows("SELECT graph_drop('copy', true), graph_create('copy'),"
                  " graph_import_json('copy', graph_export_json('g'))")
        self.assertEqual(self.rows("SELECT * FROM graph_diff('g', 'copy')"), [])

    def keys(self, query, **variables):
        """The answer, which all the engines must agree on."""
        answers = []
        for engine in ENGINES:
            self.connection.execute(f"SET graphq.engine = {engine}")
            answers.append({key for key, in self.rows(
                "SELECT key FROM graph_find('g', %s, %s)", query, json.dumps(variables))})
        self.assertEqual(answers[1:], answers[:-1], query)
        return answers[0]


class FromSql(AnyTest):
    def test_a_column_goes_in_and_comes_back(self):
        for declaration in COLUMNS:
            with explained(declaration):
                values = self.fill_table(declaration)
                self.start("any")
                self.rows("SELECT graph_insert('g', 't', 'TABLE t')")
                self.assert_holds(values)
                self.assert_gives_the_table()
                self.assert_comes_through_json()

    def test_a_field_is_widened_and_narrowed_again(self):
        for declaration in [name for name in COLUMNS if "timetz" not in name]:
            with explained(declaration):
                values = self.fill_table(declaration)
                self.start(declaration)
                before = self.value("SELECT graph_insert('g', 't', 'TABLE t')")
                self.rows("SELECT graph_retype_field('g', 't', 'v', 'any')")
                self.assert_holds(values)
                self.rows("SELECT graph_retype_field('g', 't', 'v', %s)", declaration)
                self.assertEqual(self.rows("SELECT * FROM graph_diff(%s, 'g')", before), [])
                self.assert_gives_the_table()

    def test_a_bound_table_fills_it(self):
        values = self.fill_table("float8")
        self.connection.execute("""
            SELECT graph_from_tables('g', 't'), graph_retype_field('g', 't', 'v', 'any');
            SELECT graph_track('g'), graph_refresh('g');
            UPDATE t SET v = -v WHERE v = 0;
            SELECT graph_refresh('g')""")
        self.assert_holds({**values, "3": values["4"], "4": values["3"]})
        self.assert_gives_the_table()

    def test_every_float_keeps_its_bits(self):
        for seed in seeds(1):
            floats = struct.unpack("2000d", random.Random(seed).randbytes(16000))
            floats = [each for each in floats if math.isfinite(each)]
            self.connection.execute("DROP TABLE IF EXISTS t; CREATE TABLE t (key int, v float8)")
            self.connection.execute(
                "INSERT INTO t SELECT n, v FROM unnest(%s::float8[]) WITH ORDINALITY u (v, n)",
                [floats])
            self.rows("SELECT graph_replace('g', 't', 'TABLE t')")
            self.assert_gives_the_table()
            self.assert_comes_through_json()

    def test_an_array_that_no_list_stands_for_is_refused(self):
        for array in ("'[0:1]={1,2}'::int[]", "'{{1},{2}}'::jsonb[]", "ARRAY['null'::jsonb]"):
            with explained(array), self.assert_sqlstate("22000"):
                self.rows("SELECT graph_insert('g', 't', %s)", f"SELECT 1, {array} AS v")

    def test_a_type_that_would_change_a_value_is_refused(self):
        for value, declaration in [
                *zip(BEYOND_SQL, ["date", "date", "time", "timetz", "timestamp", "timestamptz",
                                  "interval", "interval", "interval", "int[]"]),
                (1.5, "int"), (2**53 + 1, "float8"), (0.123456789, "real"), ({}, "text[]"),
                ({"$time": "09:00:00+01:00"}, "time"), ([[1], [2, 3]], "int[]"), ([[]], "int[]"),
                ({"$localdatetime": "2020-01-01T09:00:00"}, "date")]:
            with explained(f"{value} as {declaration}"):
                self.put({"1": value})
                self.connection.execute(
                    f"DROP TABLE IF EXISTS t; CREATE TABLE t (key int, v {declaration})")
                with self.assertRaises(psycopg.DataError):
                    self.rows("SELECT * FROM graph_find_rows(NULL::t, 'g', 't')")
                if declaration != "timetz":
                    with self.assertRaisesRegex(psycopg.DataError, 'field "v" of t "1"'):
                        self.rows("SELECT graph_retype_field('g', 't', 'v', %s)", declaration)

    def test_a_zone_is_left_out_of_a_row_but_is_not_retyped_away(self):
        self.put({"1": KINDS["paris"]})
        self.connection.execute("CREATE TABLE t (key int, v timestamptz);"
                                "INSERT INTO t VALUES (1, '2020-01-01 00:00+00')")
        self.assert_gives_the_table()
        with self.assert_sqlstate("22000"):
            self.rows("SELECT graph_retype_field('g', 't', 'v', 'timestamptz')")

    def test_text_has_no_tags_and_jsonb_has_them(self):
        self.put(KINDS)
        self.connection.execute("CREATE TABLE t (key text, v text)")
        texts = dict(self.rows("SELECT * FROM graph_find_rows(NULL::t, 'g', 't')"))
        self.assertEqual([texts[key] for key in ("float", "minus zero", "date", "nan text")],
                         ["1.0", "-0.0", "2020-01-01", "NaN"])
        for declaration in ("jsonb", "any"):
            self.rows("SELECT graph_retype_field('g', 't', 'v', %s)", declaration)
            self.assert_holds(KINDS)

    def test_widening_does_not_make_a_date_in_a_definition_a_string(self):
        self.start("date")
        self.put({"1": "2020-01-01"})
        self.rows("""SELECT graph_define('g', 'd', 't(v is null or v > "2019-01-01")')""")
        with self.assert_sqlstate("2BP01"):
            self.rows("SELECT graph_retype_field('g', 't', 'v', 'any')")
        self.rows("""SELECT graph_define('g', 'd', 't(v is not null and _key = "1")'),
                            graph_retype_field('g', 't', 'v', 'any')""")
        self.assertEqual(self.keys("d"), {"1"})

    def test_widening_does_not_respell_a_document(self):
        self.start("jsonb")
        self.put({"1": {"$duration": "PT60S"}})
        with self.assert_sqlstate("22000"):
            self.rows("SELECT graph_retype_field('g', 't', 'v', 'any')")


class FromJson(AnyTest):
    def test_each_kind_stays_what_it_is(self):
        values = KINDS | {str(number): value for number, value in enumerate(BEYOND_SQL)}
        self.put(values)
        self.assert_holds(values)
        self.assert_comes_through_json()
        self.assert_holds(values, "copy")

    def test_a_number_keeps_its_digits(self):
        numbers = ["0", "0.0", "0.00", "1.50", "-9223372036854775809", "9007199254740993.0",
                   "0.1000000000000000055511151231257827", "1" + "0" * 400, "-0." + "0" * 400 + "1"]
        for number in numbers:
            self.rows("SELECT graph_apply('g', %s)",
                      f'[{{"insert": "t", "key": 1, "fields": {{"v": {number}}}}}]')
            self.assertEqual(self.value("SELECT graph_node('g', 't', 1) ->> 'v'"), number)
            self.assertEqual(self.keys(f"t(v = {number})"), {"1"})

    def test_other_spellings_are_one_value(self):
        for tag, given, shown in [
                ("$duration", "P14M1WT90M-0.50S", "P1Y2M7DT1H29M59.5S"),
                ("$time", "09:00-00:00", "09:00:00Z"), ("$bytes", r"\xAB", r"\xab"),
                ("$float", "-nan", "NaN"), ("$date", "+2020-01-01", "2020-01-01")]:
            view = self.put({"1": {tag: given}})
            self.assert_holds({"1": {tag: shown}})
            self.assertEqual(
                self.rows("SELECT * FROM graph_diff(%s, %s)", view, self.put({"1": {tag: shown}})),
                [])

    def test_bad_values(self):
        for sqlstate, value in [
                ("22007", {"$date": "2021-02-29"}), ("22007", {"$date": "2020-01-01T00:00"}),
                ("22007", {"$date": "+1000000000-01-01"}), ("22P02", {"$date": 5}),
                ("22007", {"$localtime": "09:00:00.1234567891"}), ("22007", {"$time": "09:00"}),
                ("22007", {"$localtime": "24:00:01"}), ("22007", {"$time": "09:00+18:01"}),
                ("22007", {"$localdatetime": "2020-01-01T09:00Z"}),
                ("22007", {"$datetime": "2020-01-01T09:00Z[a b]"}), ("22007", {"$duration": "P"}),
                ("22007", {"$duration": "P1.5D"}), ("22007", {"$duration": f"PT{2**63 - 1}H"}),
                ("22P02", [{"$float": "x"}]), ("22P02", {"$bytes": "00"}),
                ("22023", {"$bytes": r"\x0"}), ("54000", json.loads("[" * 102 + "]" * 102))]:
            with explained(str(value)), self.assert_sqlstate(sqlstate):
                self.put({"1": value})


class Conditions(AnyTest):
    def test_each_kind_compares_as_its_sql_type(self):
        for declaration in ("bigint", "float8", "numeric", "bytea", "date", "time", "timetz",
                            "timestamp", "timestamptz", "interval"):
            self.fill_table(declaration)
            self.start("any")
            self.rows("SELECT graph_insert('g', 't', 'TABLE t')")
            for key, text in self.rows("SELECT key, fields::text FROM graph_find('g', 't')"):
                for operator in OPERATORS:
                    expected = self.rows(f"SELECT key::text FROM t WHERE v {operator}"
                                         f" (SELECT v FROM t WHERE key = {key}) ORDER BY 1")
                    for engine in ENGINES:
                        self.connection.execute(f"SET graphq.engine = {engine}")
                        self.assertEqual(
                            self.rows("SELECT key FROM graph_find('g', %s, %s) ORDER BY 1",
                                      f"t(v {operator} $v)", text),
                            expected, f"{engine}: {declaration} {operator} {text}")

    def test_kinds_stay_apart(self):
        self.put(KINDS)
        for condition, value, keys in [
                ("v = $x", "NaN", {"nan text"}), ("v = $x", KINDS["nan"], {"nan"}),
                ("v >= $x", KINDS["date"], {"date"}), ("v = $x", "2020-01-01", {"date text"}),
                ("not v < $x", KINDS["date"], {"date"}), ("v > $x", 0, {"int", "float", "nan"}),
                ("v = $x", 0, {"zero", "minus zero"}), ("v = $x", KINDS["utc"], {"utc", "paris"}),
                ("v > $x", KINDS["paris"], {"later"}), ("v > $x", [1.0, 2], {"list"}),
                ("v <> $x", KINDS["date"], set(KINDS) - {"date"}),
                ("v in ($x)", [KINDS["nan"], KINDS["midnight"]], {"nan", "midnight"})]:
            self.assertEqual(self.keys(f"t({condition})", x=value), keys, f"{condition}: {value}")
        self.assertEqual(self.rows("SELECT key FROM graph_traverse('g', 'v().filter(v = $x)', %s)",
                                   json.dumps({"x": KINDS["date"]})), [("date",)])

    def test_a_large_integer_is_compared_exactly_with_a_float(self):
        self.rows("SELECT graph_insert('g', 't', 'SELECT 1, 2::float8 ^ 60 AS v')")
        self.assertEqual([self.keys(f"t(v >= {2**60 + more})") for more in (0, 1)], [{"1"}, set()])
        self.assertEqual(self.keys(f"t(v = {2**60})"), {"1"})

    def test_a_null_of_json_is_a_value(self):
        self.rows("SELECT graph_insert('g', 't', $$VALUES (1), (2)$$),"
                  " graph_insert('g', 't', $$SELECT 1, 'null'::jsonb AS v$$)")
        self.assertEqual(self.keys("t(v is null)"), {"2"})


class History(AnyTest):
    LOOKALIKES = [("int", "float"), ("zero", "minus zero"), ("nan", "nan text"),
                  ("date", "date text"), ("utc", "paris")]

    def test_a_diff_tells_lookalikes_apart(self):
        for old, new in self.LOOKALIKES:
            views = self.put({"1": KINDS[old]}), self.put({"1": KINDS[new]})
            self.assertEqual(
                spelled(self.rows("SELECT old_fields -> 'v', new_fields -> 'v'"
                                  " FROM graph_diff(%s, %s)", *views)),
                spelled([(KINDS[old], KINDS[new])]))

    def test_lookalikes_conflict_in_a_merge(self):
        for ours, theirs in self.LOOKALIKES:
            self.start("any")
            self.put({"1": 7, "2": 7})
            self.rows("SELECT graph_branch('g', 'side')")
            self.put({"1": KINDS[ours], "2": KINDS[ours]})
            self.put({"1": KINDS[theirs], "2": KINDS[ours]}, "g@side")
            with self.assert_sqlstate("23000"):
                self.rows("SELECT graph_merge('g', 'g@side')")
            self.rows("SELECT graph_merge('g', 'g@side', 'theirs')")
            self.assert_holds({"1": KINDS[theirs], "2": KINDS[ours]})

    def test_a_merge_widens_what_the_other_side_wrote(self):
        self.start("date")
        self.put({"1": "2020-01-01"})
        self.rows("SELECT graph_branch('g', 'side'), graph_retype_field('g', 't', 'v', 'any')")
        self.put({"2": "2020-01-01"})
        self.put({"3": "2020-01-01"}, "g@side")
        self.rows("SELECT graph_merge('g', 'g@side')")
        self.assert_holds({"1": KINDS["date"], "2": "2020-01-01", "3": KINDS["date"]})

    def test_it_tells_parallel_edges_apart(self):
        self.rows("SELECT graph_create_multi_relation('g', 'm', 't', 't', 'v any', '{v}')")
        values = [KINDS[key] for key in ("int", "nan", "date text", "nan text", "date")]
        for value in values * 2:
            self.rows("SELECT graph_link('g', 'm', 1, 2, %s)", json.dumps({"v": value}))
        self.assertEqual(self.rows("SELECT fields -> 'v' FROM graph_edges('g', 'm')"),
                         [(value,) for value in values])
        self.assert_comes_through_json()


class StoredForm(AnyTest):
    def test_bytes_that_graphq_would_not_write_are_damage(self):
        def sized(kind, text):
            return struct.pack(">BI", kind, len(text)) + text

        def items(kind, *parts):
            return struct.pack(">BI", kind, len(parts)) + b"".join(parts)

        true, a, b = b"\1\1", sized(5, b"a"), sized(5, b"b")
        self.connection.execute("SET graphq.use_cache = off")
        for value, good, bad in [
                ("true", true, [b"\1\2", b"\17\0", b"\0\0", b"\2\0"]),
                ('{"$float": "NaN"}', struct.pack(">BQ", 3, 0x7FF8 << 48),
                 [struct.pack(">BQ", 3, 0xFFF8 << 48)]),
                ("12.50", sized(4, b"12.50"),
                 [sized(4, text) for text in (b"12.25", b"12345", b"02.50", b"-0.00", b"1250.")]),
                ('"a"', a, [sized(5, b"\xff"), struct.pack(">BI", 5, 2) + b"a"]),
                ('{"$date": "1970-01-02"}', struct.pack(">Bq", 7, 1),
                 [struct.pack(">Bq", 7, 2**62)]),
                ('{"$time": "00:00:01+00:01"}', struct.pack(">Bqii", 9, 1, 0, 60),
                 [struct.pack(">Bqii", 9, *parts)
                  for parts in ((-1, 0, 0), (1, 10**9, 0), (1, 0, -2**31))]),
                ('{"a": true, "b": true}', items(14, a, true, b, true),
                 [items(14, b, true, a, true), items(14, a, true, a, true),
                  items(14, true, a, b, true), b"\15\xff\xff\xff\xff" + a + true + b + true]),
                ('{"$data": true}', items(14, sized(5, b"$data"), true),
                 [items(14, sized(5, b"$date"), true)])]:
            self.start("any")
            self.rows("SELECT graph_apply('g', %s)",
                      f'[{{"insert": "t", "key": 1, "fields": {{"v": ["mark", {value}]}}}}]')
            stored = items(13, sized(5, b"mark"), good)
            [(layer, data)] = self.rows("SELECT layer, data FROM graphq_store.chunks"
                                        " WHERE position(%b IN data) > 0", stored)
            for each in bad:
                with explained(repr(each)):
                    self.connection.execute(
                        "UPDATE graphq_store.chunks SET data = %b WHERE layer = %s",
                        (sealed(data.replace(stored, stored[:-len(good)] + each)), layer))
                    with self.assert_sqlstate("XX001"):
                        self.rows("SELECT graph_node('g', 't', 1)")
