"""The SQL types of random columns: awkward values of each, and how a graph should show them."""

from dataclasses import dataclass

OUTPUT = "format('%s', {})"  # the output function, which a cast to text not always is
AS_IS = "{}"

# These go in a schema that is not on the graph's search path, and so do the extensions.
TYPES = """
    CREATE TYPE kit.mood AS ENUM ('so so', 'calm', 'Cross', 'a,"b"', '');
    CREATE TYPE kit.size AS (width int, unit text);
    CREATE DOMAIN kit.amount AS numeric CHECK (VALUE > -100);
    CREATE DOMAIN kit.price AS kit.amount;
    CREATE DOMAIN kit.code AS char(4);
    CREATE DOMAIN kit.temper AS kit.mood"""

NOCASE = ("CREATE COLLATION kit.nocase"
          " (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")


@dataclass(frozen=True)
class Kind:
    """In each piece of SQL, {} stands for a column."""

    sql: str
    values: list
    key: str | None = OUTPUT  # its spelling as a key, or None if it is never one
    field: str = OUTPUT  # what to_jsonb() makes a field's value of
    variant: str = AS_IS  # an equal value that may be spelled otherwise
    fold: str | None = None  # the same for all equal values, where their spellings differ
    referrer: "Kind | None" = None  # another type for a foreign key to have
    needs: str | None = None


WORDS = ["", " ", "a", "A", "a ", "a,b", '"', "it's", "(1,2)", "\\", "NULL", "é", "日本", "x\ny",
         "007", "7", "{}", "`", "long" * 80]
CODES = ["", "a", "a  ", "A", " a", "a,b", "é", "abcd", '"']
CASED = ["Top", "top", "TOP", "Mid", "low", "a B", "X,y", "", 'Q"', "Zed"]
NUMBERS = ["0", "0.00", "1", "1.0", "1.50", "-2.500", "10", "100", "1e20", "0.000001", "NaN"]
MOODS = ["so so", "calm", "Cross", 'a,"b"', ""]
MOMENTS = ["2020-01-02 03:04:05.12", "2020-02-01 00:00", "2021-10-31 01:30", "1883-01-01 12:00",
           "1999-12-31 23:59:59.999999"]

DECIMAL = {"key": "trim_scale({})::text", "field": AS_IS, "variant": "{} * 1.0"}
PADDED = {"key": "{}::text", "field": "{}::text"}
CASELESS = {"variant": "upper({}::text)", "fold": "lower({}::text)"}

BIGINT = Kind("bigint", ["0", "1", "2", "-7", "10", "9007199254740993", "-9223372036854775808"],
              field=AS_IS)
INT = Kind("int", ["0", "1", "2", "3", "9", "10", "-1", "100", "2147483647", "-2147483648"],
           field=AS_IS, referrer=BIGINT)
TEXT = Kind("text", WORDS)
BYTEA = Kind("bytea", ["\\x", "\\x00", "\\x0000", "\\x5c", "\\x61", "\\xff22", "\\x2c28"])
NUMERIC = Kind("numeric", NUMBERS, **DECIMAL)

KINDS = [
    INT, INT, INT, BIGINT, TEXT, TEXT, BYTEA, NUMERIC,
    Kind("smallint", ["0", "1", "-1", "10", "32767"], field=AS_IS),
    Kind("numeric(8, 2)", ["0", "1", "1.5", "-0.25", "10", "100"], **DECIMAL),
    Kind("kit.price", NUMBERS, **DECIMAL),
    Kind("float8", ["0", "-0", "0.30000000000000004", "0.3", "1e300", "-1.5", "NaN", "Infinity"],
         key="format('%s', {} + 0)", field=AS_IS),
    Kind("money", ["1.25", "-0.01", "1234567.89", "10.05"], key="{}::numeric::text",
         field="{}::numeric"),
    Kind("varchar(400)", WORDS),
    Kind("char(4)", CODES, **PADDED, variant="rpad({}::text, 4)",
         referrer=Kind("varchar(4)", CODES, fold="rtrim({})")),
    Kind("kit.code", CODES, **PADDED),
    Kind("text COLLATE kit.nocase", CASED, **CASELESS, needs="icu"),
    Kind("kit.citext", CASED, **CASELESS, needs="citext"),
    Kind("kit.ltree", ["", "a", "a.b", "a.b.c", "A", "a_b", "b.10", "b.9"], needs="ltree"),
    Kind("uuid", [f"{digit * 8}-0000-ABCD-0000-00000000000{digit}" for digit in "019aF"]),
    Kind("date", ["2020-01-02", "2020-02-01", "1999-12-31", "0044-03-15 BC", "12345-01-01",
                  "infinity", "-infinity"], field=AS_IS),
    Kind("timestamp", [*MOMENTS, "infinity"], field=AS_IS),
    Kind("timestamptz", [*(f"{moment}+02" for moment in MOMENTS), "-infinity"], field=AS_IS),
    Kind("time", ["00:00", "24:00", "01:02:03.5", "12:00", "23:59:59.999999"]),
    Kind("interval", ["0", "1 day", "24 hours", "1 mon", "30 days", "-1 day +2 hours", "1.5 sec",
                      "1 year 2 mons", "36 hours"],
         variant="justify_hours({})", fold="extract(epoch FROM {})"),
    Kind("inet", ["10.0.0.1", "10.0.0.1/8", "9.0.0.0/8", "::1", "2001:DB8::/32", "::ffff:1.2.3.4"]),
    Kind("kit.mood", MOODS),
    Kind("boolean", ["true", "false"], field=AS_IS),
    Kind("macaddr", ["08:00:2b:01:02:03", "08-00-2B-01-02-04", "ff:ff:ff:ff:ff:ff"]),
    Kind("daterange", ["empty", "[2020-01-02,2020-02-01]", "(,2020-01-02)", "(,)"]),

    Kind("kit.temper", MOODS, None),
    Kind("real", ["0.1", "3.4e38", "-1", "1.2345678", "NaN", "-Infinity"], None, AS_IS),
    Kind("jsonb", ["null", "1.50", '"x"', '{"a": [1, null]}', "[]", "true"], None, AS_IS),
    Kind("json", ["null", '{"b": 1,  "a": 2, "a": 3}', "[1e2]"], None, "{}::jsonb"),
    Kind("int[]", ["{}", "{1}", "{3,NULL,3}", "{{1,2},{3,4}}"], None, AS_IS),
    Kind("text[]", ["{}", '{""}', '{"NULL",NULL}', '{"a,b","\\"",é}'], None, AS_IS),
    Kind("numeric[]", ["{}", "{1.50,NaN}"], None, AS_IS),
    Kind("timestamptz[]", ['{"2020-01-02 03:04+05"}', "{infinity,NULL}"], None, AS_IS),
    Kind("interval[]", ['{"1 day","-2 hours"}', "{NULL}"], None, AS_IS),
    Kind("kit.mood[]", ["{}", "{calm}", '{Cross,calm,"so so",NULL}'], None, AS_IS),
    Kind("timetz", ["01:02+03", "23:00-09:30"], None),
    Kind("cidr", ["10.0.0.0/8", "10.0.0.1/32", "::/0"], None),
    Kind("varbit", ["", "0", "0101"], None),
    Kind("point", ["(0,0)", "(0.30000000000000004,-1e20)"], None),
    Kind("tsvector", ["", "a:1 'b c':2A"], None),
    Kind("tstzrange", ["empty", '["2020-01-02 03:04+05",)'], None),
    Kind("kit.size", ["(1,cm)", "(,)", '(2,"a ""b""")'], None),
    Kind("kit.hstore", ["", 'a=>1, "b c"=>NULL'], None, needs="hstore"),
]
