"""Looks for cliffs: each kind of query on each extreme shape, beside what it should cost."""

from dataclasses import dataclass

from bench import shape_graphs
from bench.report import ABOUT, Report
from bench.shape_graphs import CLIQUE, ISLAND, NODES, SIDE, TANGLE, Timed
from bench.timing import once
from tools.server import Connection, Server

LAST = NODES - 1
MIDDLE = NODES // 2 + SIDE // 2
RUNS = 7


@dataclass
class Shape:
    """Makes statements about one graph, each of which gives one number, and times them."""

    server: Server
    report: Report
    connection: Connection
    graph: str
    label: str

    def count(self, query: str) -> str:
        return f"SELECT graph_count('{self.graph}', '{query}')"

    def loops(self, query: str) -> str:
        return (f"SELECT count(*) FROM graph_find_pairs('{self.graph}', '{query}') "
                "WHERE source = target")

    def related(self, query: str, source: int, target: int) -> str:
        return f"SELECT graph_related('{self.graph}', '{query}', {source}, {target})::int"

    def path(self, source: int, target: int, weight: str = "NULL") -> str:
        return (f"SELECT cost FROM graph_shortest_path('{self.graph}', 'e', {source}, {target}, "
                f"weight => {weight})")

    def bare(self, *loops: str) -> list[Timed]:
        return shape_graphs.run_bare(self.server, self.connection, self.graph, *loops)

    def time(self, statement: str, answer: int) -> float:
        """The best of a few runs, since noise only adds."""
        [(found,)] = self.connection.execute(statement)
        if found != answer:
            raise AssertionError(f"{statement} gives {found}, not {answer}")
        times: list[float] = []
        while len(times) < RUNS and sum(times) < 1000:
            times.append(once(self.connection, statement))
        return min(times)

    def record(self, what: str, elapsed: float, yardstick: tuple[str, float], bound: float) -> None:
        name, unit = yardstick
        self.report.row(f"{self.label}: {what}", elapsed, f" {name}", unit, elapsed / unit)
        self.report.at_most(f"{self.label}: {what}, times {name}", elapsed / unit, bound)

    def case(self, what: str, statement: str, answer: int, yardstick: tuple[str, float],
             bound: float) -> float:
        elapsed = self.time(statement, answer)
        self.record(what, elapsed, yardstick, bound)
        return elapsed

    def closure(self, start: int, bare: Timed, bound: float) -> tuple[str, float]:
        """Returns the yardstick of most other cases."""
        return "closure", self.case("closure", self.count(f"n({start}) >> e*"), bare.answer,
                                    ("bare", bare.milliseconds), bound)

    def sources(self, count: int, answer: int, single: tuple[str, float]) -> None:
        keys = ", ".join(map(str, range(count)))
        self.case(f"from {count} sources", self.count(f"n({keys}) / e+"), answer,
                  ("singles", count * single[1]), ABOUT)


def measure_grid(shape: Shape, slack: float) -> tuple[str, float]:
    whole, light, across, near, triangles = shape.bare(
        f"reach:{MIDDLE}:10", f"reach:{MIDDLE}:7", f"dijkstra:0:{LAST}",
        f"dijkstra:{MIDDLE}:{MIDDLE + 10}", "triangles")
    closure = shape.closure(MIDDLE, whole, 2 * slack)
    shape.case("edge condition", shape.count(f"n({MIDDLE}) >> e(w <= 7)*"), light.answer,
               closure, 3)
    shape.case("backward condition", shape.count(f"n({MIDDLE}) >> (^e(w < 11))*"), NODES,
               closure, 6)
    shape.case("node condition", shape.count("n(0) >> (e / n(v < 10))*"), NODES, closure, 10)
    shape.case("both ways", shape.count(f"n({MIDDLE}) >> (e | ^e)*"), NODES, closure, 3)
    shape.case("weighted path", shape.path(0, LAST, "'w'"), across.answer,
               ("bare", across.milliseconds), ABOUT * slack)
    shape.case("(e / e) & e", shape.count("(e / e) & e"), triangles.answer,
               ("bare", triangles.milliseconds), 3 * slack)
    shape.case("related", shape.related("e+", 0, LAST), 1, closure, 6)
    hop = "one hop", shape.time(shape.count("n(0) >> e"), 2)
    shape.case("small condition", shape.count("n(0) >> e(w < 11){,3}"), 10, hop, 2)
    shape.case("small weighted", shape.path(MIDDLE, MIDDLE + 10, "'w'"), near.answer, hop, 5)
    shape.sources(2, 2 * NODES, closure)
    return closure


def measure_cold(shape: Shape) -> None:
    """With nothing in the cache, a search must still read only what it touches."""
    def cold(statement: str) -> float:
        with shape.server.connect(shape.connection.info.dbname) as connection:
            connection.execute("SELECT graph_cache_clear()")
            return once(connection, statement)

    whole = "cold whole", cold(shape.count("n(0) >> e(w < 11)*"))
    shape.record("cold, ten nodes", cold(shape.count("n(0) >> e(w < 11){,3}")), whole, 0.2)


def grid(shape: Shape) -> None:
    closure = measure_grid(shape, slack=1)
    shape.sources(100, 100 * NODES, closure)
    shape.case("e{,999}", shape.count(f"n(0) >> e{{,{SIDE - 1}}}"), SIDE * (SIDE + 1) // 2,
               closure, 1)
    shape.case("path", shape.path(0, LAST), 2 * (SIDE - 1), closure, 6)
    shape.case("e - (e / e)", shape.count("e - (e / e)"), 4 * SIDE * (SIDE - 1), closure, 20)
    measure_cold(shape)
    shape_graphs.edit_grid(shape.connection)
    shape.label = "layers"
    measure_grid(shape, slack=2)


def chain(shape: Shape) -> None:
    whole, across = shape.bare("reach:0:10", f"dijkstra:0:{LAST}")
    closure = shape.closure(0, whole, 4)
    shape.case("edge condition", shape.count("n(0) >> e(w < 11)*"), NODES, closure, 3)
    shape.case("node condition", shape.count("n(0) >> (e / n(v < 10))*"), NODES, closure, 15)
    shape.case("e{999999}", shape.count(f"n(0) >> e{{{LAST}}}"), 1, closure, 10)
    shape.case("related", shape.related("e+", 0, LAST), 1, closure, 15)
    keys = "all keys", shape.time("SELECT cardinality(ARRAY(SELECT key FROM graph_find("
                                  "'chain', 'n')))", NODES)
    shape.case("path", shape.path(0, LAST), LAST, keys, 15)
    shape.case("weighted path", shape.path(0, LAST, "'w'"), across.answer, keys, 5)
    shape.case("loops of e+", shape.loops("e+"), 0, closure, 15)
    for count in 2, 50:
        shape.sources(count, sum(LAST - i for i in range(count)), closure)
    shape.connection.execute(f"SELECT graph_link('chain', 'e', {LAST}, 0)")
    shape.label = "ring"
    shape.case("loops of e+", shape.loops("e+"), NODES, closure, 20)
    shape.case("all pairs of e+", shape.count("e+"), NODES * NODES, closure, 50)


def star(shape: Shape) -> None:
    whole, light, across = shape.bare("reach:0:10", "reach:0:7", "dijkstra:1:2")
    closure = shape.closure(0, whole, 4)
    shape.case("edge condition", shape.count("n(0) >> e(w <= 7)*"), light.answer, closure, 3)
    shape.case("weighted path", shape.path(1, 2, "'w'"), across.answer,
               ("bare", across.milliseconds), 3)
    shape.case("(e / e) & e", shape.count("(e / e) & e"), 0, closure, 50)
    shape.case("loops of e / e", shape.loops("e / e"), NODES, closure, 100)
    shape.sources(2, 2 * NODES, closure)


def clique(shape: Shape) -> None:
    whole, light, across, triangles = shape.bare(
        "reach:0:10", "reach:0:1", "dijkstra:0:1", "triangles")
    closure = shape.closure(0, whole, 1)
    scan = "bare", whole.milliseconds
    shape.case("edge condition", shape.count("n(0) >> e(w <= 1)*"), light.answer, scan, 5)
    shape.case("weighted path", shape.path(0, 1, "'w'"), across.answer, scan, 10)
    shape.case("(e / e) & e", shape.count("(e / e) & e"), triangles.answer,
               ("bare", triangles.milliseconds), 3)
    shape.case("all pairs of e+", shape.count("e+"), CLIQUE * CLIQUE, scan, 15)
    shape.sources(2, 2 * CLIQUE, closure)


def islands(shape: Shape) -> None:
    hops = "e / e", shape.time(shape.count("e / e"), NODES)
    shape.case("all pairs of e+", shape.count("e+"), NODES * ISLAND, hops, 10)
    shape.case("with a condition", shape.count("e(w < 11)+"), NODES * ISLAND, hops, 15)
    shape.case("all pairs of e{,3}", shape.count("e{,3}"), NODES * 4, hops, 15)
    shape.case("e+ - e", shape.count("e+ - e"), NODES * (ISLAND - 1), hops, 15)
    shape.case("loops of e+", shape.loops("e+"), NODES, hops, 5)


def tangle(shape: Shape) -> None:
    whole, light, across, triangles = shape.bare(
        "reach:0:10", "reach:0:7", "dijkstra:0:77777", "triangles")
    closure = shape.closure(0, whole, 1)
    shape.case("edge condition", shape.count("n(0) >> e(w <= 7)*"), light.answer, closure, 3)
    shape.case("weighted path", shape.path(0, 77777, "'w'"), across.answer,
               ("bare", across.milliseconds), 3)
    shape.case("(e / e) & e", shape.count("(e / e) & e"), triangles.answer,
               ("bare", triangles.milliseconds), 3)
    for count in 2, 10, 40, 160:
        shape.sources(count, count * TANGLE, closure)


MEASURES = grid, chain, star, clique, islands, tangle


def measure(server: Server, report: Report, connection: Connection) -> None:
    report.table("Shapes (ms)", "graphq", "beside", "its time", "ratio")
    connection.execute("SET max_parallel_workers_per_gather = 0; SET work_mem = '256MB'")
    for each in MEASURES:
        shape_graphs.create(connection, each.__name__)
        each(Shape(server, report, connection, each.__name__, each.__name__))
