"""Random statements that change the rows of a Schema, or migrate it."""

from dataclasses import replace

from test.schemas.kinds import BIGINT, BYTEA, INT, TEXT
from test.schemas.tables import listed, literal, quoted


class Changes:
    """A change of rows may break a constraint. A migration always works, and updates the Schema."""

    def __init__(self, schema):
        self.schema, self.rng = schema, schema.rng
        self.label = "calm"  # the present name of the enum label that gets renamed
        self.added_labels = []

    def constant(self, kind):
        values = kind.values + self.added_labels * (kind.sql == "kit.mood")
        return literal(self.rng.choice(values).replace("calm", self.label))

    def one_row(self, table, what, number):
        return (f"(SELECT {what} FROM {table.sql} r ORDER BY ROW(r.*)::text COLLATE \"C\""
                f" OFFSET {number} % (SELECT greatest(count(*), 1) FROM {table.sql}) LIMIT 1)")

    def where(self, table):
        row = self.one_row(table, "tableoid, ctid", self.rng.randrange(99))
        return f"WHERE (tableoid, ctid) = {row}"

    def new_row(self, table):
        """An expression for each column. Foreign keys favour a few rows, so that pairs repeat."""
        rng = self.rng
        row = {column: self.constant(column.kind) for column in table.columns}
        for link in table.links:
            number = rng.randrange(rng.choice([2, 2, 99]))
            for column, referenced in zip(link.columns, link.referenced):
                if column is not referenced:
                    value = rng.choice(["{}", referenced.kind.variant]).format(referenced.sql)
                    row[column] = self.one_row(link.target, value, number)
        return {column: value if column.required or rng.random() < 0.85 else "NULL"
                for column, value in row.items()}

    def insert(self, table):
        return f"INSERT INTO {table.sql} VALUES ({', '.join(self.new_row(table).values())})"

    def repeat(self, table):
        return f"INSERT INTO {table.sql} SELECT * FROM {table.sql} {self.where(table)}"

    def update(self, table):
        row = self.new_row(table)
        columns = self.rng.choice([[column] for column in table.columns]
                                  + [link.columns for link in table.links])
        values = ", ".join(row[column] for column in columns)
        return f"UPDATE {table.sql} SET ({listed(columns)}) = ROW({values}) {self.where(table)}"

    def respell(self, table):
        column = self.rng.choice(table.key + table.unique or table.columns)
        return (f"UPDATE {table.sql} SET {column.sql} = {column.kind.variant.format(column.sql)} "
                + self.where(table))

    def delete(self, table):
        return f"DELETE FROM {table.sql} {self.where(table)}"

    def truncate(self, table):
        return f"TRUNCATE {table.sql} CASCADE"

    def first_rows(self):
        for table in self.schema.tables:
            yield from (self.insert(table) for _ in range(12))
            yield from (self.repeat(table) for _ in range(0 if table.key else 3))

    def change_rows(self):
        weights = {self.insert: 80, self.update: 80, self.respell: 20, self.repeat: 15,
                   self.delete: 20, self.truncate: 1}
        [change] = self.rng.choices(list(weights), list(weights.values()))
        return change(self.rng.choice(self.schema.tables))

    def migrate(self):
        """Returns the name of a migration, and its SQL."""
        while True:
            migration = self.rng.choice([
                self.rename_table, self.rename_column, self.rename_column, self.swap_names,
                self.add_column, self.drop_column, self.retype_column, self.retype_column,
                self.widen_key, self.add_label, self.rename_label, self.add_link, self.drop_link,
                self.respell_key])
            if statement := migration(self.rng.choice(self.schema.with_role("type", "relation"))):
                return migration.__name__, statement

    # Each migration returns None if it does not suit the table.

    def rename_table(self, table):
        old, table.name = table.sql, self.schema.table_name(table.schema)
        return f"ALTER TABLE {old} RENAME TO {quoted(table.name)}"

    def rename(self, table, column, name):
        old, column.name = column.sql, name
        return f"ALTER TABLE {table.sql} RENAME {old} TO {column.sql}"

    def rename_column(self, table):
        return self.rename(table, self.rng.choice(table.columns), self.schema.column_name(table))

    def swap_names(self, table):
        if len(table.free_columns) >= 2:
            one, other = self.rng.sample(table.free_columns, 2)
            steps = [(one, "swapping"), (other, one.name), (one, other.name)]
            return "; ".join(self.rename(table, column, name) for column, name in steps)

    def add_column(self, table):
        table.columns.append(column := self.schema.new_column(table))
        default = self.constant(column.kind)
        return f"ALTER TABLE {table.sql} ADD {column.definition} DEFAULT {default}"

    def drop_column(self, table):
        if table.free_columns:
            table.columns.remove(column := self.rng.choice(table.free_columns))
            return f"ALTER TABLE {table.sql} DROP {column.sql}"

    def retype(self, table, column, kind, using):
        column.kind = kind
        return (f"ALTER TABLE {table.sql} ALTER {column.sql} DROP DEFAULT,"
                f" ALTER {column.sql} TYPE {kind.sql} USING {using}")

    def retype_column(self, table):
        if not table.free_columns:
            return None
        column = self.rng.choice(table.free_columns)
        if self.rng.random() < 0.3:
            return self.retype(table, column, TEXT, f"{column.sql}::text")
        kind = self.rng.choice(self.schema.kinds)
        using = f"CASE num_nulls({column.sql}) WHEN 0 THEN {self.constant(kind)}::{kind.sql} END"
        return self.retype(table, column, kind, using)

    def widen_key(self, table):
        for column in table.key:
            if column.kind is INT and column is not table.partitioned_by:
                return self.retype(table, column, replace(BIGINT, values=INT.values), column.sql)

    def respell_key(self, table):
        fixed = [table.partitioned_by, *table.link_columns,
                 *(column for other in self.schema.tables for link in other.links
                   for column in link.referenced)]
        for column in table.key if self.schema.role(table) == "type" else []:
            if column not in fixed and column.kind is not BYTEA:
                return self.retype(table, column, BYTEA,
                                   f"convert_to(to_jsonb({column.sql})::text, 'UTF8')")

    def add_label(self, table):
        self.added_labels.append(label := f"new {len(self.added_labels)}")
        return f"ALTER TYPE kit.mood ADD VALUE '{label}' BEFORE 'Cross'"

    def rename_label(self, table):
        old, self.label = self.label, self.label + "er"
        return f"ALTER TYPE kit.mood RENAME VALUE '{old}' TO '{self.label}'"

    def relink(self, table, links):
        """Gives a type these links, unless that would make any table something else."""
        def roles():
            return [self.schema.role(other) for other in self.schema.tables]

        before, old, table.links = roles(), table.links, links
        if roles() != before or self.schema.role(table) != "type":
            table.links = old
        return table.links is links

    def add_link(self, table):
        link = self.schema.new_link(table, self.rng.choice(self.schema.with_role("type")))
        if (link.target is table and table.partitioned_by
                or not self.relink(table, [*table.links, link])):
            return None
        table.columns += link.columns
        values = [self.one_row(link.target, column.sql, 0) for column in link.referenced]
        return "; ".join([
            *(f"ALTER TABLE {table.sql} ADD {column.definition}" for column in link.columns),
            self.schema.add_foreign_key(table, link),
            f"UPDATE {table.sql} SET ({listed(link.columns)}) = ROW({', '.join(values)})"])

    def drop_link(self, table):
        fixed = {*table.key, *table.unique, table.partitioned_by}
        for link in table.links:
            others = [other for other in table.links if other is not link]
            if link.mapped_as and not fixed & set(link.columns) and self.relink(table, others):
                table.columns = [column for column in table.columns if column not in link.columns]
                return f"ALTER TABLE {table.sql} " + ", ".join(
                    f"DROP {column.sql}" for column in link.columns)
