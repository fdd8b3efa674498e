"""Calls graphq's write functions with arguments in the model's terms."""

from psycopg.types.json import Jsonb


def declaration(fields):
    return ", ".join(f"{name} {field_type}" for name, field_type in fields)


def change(name, key, fields=None):
    """An element for graph_apply: an insertion, or without fields a deletion."""
    ends = dict(zip(["key"] if len(key) == 1 else ["source", "target"], key))
    return ends | ({"delete": name} if fields is None else {"insert": name, "fields": fields})


class Writer:
    """Each method returns what the function does: for a write, the new view's ref."""

    def __init__(self, connection, printer):
        self.connection = connection
        self.printer = printer

    def call(self, function, *arguments):
        places = ", ".join(["%s"] * len(arguments))
        return self.connection.execute(f"SELECT {function}({places})", arguments).fetchone()[0]

    def declare(self, ref, name, shape):
        if shape.query:
            return self.call("graph_define", ref, name, self.printer.query(shape.query))
        function = "graph_create_relation" if shape.ends else "graph_create_type"
        return self.call(function, ref, name, *shape.ends, declaration(shape.fields))

    def write_rows(self, function, ref, name, shape, rows, fields=()):
        """Calls graph_insert or its like on (key, dict) rows, with a column for each field."""
        ends = ["_source", "_target"] if shape.ends else ["_node"]
        columns = declaration([*((end, "text") for end in ends), *fields])
        records = [dict(zip(ends, key)) | row for key, row in rows]
        select = f"SELECT * FROM jsonb_to_recordset($1 -> 'rows') AS r ({columns})"
        return self.call(function, ref, name, select, Jsonb({"rows": records}))

    def link(self, ref, name, edge, fields):
        return self.call("graph_link", ref, name, *edge, Jsonb(fields))

    def apply(self, ref, changes):
        return self.call("graph_apply", ref, Jsonb([change(*parts) for parts in changes]))
