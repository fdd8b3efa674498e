"""Makes random tables, and says what each should become in a graph."""

from dataclasses import dataclass, field

from test.schemas.kinds import INT, KINDS, TEXT, Kind

# Some of these are what a foreign key's relation would be called.
TABLE_NAMES = ["item", "item_owner", "Item", "part", "part_owner", "order", "select", "distinct",
               "Order Lines", 'say "hi"', "it's", "a`b", "a.b", "größe", "表", "1st", "100%",
               "x" * 50]
COLUMN_NAMES = ["id", "owner", "owner_id", "Owner_ID", "part_id", "key", "source", "target",
                "fields", "name", "Name", "from", "and", "null", "first name", 'q"r', "o'c", "b`t",
                "c.d", "e,f", "(g)", "naïve", "名前", "2nd", "$1", "%s", "back\\slash", "y" * 50]

SIMPLE_TYPES = ("int", "bigint", "smallint", "numeric", "text", "varchar", "char", "uuid",
                "kit.amount", "kit.price", "kit.code")


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def literal(text):
    return "'" + text.replace("'", "''") + "'"


def listed(columns):
    return ", ".join(column.sql for column in columns)


@dataclass(eq=False)
class Column:
    name: str
    kind: Kind
    required: bool = False
    skipped: bool = False
    mapped_as: str | None = None  # its name when the graph was last mapped, if it was taken

    @property
    def sql(self):
        return quoted(self.name)

    @property
    def definition(self):
        return f"{self.sql} {self.kind.sql}{' NOT NULL' * self.required}"


@dataclass(eq=False)
class Link:
    columns: list
    target: "Table"
    referenced: list
    mapped_as: str | None = None  # what its relation's name ends in

    @property
    def is_simple(self):
        key = self.target.key
        return (len(self.columns) == len(key) == 1 and self.target.has_primary_key
                and key[0].kind.sql.startswith(SIMPLE_TYPES) and "[" not in key[0].kind.sql
                and key[0].kind.sql != "interval")

    @property
    def can_be_half_null(self):
        return len(self.columns) > 1 and not all(column.required for column in self.columns)


@dataclass(eq=False)
class Table:
    schema: str
    name: str
    columns: list = field(default_factory=list)
    key: list = field(default_factory=list)
    has_primary_key: bool = False
    unique: list = field(default_factory=list)  # the columns of another unique index
    links: list = field(default_factory=list)
    partitioned_by: Column | None = None
    mapped_as: str | None = None
    used_names: set = field(default_factory=set)

    @property
    def sql(self):
        return f"{self.schema}.{quoted(self.name)}"

    @property
    def link_columns(self):
        return [column for link in self.links for column in link.columns]

    @property
    def free_columns(self):
        """Those that no constraint or partition depends on."""
        bound = [*self.key, *self.unique, *self.link_columns, self.partitioned_by]
        return [column for column in self.columns if column not in bound]


class Schema:
    def __init__(self, rng, available):
        """available holds what a kind may need: the names of extensions, and "icu"."""
        self.rng, self.tables = rng, []
        self.kinds = [kind for kind in KINDS if kind.needs in (None, *available)]
        self.schemas = ["app", "other"] if rng.random() < 0.2 else ["app"]
        for _ in range(rng.randint(4, 8)):
            self.tables.append(self.new_table())

    def role(self, table):
        """Is it a "type", a "relation", or None if it is left out?"""
        is_referred_to = any(link.target is table for other in self.tables for link in other.links)
        if table.has_primary_key and len(table.key) == 1 or is_referred_to:
            return "type"
        if len(table.links) == 2:
            return "relation"
        return "type" if table.key else None

    def with_role(self, *roles):
        return [table for table in self.tables if self.role(table) in roles]

    def map(self):
        """Notes the names that the graph takes up when it is made or remapped."""
        for table in self.tables:
            has_twin = sum(other.name == table.name for other in self.tables) > 1
            if table.mapped_as is None:
                table.mapped_as = f"{table.schema}_" * has_twin + table.name
            elif table.mapped_as != f"{table.schema}_{table.name}":
                table.mapped_as = table.name
            for column in table.columns:
                column.mapped_as = None if column.skipped else column.name
            for link in table.links:
                name = "_".join(column.name for column in link.columns)
                has_ending = link.columns[-1].name.lower().endswith("_id")
                link.mapped_as = name[:-3] if has_ending else name

    def table_name(self, schema):
        taken = [table.name for table in self.tables if table.schema == schema]
        twins = [table.name for table in self.tables] * 4
        return self.rng.choice([name for name in TABLE_NAMES + twins if name not in taken])

    def column_name(self, table):
        """One that the table has never had."""
        names = [name for name in COLUMN_NAMES if name not in table.used_names]
        name = self.rng.choice(names or [f"c{len(table.used_names)}"])
        table.used_names.add(name)
        return name

    def new_column(self, table, kind=None):
        return Column(self.column_name(table), kind or self.rng.choice(self.kinds))

    def new_key_column(self, table):
        return self.new_column(table, self.rng.choice([kind for kind in self.kinds if kind.key]))

    def new_link(self, table, target):
        referenced = list(target.unique if target.unique and self.rng.random() < 0.5
                          else target.key)
        if self.rng.random() < 0.3:
            self.rng.shuffle(referenced)
        return Link([self.new_column(table, column.kind) for column in referenced], target,
                    referenced)

    def new_table(self):
        rng = self.rng
        schema = rng.choice(self.schemas)
        table = Table(schema, self.table_name(schema))
        targets = [other for other in self.tables if 0 < len(other.key) <= 3]
        for _ in range(rng.choice([0, 1, 1, 2, 2, 2, 2, 3]) if targets else 0):
            # Few refer to link tables, which would all be types otherwise.
            weights = [1 if self.role(target) == "relation" else 6 for target in targets]
            table.links.append(self.new_link(table, *rng.choices(targets, weights)))
        # A third foreign key does not count against two simple ones; test_mapping.py has that.
        if sum(link.is_simple for link in table.links) == 2:
            table.links = [link for link in table.links if link.is_simple]
        self.add_keys(table, must_have_key=not targets or len(self.schemas) > 1)
        self.vary_links(table)

        if rng.random() < 0.25 and not table.unique and (table.key or table.links):
            table.partitioned_by = rng.choice(table.key or table.link_columns)
        self.lay_out_columns(table)
        if table.key and not table.partitioned_by and rng.random() < 0.3:
            self.add_link_to_itself(table)
        return table

    def add_keys(self, table, must_have_key):
        rng = self.rng
        if must_have_key or rng.random() < (0.65 if len(table.links) == 2 else 0.9):
            links = rng.choice([[], [], table.links[:1], table.links[:2], table.links[:2]])
            table.key = [column for link in links for column in link.columns]
            for _ in range(rng.choice([0, 0, 1] if links else [1, 1, 1, 2, 3])):
                table.key.append(self.new_key_column(table))
            rng.shuffle(table.key)
            table.has_primary_key = rng.random() < 0.75
            for column in table.key:
                column.required = True
            if rng.random() < 0.3:
                table.unique = [self.new_key_column(table)]
                table.unique[0].required = table.has_primary_key and rng.random() < 0.5
        elif len(table.links) == 2 and rng.random() < 0.3:
            table.unique = table.link_columns  # no key, as they may be null

    def vary_links(self, table):
        """Makes some foreign keys required, and gives some another type than they refer to."""
        for link in table.links:
            if not set(link.columns) & {*table.key, *table.unique}:
                required = self.rng.random() < 0.4
                for column in link.columns:
                    column.required = required
                    if column.kind.referrer and self.rng.random() < 0.5:
                        column.kind = column.kind.referrer

    def lay_out_columns(self, table):
        """In any order, but that the columns of a foreign key stay together."""
        others = [column for column in table.key + table.unique if column not in table.link_columns]
        others += [self.new_column(table) for _ in range(self.rng.randint(not table.key, 4))]
        if len(self.schemas) == 1 and table.name in ("item", "part", "item_owner", "part_owner"):
            others.append(Column("secret", self.rng.choice([INT, TEXT]), skipped=True))
        groups = [link.columns for link in table.links] + [[column] for column in others]
        self.rng.shuffle(groups)
        table.columns = [column for group in groups for column in group]
        table.links.sort(key=lambda link: table.columns.index(link.columns[0]))

    def add_link_to_itself(self, table):
        link = self.new_link(table, table)
        if len(link.columns) > 1 and self.rng.random() < 0.5:
            link.columns[0] = link.referenced[0]  # as a tenant's id is shared
        table.columns += [column for column in link.columns if column not in table.columns]
        table.links.append(link)

    def create(self):
        for table in self.tables:
            yield from self.create_table(table)
            for link in table.links:
                yield from [self.add_foreign_key(table, link)] * self.rng.choice([1, 1, 1, 2])

    def create_table(self, table):
        rng, by = self.rng, table.partitioned_by
        definitions = [column.definition for column in table.columns]
        yield (f"CREATE TABLE {table.sql} (gone int, {', '.join(definitions)})"
               + (f" PARTITION BY RANGE ({by.sql})" if by else ""))
        yield f"ALTER TABLE {table.sql} DROP gone"
        if by:
            low, rest = (f"{table.schema}.{quoted(table.name + end)}" for end in (" low", " rest"))
            yield (f"CREATE TABLE {low} PARTITION OF {table.sql}"
                   f" FOR VALUES FROM (MINVALUE) TO ({literal(rng.choice(by.kind.values))})")
            yield f"CREATE TABLE {rest} ({', '.join(reversed(definitions))})"
            yield f"ALTER TABLE {table.sql} ATTACH PARTITION {rest} DEFAULT"
        if table.unique:
            yield f"ALTER TABLE {table.sql} ADD UNIQUE ({listed(table.unique)})"
        if table.has_primary_key:
            yield f"ALTER TABLE {table.sql} ADD PRIMARY KEY ({listed(table.key)})"
        elif table.key:
            yield f"CREATE UNIQUE INDEX ON {table.sql} ({listed(table.key)})"

        # A partial index makes no key, and does not keep pairs from repeating.
        if not by and (columns := table.key or table.link_columns) and rng.random() < 0.3:
            yield f"CREATE UNIQUE INDEX ON {table.sql} ({columns[-1].sql}) WHERE false"

    def add_foreign_key(self, table, link):
        return (f"ALTER TABLE {table.sql} ADD FOREIGN KEY ({listed(link.columns)})"
                f" REFERENCES {link.target.sql} ({listed(link.referenced)}) ON DELETE CASCADE"
                f" ON UPDATE {self.rng.choice(['CASCADE', 'CASCADE', 'NO ACTION'])}")
