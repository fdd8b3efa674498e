"""Field values. The model keeps each in its JSON form, and reads it as its type to compare."""

from datetime import date, datetime, timezone
from decimal import Decimal
from uuid import UUID

TEXTS = ["", "a", "A", "ab", "aB", "b", "Z", "a b", "é", "É", "éa", "日本", "🙂", "50%", "a_b",
         "a\\b", "it's", '"q"', "x\ny", "$a"]

# The floating-point ones are exact in binary, so that no rounding decides an answer.
SAMPLES = {
    "text": TEXTS,
    "boolean": [False, True],
    "smallint": [-32768, -1, 0, 1, 2, 32767],
    "integer": [-2**31, -7, 0, 1, 2, 3, 1950, 2**31 - 1],
    "bigint": [-2**63, -1, 0, 5, 2**53, 2**53 + 1, 2**63 - 1],
    "real": [-1.5, 0, 0.25, 2, 1024.5],
    "double precision": [-2.5, 0, 0.125, 3, 4294967296.5],
    "numeric": [-10, -0.1, 0, 0.1, 2.75, 10, 10**25, 10**25 + 1],
    "date": ["1066-10-14", "1999-12-31", "2000-01-01", "2024-02-29"],
    "timestamp": ["1969-12-31T23:59:59", "2000-01-01T00:00:00", "2000-01-01T00:00:00.5"],
    "timestamptz": ["1999-12-31T23:30:00Z", "2000-01-01T00:00:00", "2000-01-01T01:00:00+02:00"],
    "uuid": [str(UUID(int=n)) for n in (0, 255, 2**64, 2**127, 2**128 - 1)],
    "jsonb": [{"a": [1, None]}, [], "text", 7],
}


def read_moment(text):
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)


def read_number(number):
    return Decimal(str(number))


READERS = {
    **dict.fromkeys(["smallint", "integer", "bigint", "real", "double precision", "numeric"],
                    read_number),
    "date": date.fromisoformat,
    "timestamp": datetime.fromisoformat,
    "timestamptz": read_moment,
    "uuid": UUID,
}


def read(field_type, value):
    """What a JSON value or a literal stands for. Python's strings order as their UTF-8 does."""
    return READERS[field_type](value) if value is not None and field_type in READERS else value


def read_fields(types, fields):
    return {name: read(types[name], value) for name, value in fields.items()}
