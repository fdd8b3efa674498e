"""One state of a graph, and what each write does to it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Shape:
    """What a name stands for: a type, a relation (it has ends) or a definition (a query)."""

    fields: tuple = ()  # of (name, type)
    ends: tuple = ()  # the source type and the target type
    query: tuple = None


@dataclass
class Graph:
    """rows[name] maps (key,) or (source, target) to a dict of the fields that are not null."""

    shapes: dict = field(default_factory=dict)
    rows: dict = field(default_factory=dict)

    def copy(self):
        """Shares the dicts of fields, which writes replace and never change."""
        return Graph(dict(self.shapes), {name: dict(rows) for name, rows in self.rows.items()})

    def types(self):
        return [name for name, shape in self.shapes.items() if not shape.ends and not shape.query]

    def relations(self):
        return [name for name, shape in self.shapes.items() if shape.ends]

    def definitions(self):
        return [name for name, shape in self.shapes.items() if shape.query]

    def declare(self, name, shape):
        self.shapes[name] = shape
        self.rows.setdefault(name, {})

    def remove(self, name):
        del self.shapes[name], self.rows[name]

    def insert(self, name, key, fields):
        merged = self.rows[name].get(key, {}) | fields
        self.rows[name][key] = {f: value for f, value in merged.items() if value is not None}
        for node_type, end in zip(self.shapes[name].ends, key):
            self.rows[node_type].setdefault((end,), {})

    def delete(self, name, keys):
        keys = set(keys)
        self.rows[name] = {key: row for key, row in self.rows[name].items() if key not in keys}
        if not self.shapes[name].ends:
            for relation, edge, _, _ in self.loose_ends():
                self.rows[relation].pop(edge, None)

    def replace(self, name, rows):
        self.delete(name, self.rows[name].keys() - rows.keys())
        for key, fields in rows.items():
            self.insert(name, key, fields)

    def loose_ends(self):
        """(relation, edge, type, node) for each end of an edge that is no node."""
        return [(relation, edge, node_type, (end,))
                for relation in self.relations() for edge in self.rows[relation]
                for node_type, end in zip(self.shapes[relation].ends, edge)
                if (end,) not in self.rows[node_type]]
