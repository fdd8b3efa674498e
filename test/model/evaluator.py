"""The meaning of a query tree, in plain sets. A node is (key,) and a pair is (source, target)."""

import operator
import re
from collections import defaultdict

from test.model.values import read

COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le,
               ">": operator.gt, ">=": operator.ge}
SET_OPERATORS = {"&": operator.and_, "|": operator.or_, "-": operator.sub}


class TooMuchWork(Exception):
    """The query is beyond this evaluator's patience."""


def fold(text):
    return text.encode().lower().decode()  # bytes fold ASCII only


def resolve(name, names):
    [match] = [name] if name in names else [other for other in names if fold(other) == fold(name)]
    return match


def like(text, pattern):
    parts = re.findall(r"\\.|.", pattern, re.DOTALL)
    expression = "".join({"%": ".*", "_": "."}.get(part, re.escape(part[-1])) for part in parts)
    return re.fullmatch(expression, text, re.DOTALL) is not None


class Evaluator:
    def __init__(self, graph, variables=None, budget=float("inf")):
        self.graph = graph
        self.variables = variables
        self.budget = budget
        self.indexes = {}

    def evaluate(self, query):
        """The answer: a set of nodes, or of pairs."""
        return self.spend(self.rows(self.expand(query)))

    def spend(self, rows):
        self.budget -= len(rows) + 1
        if self.budget < 0:
            raise TooMuchWork
        return rows

    def expand(self, query):
        """The tree with definitions put in, and names spelt as in the schema."""
        kind, *parts = query
        if kind in ("name", "keys", "filter"):
            name = resolve(parts[0], self.graph.shapes)
            shape = self.graph.shapes[name]
            if shape.query:
                return self.expand(shape.query)
            return (kind, name, *(self.expand_fields(part, shape) for part in parts[1:]))
        return (kind, *(self.expand(part) if type(part) is tuple else part for part in parts))

    def expand_fields(self, part, shape):
        match part:
            case "field", name:
                return "field", resolve(name, ["_key", *dict(shape.fields)])
            case tuple():
                return tuple(self.expand_fields(child, shape) for child in part)
        return part

    def type_of(self, query):
        """(type,) for nodes and (source type, target type) for pairs, of an expanded tree."""
        kind, *parts = query
        if kind in ("name", "keys", "filter"):
            return self.graph.shapes[parts[0]].ends or (parts[0],)
        first = self.type_of(parts[0])
        match kind:
            case "^": return first[::-1]
            case "id": return first * 2
            case ">>": return self.type_of(parts[1])[1:]
            case "/": return first[0], self.type_of(parts[1])[-1]
            case "--><--": return first[0], self.type_of(parts[1])[0]
            case "<---->": return first[1], self.type_of(parts[1])[1]
        return first

    def rows(self, query):
        match query:
            case "name", name:
                return set(self.graph.rows[name])
            case "keys", name, values:
                return {(str(key),) for key in self.values(values)} & self.graph.rows[name].keys()
            case "filter", name, condition:
                types = dict(self.graph.shapes[name].fields, _key="text")
                return {key for key, fields in self.spend(self.graph.rows[name]).items()
                        if self.truth(condition, fields | {"_key": key[0]}, types)}
            case ("&" | "|" | "-") as kind, left, right:
                return self.spend(SET_OPERATORS[kind](self.rows(left), self.rows(right)))
            case "^", p:
                return {(b, a) for a, b in self.rows(p)}
            case "id", s:
                return {(a, a) for a, in self.rows(s)}
            case "distinct", p:
                return {(a, b) for a, b in self.rows(p) if a != b}
            case ">>", s, p:
                return {(b,) for b in self.follow({a for a, in self.rows(s)}, p)}
            case "/", left, s if len(self.type_of(s)) == 1:
                ends = self.rows(s)
                return {(a, b) for a, b in self.rows(left) if (b,) in ends}
            case "/", left, p:
                return self.extend(self.rows(left), p)
            case ("--><--" | "<---->") as kind, p, q:
                chain = ("/", p, ("^", q)) if kind == "--><--" else ("/", ("^", p), q)
                return self.rows(("distinct", chain) if p == q else chain)
            case "repeat", p, _, _:
                return self.extend(self.graph.rows[self.type_of(p)[0]], query)

    def extend(self, rows, p):
        """The pairs from where a node or pair starts, to where p leads from its end."""
        return {(a, c) for a, middles in group(rows).items() for c in self.follow(middles, p)}

    def follow(self, keys, query):
        """The keys that the query's pairs lead to from these."""
        match query:
            case "repeat", p, low, high:
                return self.follow_up_to(self.follow_exactly(keys, p, low), p,
                                         float("inf") if high is None else high - low)
        index = self.index(query)
        return set(self.spend([b for a in keys for b in index.get(a, ())]))

    def follow_exactly(self, keys, p, steps):
        """Once a set comes round again, whole turns can be left out."""
        seen = {}
        while steps > 0 and (keys := frozenset(keys)) not in seen:
            seen[keys] = steps
            keys, steps = self.follow(keys, p), steps - 1
        for _ in range(steps and steps % (seen[keys] - steps)):
            keys = self.follow(keys, p)
        return keys

    def follow_up_to(self, keys, p, steps):
        reached = set(keys)
        while keys and steps > 0:
            keys, steps = self.follow(keys, p) - reached, steps - 1
            reached |= keys
        return reached

    def index(self, p):
        if p not in self.indexes:
            self.indexes[p] = group(self.spend(self.rows(p)))
        return self.indexes[p]

    def values(self, operands):
        values = [self.variables[x] if kind == "variable" else x for kind, x in operands]
        return [item for value in values for item in (value if type(value) is list else [value])]

    def truth(self, condition, row, types):
        """True, False, or None for unknown."""
        match condition:
            case "not", operand:
                truth = self.truth(operand, row, types)
                return None if truth is None else not truth
            case ("and" | "or") as kind, left, right:
                truths = self.truth(left, row, types), self.truth(right, row, types)
                decisive = kind == "or"
                return decisive if decisive in truths else None if None in truths else not decisive
            case "null", (_, name):
                return name not in row
            case "in", (_, name), values:
                listed = [read(types[name], value) for value in self.values(values)]
                return read(types[name], row[name]) in listed if name in row else None
        kind, *operands = condition
        [field_type] = {types[name] for tag, name in operands if tag == "field"}
        values = [row.get(x) if tag == "field" else self.values([(tag, x)])[0]
                  for tag, x in operands]
        left, right = (read(field_type, value) for value in values)
        if left is None or right is None:
            return None
        if kind in COMPARISONS:
            return COMPARISONS[kind](left, right)
        return like(left, right) if kind == "like" else like(fold(left), fold(right))


def group(rows):
    """The ends of nodes or pairs, by their starts."""
    groups = defaultdict(set)
    for row in rows:
        groups[row[0]].add(row[-1])
    return groups


def distances(pairs, source):
    """The fewest hops to each key that the source reaches."""
    targets, found, queue = group(pairs), {source: 0}, [source]
    for key in queue:
        for target in targets[key] - found.keys():
            found[target] = found[key] + 1
            queue.append(target)
    return found
