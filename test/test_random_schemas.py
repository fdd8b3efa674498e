"""Graphs of random schemas against the SELECTs that define them, under random DML and migrations.

The tables are written, and the graph is made and read, under settings that keep changing.
"""

import json
import random
from collections import Counter
from fractions import Fraction

import psycopg

from test.schemas import oracle
from test.schemas.changes import Changes
from test.schemas.kinds import NOCASE, TYPES
from test.schemas.tables import Schema, literal, quoted
from test.support import DatabaseTest, explained, seeds

ROUNDS = 6

EXTENSIONS = ["citext", "hstore", "ltree"]

ODD_SETTINGS = {
    "TimeZone": ["Asia/Kathmandu", "America/St_Johns", "Europe/Dublin"],
    "DateStyle": ["German", "SQL, DMY", "SQL, MDY", "Postgres, DMY"],
    "IntervalStyle": ["sql_standard", "iso_8601", "postgres_verbose"],
    "bytea_output": ["escape", "hex"],
    "extra_float_digits": ["-3", "0", "3"],
}

# What a change of rows may fail with: a constraint, or a value too large for a foreign key's type
HARMLESS = ("23", "22003")

# The migrations that a refresh cannot follow
NEED_REMAP = {"drop_link", "respell_key"}


def by_value(rows):
    """Rows that end in JSON text, with 1.50 the same as 1.5."""
    return [(*row[:-1], repr(json.loads(row[-1], parse_int=Fraction, parse_float=Fraction)))
            for row in rows]


class RandomSchemas(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.reference = self.connect()
        self.reference.execute(oracle.SETTINGS)
        self.messages = []
        self.connection.add_notice_handler(lambda notice: self.messages.append(
            (notice.severity_nonlocalized, f"{notice.message_primary} {notice.message_detail}")))

        self.connection.execute("CREATE SCHEMA kit")
        self.available = [name for name, in self.rows(
            "SELECT name FROM pg_available_extensions WHERE name = ANY (%s)", EXTENSIONS)]
        for name in self.available:
            self.connection.execute(f"CREATE EXTENSION {name} SCHEMA kit")
        if self.value("SELECT EXISTS (SELECT FROM pg_collation WHERE collprovider = 'i')"):
            self.connection.execute(NOCASE)
            self.available.append("icu")

    def test_random_schemas(self):
        for seed in seeds(10):
            self.rng, self.trace = random.Random(seed), []
            self.schema = Schema(self.rng, self.available)
            self.changes = Changes(self.schema)
            with explained(f"Reproduce with: SEED={seed} SCALE=0 make test ONLY={self.id()}"):
                try:
                    self.live_through()
                except Exception as error:
                    error.add_note("".join(f"{statement};\n" for statement in self.trace))
                    raise
            self.connection.execute("""
                SELECT graph_drop('g'); DROP SCHEMA app, other CASCADE;
                DROP TYPE kit.mood, kit.size, kit.amount, kit.code CASCADE""")

    def live_through(self):
        self.execute(f"CREATE SCHEMA app; CREATE SCHEMA other; {TYPES}")
        for statement in self.schema.create():
            self.execute(statement)
        for statement in self.changes.first_rows():
            self.attempt(statement)
        self.make_graph()
        self.verify()

        tracked_from = self.rng.choice([0, 0, 1, ROUNDS])
        for number in range(ROUNDS):
            if number == tracked_from:
                self.execute("SELECT graph_track('g'); SELECT graph_refresh('g')")
            self.change_rows()
            if number % 2 == 0:
                self.refresh()
            else:
                self.migrate()
            self.verify()

        table = self.rng.choice(self.schema.with_role("type"))
        if (column := self.rng.choice(table.key)) is not table.partitioned_by:
            self.execute(f"ALTER TABLE {table.sql} DROP {column.sql} CASCADE")
            self.assert_refresh_fails()

    def execute(self, statement):
        self.connection.execute(self.traced(statement))

    def traced(self, statement):
        self.trace.append(statement)
        return statement

    def attempt(self, statement):
        try:
            self.execute(statement)
        except psycopg.Error as error:
            if not (error.sqlstate or "").startswith(HARMLESS):
                raise
            self.trace.pop()

    def change_settings(self):
        self.execute("; ".join(f"SET {name} = '{self.rng.choice(values)}'"
                               for name, values in ODD_SETTINGS.items()))

    def change_rows(self):
        self.change_settings()
        for _ in range(self.rng.choice([3, 25])):
            self.attempt(self.changes.change_rows())

    def make_graph(self):
        tables = self.schema.tables
        self.change_settings()
        self.messages.clear()
        if len(self.schema.schemas) > 1:
            names = ", ".join(literal(table.sql) for table in tables)
            self.execute(f"SELECT graph_from_tables('g', {names})")
        else:
            skip = ",".join(f"{table.name}.{column.name}"
                            for table in tables for column in table.columns if column.skipped)
            self.execute(f"SELECT graph_from_schema('g', 'app', skip => '{{{skip}}}')")
        self.schema.map()

        said = "\n".join(text for _, text in self.messages)
        for table in self.schema.with_role(None):
            self.assertTrue(table.name in said or quoted(table.name) in said, (table.name, said))
        warnings = "\n".join(text for severity, text in self.messages if severity == "WARNING")
        for table in self.schema.with_role("relation"):
            [(count,)] = self.expected(oracle.null_ends(table))
            if count:
                self.assertRegex(warnings, rf"\b{count}\b", f"null ends in {table.sql}")

    def refresh(self):
        self.change_settings()
        self.execute("SELECT graph_refresh('g')")

    def assert_refresh_fails(self):
        with self.assertRaises(psycopg.Error) as caught:
            self.refresh()
        self.assertNotRegex(caught.exception.sqlstate or "XX", "^XX", caught.exception)
        self.assertTrue(caught.exception.diag.message_hint, caught.exception)

    def migrate(self):
        names = set()
        for _ in range(self.rng.randint(1, 4)):
            name, statement = self.changes.migrate()
            names.add(name)
            self.execute(statement)
        if self.rng.random() < 0.5:
            self.change_rows()
        if names & NEED_REMAP:
            self.assert_refresh_fails()
        elif self.rng.random() < 0.7:
            self.refresh()
            if self.rng.random() < 0.5:
                return
            self.verify()
        self.execute("SELECT graph_remap('g')")
        self.schema.map()

    def expected(self, select):
        return self.reference.execute(select).fetchall()

    def assert_same_bag(self, actual, expected, what):
        actual, expected = Counter(actual), Counter(expected)
        if actual != expected:
            self.fail(f"{what}\nmissing: {list((expected - actual).elements())[:5]}\n"
                      f"extra:   {list((actual - expected).elements())[:5]}")

    def verify(self):
        self.change_settings()
        self.ends = {name: (source, target) for name, source, target in self.rows(
            "SELECT name, source_type, target_type FROM graph_schema('g')")}
        self.bindings = self.rows("SELECT name, source::oid, key_columns FROM graph_bindings('g')")
        self.names = {table: self.find_entity(table)
                      for table in self.schema.with_role("type", "relation")}
        found = list(self.names.values())
        for table in self.schema.with_role("relation"):
            self.verify_relation(self.names[table], [link.target for link in table.links],
                                 oracle.table_edges(table))
        for table in self.schema.with_role("type"):
            self.verify_type(table)
            for link in (link for link in table.links if link.mapped_as):
                found.append(name := self.find_entity(table, link))
                self.verify_relation(name, [table, link.target], oracle.link_edges(table, link))
        self.assertCountEqual(self.ends, found)
        self.assertEqual(self.rows("SELECT * FROM graph_check('g')"), [])

    def find_entity(self, table, link=None):
        """Finds by its binding what a table or one of its links became, and checks the name."""
        oid = self.value("SELECT %s::regclass::oid", table.sql)
        bound = {name: columns for name, source, columns in self.bindings if source == oid}
        if self.schema.role(table) == "type":
            key = [column.name for column in table.key]
            rest = sorted(column.name for column in link.columns) if link else []
            bound = [name for name, columns in bound.items()
                     if columns[:len(key)] == key and sorted(columns[len(key):]) == rest]
        wanted = f"{self.names[table]}_{link.mapped_as}" if link else table.mapped_as
        self.assertEqual(len(bound), 1, f"the bindings for {wanted}, among {self.bindings}")
        [name] = bound
        # Where a name is taken, a new entity gets a number, and a renamed one keeps its old name.
        self.assertTrue(name == wanted or wanted in self.ends, f"{name} should be {wanted}")
        return name

    def verify_type(self, table):
        name = literal(self.names[table])
        nodes = self.rows(f"SELECT key, fields::text FROM graph_find('g', graph_name({name}))")
        select = oracle.nodes(table)
        self.assert_same_bag(by_value(nodes), by_value(self.expected(select)), f"{name}: {select}")

        looked_up = self.rows("SELECT k, graph_node('g', %s, k)::text FROM unnest(%s::text[]) k",
                              self.names[table], [key for key, _ in nodes])
        self.assert_same_bag(looked_up, nodes, f"graph_node() of {name}")

        rows = oracle.whole_rows(
            table, f"graph_find_rows(NULL::{table.sql}, 'g', graph_name({name}))")
        self.assert_same_bag(self.rows(rows), self.rows(oracle.whole_rows(table, table.sql)), rows)

    def verify_relation(self, name, ends, select):
        self.assertEqual(self.ends[name], tuple(self.names[table] for table in ends), name)
        edges = self.rows("SELECT source, target, fields::text FROM graph_edges('g', %s)", name)
        self.assert_same_bag(by_value(edges), by_value(self.expected(select)), f"{name}: {select}")
