"""Random well-typed query trees, for a graph from random_graph."""

from test.model.evaluator import COMPARISONS, Evaluator
from test.model.graph import Shape
from test.model.values import READERS, SAMPLES

HUGE_COUNTS = [63, 64, 65, 1000, 10**9, 10**9 + 7, 2**32 + 1, 10**18]
PATTERNS = ["", "%", "_", "__", "a%", "A%", "%b", "a_b", r"a\_b", r"%\%", r"%\\%", "É%", "%1%",
            "1_", "x_y", "%_%_%"]


def add_definitions(rng, graph):
    for name in rng.sample(["friend", "Close", "a def"], rng.randint(0, 3)):
        query = QueryMaker(rng, graph, variable_rate=0).query(rng.randint(0, 2))
        graph.declare(name, Shape(query=query))


class QueryMaker:
    """Makes one query, and collects the values of its variables."""

    def __init__(self, rng, graph, variable_rate=0.2):
        self.rng = rng
        self.graph = graph
        self.variable_rate = variable_rate
        self.variables = {}
        self.made = {}  # by signature, to be used again as common subexpressions
        evaluator = Evaluator(graph)
        self.signatures = {name: evaluator.type_of(evaluator.expand(("name", name)))
                           for name in graph.shapes}

    def query(self, depth):
        a, b = self.any_type(), self.any_type()
        return self.make(self.rng.choice([(a,), (a,), (a, a), (a, b)]), depth)

    def any_type(self):
        types = self.graph.types()
        return self.rng.choice(types + types[:1])

    def make(self, signature, depth):
        """A query for nodes (type,) or for pairs (source type, target type)."""
        made = self.made.setdefault(signature, [])
        if made and self.rng.random() < 0.1:
            return self.rng.choice(made)
        if depth == 0 or self.rng.random() < 0.1:
            query = self.leaf(signature)
        else:
            query = self.compound(signature, lambda *part: self.make(part, depth - 1))
        made.append(query)
        return query

    def compound(self, signature, make):
        a, b, via = signature[0], signature[-1], self.any_type()
        forms = [lambda: (self.rng.choice("&|-"), make(*signature), make(*signature))] * 3
        if len(signature) == 1:
            forms += [lambda: (">>", make(via), make(via, a))] * 4
            forms += [lambda: (">>", self.leaf((a,)), ("repeat", make(a, a), *self.counts()))] * 2
            return self.rng.choice(forms)()
        forms += [lambda: ("/", make(a, via), make(via, b))] * 2
        forms += [lambda: ("/", make(a), make(a, b)),
                  lambda: ("/", make(a, b), make(b)),
                  lambda: ("^", make(b, a)),
                  lambda: ("--><--", make(a, via), make(b, via)),
                  lambda: ("<---->", make(via, a), make(via, b))]
        if a == b:
            forms += [lambda: ("repeat", make(a, a), *self.counts())] * 4
            forms += [lambda: ("id", make(a)),
                      lambda: ("distinct", make(a, a)),
                      lambda: ("distinct", ("/", make(a, via), make(via, a))),
                      lambda: ("--><--", *self.twins(make(a, via))),
                      lambda: ("<---->", *self.twins(make(via, a)))]
        return self.rng.choice(forms)()

    def twins(self, query):
        """The query twice, once perhaps with its names resolved."""
        return query, self.rng.choice([query, Evaluator(self.graph).expand(query)])

    def counts(self):
        def count():
            return self.rng.choice(HUGE_COUNTS if self.rng.random() < 0.25 else range(6))

        low, high = sorted([count(), count()])
        return self.rng.choice([(0, None), (1, None), (0, 1), (low, None), (0, high), (low, high),
                                (high, high), (count(),) * 2])

    def leaf(self, signature):
        forward = [name for name, other in self.signatures.items() if other == signature]
        backward = [name for name, other in self.signatures.items() if other == signature[::-1]]
        if len(signature) == 2 and backward and (not forward or self.rng.random() < 0.2):
            return "^", self.named(self.rng.choice(backward))
        if forward:
            return self.named(self.rng.choice(forward))
        via = self.graph.types()[0]
        return "/", self.leaf((signature[0], via)), self.leaf((via, signature[1]))

    def named(self, name):
        shape = self.graph.shapes[name]
        is_type = not shape.ends and not shape.query
        fields = dict(shape.fields, _key="text") if is_type else dict(shape.fields)
        if is_type and self.rng.random() < 0.5:
            return "keys", self.any_case(name), self.values(self.keys(name))
        if fields and self.rng.random() < (0.6 if is_type else 0.3):
            return "filter", self.any_case(name), self.condition(name, fields, 2)
        return "name", self.any_case(name)

    def any_case(self, name):
        swap = name != "_key" and self.rng.random() < 0.1
        return name.encode().swapcase().decode() if swap else name

    def keys(self, name):
        known = [key for key, in self.graph.rows[name]] + ["no such key"]
        count = self.rng.choice([0, 1, 1, 1, 1, 2, 3, min(len(known), 80)])
        return [int(key) if key.isdigit() and key != "007" and self.rng.random() < 0.5 else key
                for key in self.rng.choices(known, k=count)]

    def condition(self, name, fields, depth):
        if depth > 0 and self.rng.random() < 0.4:
            kind = self.rng.choice(["and", "or", "not"])
            return kind, *(self.condition(name, fields, depth - 1)
                           for _ in range(1 if kind == "not" else 2))
        field = self.rng.choice(list(fields))
        operand, field_type = ("field", self.any_case(field)), fields[field]
        samples = SAMPLES[field_type]
        if field == "_key":
            samples = [str(key) for key in self.keys(name)] + ["5"]
        elif field_type in READERS and self.rng.random() < 0.15:
            samples = [str(sample) for sample in samples]  # a string is read as the field's type

        form = self.rng.choice(["null", "in", "fields", "value", "value", "value"]
                               + ["like", "ilike"] * (field_type == "text"))
        if form == "null" or field_type == "jsonb":
            return self.rng.choice([("null", operand), ("not", ("null", operand))])
        if form == "in":
            return "in", operand, self.values(self.rng.choices(samples, k=self.rng.randint(1, 4)))
        if form in ("like", "ilike"):
            return form, operand, self.value(self.rng.choice(PATTERNS))
        other = self.value(self.rng.choice(samples))
        if form == "fields":
            other = "field", self.rng.choice([f for f in fields if fields[f] == field_type])
        return self.rng.choice(list(COMPARISONS)), *self.rng.sample([operand, other], 2)

    def values(self, values):
        if self.rng.random() < self.variable_rate:
            split = self.rng.randint(0, len(values))
            return self.variable(values[split:]), *map(self.value, values[:split])
        return tuple(map(self.value, values))

    def value(self, value):
        return self.variable(value) if self.rng.random() < self.variable_rate else ("value", value)

    def variable(self, value):
        name = f"v{len(self.variables)}"
        self.variables[name] = value
        return "variable", name
