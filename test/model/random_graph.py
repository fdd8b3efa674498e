"""Random graphs. Relations join the first type to itself and to every other."""

import itertools

from test.model.graph import Graph, Shape
from test.model.values import SAMPLES, TEXTS

TYPE_NAMES = ["person", "City", "two words", "id", "größe"]
RELATION_NAMES = ["knows", "livesIn", "part-of", "distinct", "線", "r2", "_r", "Near"]
FIELD_NAMES = ["name", "born", "w", "id", "seen_at", "f2"]
ODD_KEYS = [*TEXTS, "007", "-1", "1.5", "k" * 300]


def random_fields(rng, shape):
    return {name: rng.choice(SAMPLES[field_type]) if rng.random() < 0.75 else None
            for name, field_type in shape.fields}


def random_columns(rng):
    names = rng.sample(FIELD_NAMES, rng.choice([0, 0, 1, 2, 4]))
    return tuple((name, rng.choice(["text", "integer"] * 3 + list(SAMPLES))) for name in names)


def random_keys(rng, count):
    odd = rng.sample(ODD_KEYS, rng.randint(0, min(count, len(ODD_KEYS))))
    keys = odd + [str(number) for number in range(count - len(odd))]
    rng.shuffle(keys)
    return keys


def random_edges(rng, sources, targets):
    """Scattered edges and hubs; within one type, also loops, paths, cycles and cliques."""
    if not sources or not targets:
        return []
    count = int(max(len(sources), len(targets)) * rng.choice([0, 0.05, 0.5, 0.9, 1.5, 3]))
    edges = [(rng.choice(sources), rng.choice(targets)) for _ in range(count)]

    def some(keys, most):
        return rng.sample(keys, rng.randint(1, min(most, len(keys))))

    if rng.random() < 0.3:
        edges += itertools.product(some(sources, 2), some(targets, 1500))
    if rng.random() < 0.3:
        edges += itertools.product(some(sources, 1500), some(targets, 2))
    for _ in range(rng.randint(0, 4) if sources is targets else 0):
        keys = some(sources, rng.choice([3, 12, 100]))
        edges += rng.choice([zip(keys, keys), zip(keys, keys[1:]), zip(keys, keys[1:] + keys[:1]),
                             itertools.permutations(keys[:20], 2)])
    return edges


def random_graph(rng, size):
    """A graph whose first type has this many nodes. The others have fewer, perhaps none."""
    graph = Graph()
    types = rng.sample(TYPE_NAMES, rng.randint(1, 3))
    keys = {name: random_keys(rng, rng.randint(0, size) if i else size)
            for i, name in enumerate(types)}
    for name in types:
        graph.declare(name, Shape(random_columns(rng)))
        for key in keys[name]:
            graph.insert(name, (key,), random_fields(rng, graph.shapes[name]))

    ends = [rng.sample([types[0], other], 2) for other in types]
    ends += [rng.choices(types, k=2) for _ in range(rng.randint(0, 3))]
    for name, (source, target) in zip(rng.sample(RELATION_NAMES, len(ends)), ends):
        graph.declare(name, Shape(random_columns(rng), (source, target)))
        for edge in random_edges(rng, keys[source], keys[target]):
            graph.insert(name, edge, random_fields(rng, graph.shapes[name]))
    return graph
