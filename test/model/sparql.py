"""Random SPARQL patterns, and section 18 of the specification as nested loops.

A pattern, a path and a condition are tuples that start with their kind. A variable is a string.
"""

from test.rdf import XSD, Term, literal

PREDICATES = [Term("uri", f"http://e/{name}") for name in "pqr"]
NUMBERS = [literal(str(number), XSD + "integer") for number in (1, 2)]
NODES = [Term("uri", f"http://e/{name}") for name in "abcd"] + PREDICATES[:1]
ABSENT = Term("uri", "http://e/absent")
VARIABLES = ["w", "x", "y", "z"]


def random_triples(random):
    return {(random.choice(NODES), random.choice(PREDICATES), random.choice(NODES + NUMBERS))
            for _ in range(random.choice([0, 4, 10, 25]))}


def random_constant(random):
    return random.choice(NODES + NUMBERS + [ABSENT])


def random_end(random):
    return random.choice(VARIABLES) if random.random() < 0.8 else random_constant(random)


def random_path(random, depth):
    kind = random.choice("/|^*+?!") if depth and random.random() < 0.7 else None
    if kind is None:
        return "iri", random.choice(PREDICATES * 3 + [ABSENT])
    if kind == "!":
        return kind, *(random.sample(PREDICATES, random.randint(0, 2)) for _ in "><")
    return kind, *(random_path(random, depth - 1) for _ in range(2 if kind in "/|" else 1))


def random_condition(random, depth=2):
    kind = random.choice(["bound", "=", "!=", "<", "isIRI"] + ["!", "&&", "||"] * depth)
    if kind in ("!", "&&", "||"):
        return kind, *(random_condition(random, depth - 1) for _ in kind)
    if kind in ("bound", "isIRI"):
        return kind, random.choice(VARIABLES)
    return kind, random_end(random), random_end(random)


def random_element(random, depth):
    kind = random.choice(["triple"] * 5 + ["path", "path", "filter", "values"]
                         + ["optional", "optional", "union", "group"] * min(depth, 1))
    if kind == "triple":
        predicate = random.choice(PREDICATES * 3 + VARIABLES)
        return kind, random_end(random), predicate, random_end(random)
    if kind == "path":
        return kind, random_end(random), random_path(random, 3), random_end(random)
    if kind == "filter":
        return kind, random_condition(random)
    if kind == "values":
        names = random.sample(VARIABLES, random.randint(0, 2))
        return kind, names, [[random.choice([None, random_constant(random)] + NODES) for _ in names]
                             for _ in range(random.randint(0, 4))]
    if kind == "union":
        return kind, random_group(random, depth - 1), random_group(random, depth - 1)
    return kind, *random_group(random, depth - 1)[1:]


def random_group(random, depth=2):
    return "group", *(random_element(random, depth) for _ in range(random.choice([1, 2, 2, 3, 3])))


def shuffled(random, pattern):
    """Reorders the elements between one OPTIONAL and the next."""
    kind, *children = pattern
    if kind not in ("group", "optional", "union"):
        return pattern
    keys = [2 * sum(other[0] == "optional" for other in children[:i])
            + (1.5 if child[0] == "optional" else random.random())
            for i, child in enumerate(children)]
    return kind, *(shuffled(random, children[keys.index(key)]) for key in sorted(keys))


def spell(node):
    if node is None or isinstance(node, (str, Term)):
        return "UNDEF" if node is None else f"?{node}" if isinstance(node, str) else str(node)
    kind, *parts = node
    if kind == "values":
        names, *rows = (f"({' '.join(map(spell, row))})" for row in [parts[0], *parts[1]])
        return f"VALUES {names} {{ {' '.join(rows)} }}"
    if kind == "!" and len(parts) == 2:
        return f"!({'|'.join([*map(str, parts[0]), *(f'^{each}' for each in parts[1])])})"
    texts = list(map(spell, parts))
    if kind in ("group", "optional"):
        return "OPTIONAL " * (kind == "optional") + f"{{ {' '.join(texts)} }}"
    if kind in ("triple", "path", "iri"):
        return " ".join(texts) + " ." * (kind != "iri")
    if kind == "union":
        return " UNION ".join(texts)
    if kind in "*+?":
        return f"({texts[0]}){kind}"
    return f"({f' {kind} '.join(texts)})" if len(texts) == 2 else f"{kind}({texts[0]})"


def join(left, right):
    return [a | b for a in left for b in right
            if all(b.get(name, a[name]) == a[name] for name in a)]


def match(ends, rows):
    """The solutions in which these variables and constants are a row."""
    found = []
    for row in rows:
        solution = {end: term for end, term in zip(ends, row) if isinstance(end, str)}
        if all(solution.get(end, end) == term for end, term in zip(ends, row)):
            found.append(solution)
    return found


def reached(triples, start, path, backward):
    ends = ("end", path, start) if backward else (start, path, "end")
    return {solution["end"] for solution in evaluate_path(triples, *ends)}


def repeat(triples, start, path, backward=False):
    kind, inner = path
    found = reached(triples, start, inner, backward)
    while kind != "?" and (more := {end for middle in found
                                    for end in reached(triples, middle, inner, backward)} - found):
        found |= more
    return found if kind == "+" else found | {start}


def evaluate_path(triples, x, path, y, depth=0):
    kind, *parts = path
    if kind == "iri":
        return match((x, parts[0], y), triples)
    if kind == "^":
        return evaluate_path(triples, y, parts[0], x, depth)
    if kind == "|":
        return [each for part in parts for each in evaluate_path(triples, x, part, y, depth)]
    if kind == "/":
        middle = f"middle{depth}"
        both = join(evaluate_path(triples, x, parts[0], middle, depth + 1),
                    evaluate_path(triples, middle, parts[1], y, depth + 1))
        return [{name: term for name, term in each.items() if name != middle} for each in both]
    if kind == "!":
        ways = [((x, y), parts[0])] * bool(parts[0] or not parts[1])
        ways += [((y, x), parts[1])] * bool(parts[1])
        return [each for ends, excluded in ways
                for each in match(ends, {(s, o) for s, p, o in triples if p not in excluded})]
    if isinstance(x, Term):
        return match((x, y), [(x, end) for end in repeat(triples, x, path)])
    if isinstance(y, Term):
        return match((x, y), [(start, y) for start in repeat(triples, y, path, backward=True)])
    nodes = {node for s, _, o in triples for node in (s, o)}
    return match((x, y), [(node, end) for node in nodes for end in repeat(triples, node, path)])


def truth(condition, solution):
    """None is an error."""
    kind, *parts = condition
    if kind in ("!", "&&", "||"):
        values = [truth(part, solution) for part in parts]
        if kind != "!" and (kind == "||") in values:
            return kind == "||"
        return None if None in values else not values[0] if kind == "!" else kind == "&&"
    terms = [solution.get(part) if isinstance(part, str) else part for part in parts]
    if kind == "bound":
        return terms[0] is not None
    if None in terms or (kind == "<" and not set(terms) <= set(NUMBERS)):
        return None
    return {"isIRI": terms[0].type == "uri", "=": terms[0] == terms[-1],
            "!=": terms[0] != terms[-1], "<": terms[0].value < terms[-1].value}[kind]


def passing(group, solutions):
    return [solution for solution in solutions
            if all(truth(child[1], solution) for child in group[1:] if child[0] == "filter")]


def evaluate(triples, pattern):
    """A list of dicts. The filters of an OPTIONAL are left to the group that it is in."""
    kind, *parts = pattern
    if kind == "triple":
        return match(parts, triples)
    if kind == "path":
        return evaluate_path(triples, *parts)
    if kind == "values":
        return [{name: term for name, term in zip(parts[0], row) if term} for row in parts[1]]
    if kind == "union":
        return evaluate(triples, parts[0]) + evaluate(triples, parts[1])
    found = [{}]
    for child in parts:
        if child[0] == "optional":
            right = evaluate(triples, child)
            found = [each for left in found
                     for each in passing(child, join([left], right)) or [left]]
        elif child[0] != "filter":
            found = join(found, evaluate(triples, child))
    return found if kind == "optional" else passing(pattern, found)
