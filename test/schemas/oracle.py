"""The SELECTs that define a graph's types and relations. They use nothing of graphq."""

from test.schemas.tables import literal

# What they must run under. The path has the extensions' equality operators.
SETTINGS = """SET DateStyle = ISO; SET IntervalStyle = postgres; SET TimeZone = UTC;
              SET bytea_output = hex; SET extra_float_digits = 1; SET search_path = kit"""


def key(table, alias):
    parts = [column.kind.key.format(f"{alias}.{column.sql}") for column in table.key]
    return parts[0] if len(parts) == 1 else f"ROW({', '.join(parts)})::text"


def fields(columns):
    objects = [f"CASE num_nulls(t.{column.sql}) WHEN 1 THEN '{{}}' ELSE jsonb_build_object("
               f"{literal(column.mapped_as)}, {column.kind.field.format('t.' + column.sql)}) END"
               for column in columns if column.mapped_as]
    return "(" + " || ".join(["'{}'::jsonb", *objects]) + ")::text"


def join(link, alias):
    return f"JOIN {link.target.sql} {alias} ON " + " AND ".join(
        f"{alias}.{referenced.sql} = t.{column.sql}"
        for column, referenced in zip(link.columns, link.referenced))


def nodes(table):
    # Where only some columns of a foreign key are null, no edge holds the others.
    kept = [column for link in table.links if link.can_be_half_null for column in link.columns]
    columns = [column for column in table.columns if column not in table.key
               and (column in kept or column not in table.link_columns)]
    return f"SELECT {key(table, 't')}, {fields(columns)} FROM {table.sql} t"


def link_edges(table, link):
    return (f"SELECT {key(table, 't')}, {key(link.target, 'b')}, '{{}}'"
            f" FROM {table.sql} t {join(link, 'b')}")


def table_edges(table):
    first, second = table.links
    columns = [column for column in table.columns if column not in table.link_columns]
    return (f"SELECT {key(first.target, 'a')}, {key(second.target, 'b')}, {fields(columns)}"
            f" FROM {table.sql} t {join(first, 'a')} {join(second, 'b')}")


def null_ends(table):
    ends = ", ".join(column.sql for column in table.link_columns)
    return f"SELECT count(*) FROM {table.sql} WHERE num_nulls({ends}) > 0"


def whole_rows(table, source):
    """The mapped columns of a source of the table's rows, under any settings.

    A foreign key may come back as the row that it leads to spells it.
    """
    def comparable(column):
        kind = column.kind
        form = (kind.key if column in table.key else
                kind.fold or kind.key if column in table.link_columns else kind.field)
        return (f"CASE num_nulls({column.sql})"
                f" WHEN 0 THEN to_jsonb({form.format(column.sql)})::text END")

    columns = [comparable(column) for column in table.columns if column.mapped_as]
    return f"SELECT {', '.join(columns)} FROM {source}"
