"""Small edge tables with the names, the columns and the shapes of the benchmark's."""

from random import Random

from bench import data

STARS = 31, 500, 4724  # the people whom the workloads name


def films(draw, people, count, cast):
    """Each star has films alone and films with another, so that their circles overlap."""
    return ([(5000 + draw(people), film) for film in range(count) for _ in range(cast)]
            + [(star, 2 * place + n) for place, star in enumerate(STARS) for n in range(4)])


def routes(draw):
    """Flights both ways. Some take a detour, so the fewest flights are often not the cheapest."""
    places = {f"P{n}": (draw(4000), draw(2000)) for n in range(120)}
    legs = {tuple(sorted((f"P{n}", f"P{draw(120)}"))): draw(4) * 500
            for n in range(120) for _ in range(3)}
    return [(*ends, detour + sum(abs(x - y) for x, y in zip(places[a], places[b])))
            for (a, b), detour in legs.items() if a != b for ends in [(a, b), (b, a)]]


def rows_of(graph):
    """By relation. Only random() is promised to give the same numbers in every Python."""
    random = Random(1).random

    def draw(n, skew=1):
        return int(n * random() ** skew)

    def fighters(pairs):
        return [(f"f{a}", f"f{b}") for a, b in pairs]

    match graph:
        case "movies":
            return {"acts_in": films(draw, 3000, 300, 8)}
        case "movies_small":
            return {"acts_in": films(draw, 600, 60, 6)}
        case "movies_sparse":
            return {"acts_in": films(draw, 900, 150, 4)}
        case "ufc":  # long chains, one with a few steps back
            return {"beat": fighters((draw(150), draw(150)) for _ in range(400)),
                    "shorter_than": fighters([(n, n + 1) for n in range(149)]
                                             + [(n, n - 9) for n in range(20, 150, 30)]),
                    "lighter_than": fighters((n * 7 % 150, (n + 1) * 7 % 150) for n in range(149))}
        case "wordnet":  # a hierarchy around node 70000, in which some have two parents
            return {"is_a": [(69000 + n, 69000 + draw(n))
                             for n in [*range(1, 1500), *range(20, 1500, 20)]]}
        case "gnutella":  # most nodes link to nothing
            return {"link": [(n, draw(3000)) for n in range(0, 3000, 4) for _ in range(9)]}
        case "web":  # many links lead to a few hubs
            return {"link": [(n, draw(3000, 3) * 1237 % 3000)
                             for n in range(3000) for _ in range(4)]}
        case "routes":
            return {"route": routes(draw)}


COLUMNS = {"acts_in": "person int, movie int", "route": "source text, target text, miles int",
           **dict.fromkeys(["is_a", "link"], "source int, target int"),
           **dict.fromkeys(data.GRAPHS["ufc"], "source text, target text")}


def load(connection, graph):
    connection.execute(f"CREATE SCHEMA {graph}")
    for relation, rows in rows_of(graph).items():
        connection.execute(f"CREATE TABLE {graph}.{relation} ({COLUMNS[relation]})")
        with connection.cursor().copy(f"COPY {graph}.{relation} FROM STDIN") as copy:
            for row in sorted(set(rows)):
                copy.write_row(row)
        connection.execute(f"ANALYZE {graph}.{relation}")
    data.load_graph(connection, graph)
