"""Random traversals, and a plain evaluator that runs each step over a whole list of travellers."""

import json
from collections import namedtuple

# `waits` is the repetition at whose last all() a traveller will wake, if it is asleep.
Traveller = namedtuple("Traveller", "node labels path value waits", defaults=[None, None])

TYPES = {"god": ["size", "rank"], "hall": ["size"]}
RELATIONS = {"kin": ("god", "god"), "owes": ("god", "god"), "owns": ("god", "hall"),
             "guards": ("hall", "god")}
LABELS = "abc"


def random_document(rng):
    count = rng.choice([2, 5, 12, 60])
    vertices = [{"_type": kind, "_id": str(n),
                 **{field: rng.randrange(3) for field in fields if rng.random() < 0.8}}
                for kind, fields in TYPES.items() for n in range(count)]
    edges = [{"_label": label, "_out_type": source, "_in_type": target, "_out": str(a),
              "_in": str(b), "order": rng.randrange(2)}
             for label, (source, target) in sorted(RELATIONS.items())
             for a, b in sorted({(rng.randrange(count), rng.randrange(count))
                                 for _ in range(count)})]
    return {"V": vertices, "E": edges}


def random_steps(rng, length, depth=0):
    """Each is a name and its arguments. A repetition has its body as a last argument."""
    steps = []
    for _ in range(length):
        labels = rng.sample(list(RELATIONS), 2)
        edges = rng.choice([[], [], labels[:1], [labels], [{"order": 1}],
                            [{"_label": labels[0], "order": 0}]])
        choices = [(way, *edges) for way in ("out", "in", "both", "out", "in")] + [
            ("follow", "kin --><-- kin"), ("unique",), ("unique",), ("take", rng.randrange(9)),
            ("as", rng.choice(LABELS)), ("back", rng.choice(LABELS)), ("path",),
            ("except", rng.choice(LABELS)), ("merge", *rng.sample(LABELS, 2)),
            ("property", rng.choice(["size", "rank", "_id"])),
            ("filter", rng.choice([{"size": 1}, {"rank": 0}, {"_type": "god"}, "size >= rank"]))]
        if depth < 2 and rng.random() < 0.2:
            body = random_steps(rng, rng.randint(1, 3), depth + 1)
            if rng.random() < 0.4:
                body.insert(rng.randint(0, len(body)), ("all",))
            steps.append(rng.choice([("times", rng.randrange(4), body), ("every", body),
                                     ("bfs", body)]))
        else:
            steps.append(rng.choice(choices))
    return steps


def spell(steps):
    text = ""
    for name, *arguments in steps:
        if name in ("times", "every", "bfs"):
            text += f".start(){spell(arguments.pop())}.end()"
        written = [a if (name, type(a)) == ("filter", str) else json.dumps(a) for a in arguments]
        text += f".{name}({', '.join(written)})"
    return text


class TooManyTravellers(Exception):
    pass


class Evaluator:
    def __init__(self, document):
        self.nodes = {(v["_type"], v["_id"]): v for v in document["V"]}
        self.edges = document["E"]
        self.work = 0

    def run(self, keys, steps):
        """Rows of a type, a key and a value, in order."""
        start = [Traveller(node, {}, [node[1]]) for kind in TYPES
                 for node in ([(kind, key) for key in keys] or self.nodes)
                 if node in self.nodes and node[0] == kind]
        return [(*t.node, t.value if t.value is not None else
                 {name: v for name, v in self.nodes[t.node].items() if name[0] != "_"})
                for t in self.pipeline(steps)(start)]

    def pipeline(self, steps, owner=None):
        """A function from list to list, whose steps keep their state from call to call."""
        functions = [self.step(owner, *step) for step in steps]

        def run(travellers):
            for function in functions:
                travellers = [out for t in travellers for out in function(t)]
                self.work += len(travellers)
                if self.work > 20000:
                    raise TooManyTravellers
            return travellers
        return run

    def step(self, owner, name, *arguments):
        if name == "wake":
            return lambda t: [t._replace(waits=None) if t.waits is owner else t]
        if name == "all":
            return lambda t: [t] if t.waits else [t._replace(waits=owner), t]
        if name == "times":
            count, body = arguments
            steps = body * count
            if ("all",) in steps:
                steps[len(steps) - 1 - steps[::-1].index(("all",))] = ("wake",)
            run = self.pipeline(steps, object())
            return lambda t: [t] if t.waits else run([t])
        function = (self.loop(name, *arguments) if name in ("every", "bfs") else
                    self.plain_step(name, *arguments))
        return lambda t: [t] if t.waits else function(t)

    def loop(self, name, body):
        tests = []
        if ("all",) not in body:
            end = max((i + 1 for i, step in enumerate(body) if step[0] == "filter"),
                      default=len(body))
            start = end
            while start > 0 and body[start - 1][0] == "filter":
                start -= 1
            tests, body = body[start:end], [*body[:start], ("all",), *body[end:]]
        run, test = self.pipeline(body, object()), self.pipeline(tests)

        def walk(first):
            waiting, entered, reported = [first], {first.node}, {}
            while waiting:
                for t in run([waiting.pop(0 if name == "bfs" else -1)]):
                    if t.waits:
                        reported.setdefault(t.node, t._replace(waits=None))
                    elif t.node not in entered:
                        entered.add(t.node)
                        waiting.append(t)
            return test(list(reported.values()))
        return walk

    def neighbours(self, node, way, test=()):
        wanted = test if isinstance(test, dict) else {}
        labels = wanted.get("_label", []) if wanted else test
        here, there = ("_out", "_in") if way == "out" else ("_in", "_out")
        return [found for label in ([labels] if isinstance(labels, str) else labels)
                or sorted(RELATIONS)
                for found in sorted(((e[there + "_type"], e[there]) for e in self.edges
                                     if (e[here + "_type"], e[here], e["_label"]) == (*node, label)
                                     and wanted.items() <= e.items()),
                                    key=lambda found: int(found[1]))]

    def plain_step(self, name, *arguments):
        passed = []

        def moves(t, nodes):
            return [Traveller(node, t.labels, [*t.path, node[1]]) for node in nodes]

        def function(t):
            fields = self.nodes[t.node]
            match name, *arguments:
                case "out" | "in" | "both", *_:
                    return moves(t, [node for way in ("out", "in") if name in (way, "both")
                                     for node in self.neighbours(t.node, way, *arguments)])
                case "follow", _:
                    found = {other for parent in self.neighbours(t.node, "out", "kin")
                             for other in self.neighbours(parent, "in", "kin")} - {t.node}
                    return moves(t, sorted(found, key=lambda node: int(node[1])))
                case "back" | "merge", *labels:
                    return moves(t, [t.labels[label] for label in labels if label in t.labels])
                case "as", label:
                    return [t._replace(labels=t.labels | {label: t.node})]
                case ["path"]:
                    return [t._replace(value=t.path)]
                case "property", field:
                    return [t._replace(value=fields[field])] if field in fields else []
                case "except", label:
                    passes = t.labels.get(label) != t.node
                case "filter", "size >= rank":
                    passes = fields.get("size", -1) >= fields.get("rank", 9)
                case "filter", wanted:
                    passes = wanted.items() <= fields.items()
                case ["unique"]:
                    passes = t.node not in passed
                case "take", count:
                    passes = len(passed) < count
            if passes:
                passed.append(t.node)
            return [t] if passes else []
        return function
