"""The paths and whole-graph functions beside igraph, pgRouting and recursive CTEs.

graphq's time is that of a whole statement that uses the rows. igraph's is that of its one call,
on a graph that it already has in memory.
"""

import importlib
import importlib.util
import time
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any

from bench import data
from bench.paths import choose_airports
from bench.peers.engines import has_pgrouting
from bench.report import Report
from bench.timing import connect_for_sql, median_of_runs, warm
from tools.server import Connection, Server

# The two sets of ranks may differ by this much in all.
RANK_TOLERANCE = 1e-9

REACH_MILES = 1000

# Each of a million posts answers an earlier one.
THREAD = """
    CREATE TABLE post AS SELECT i AS id, nullif(abs(hashint4(i)) % i, 0) AS parent_id
    FROM generate_series(1, 1000000) i;
    UPDATE post SET parent_id = 1 WHERE parent_id IS NULL AND id > 1;
    ALTER TABLE post ADD PRIMARY KEY (id), ADD FOREIGN KEY (parent_id) REFERENCES post;
    CREATE INDEX ON post (parent_id);
    ANALYZE post"""

# Each part uses all of the next level's, so the paths grow as WIDTH to the power of the levels.
WIDTH = 4
PARTS = f"""
    CREATE TABLE part AS SELECT generate_series(0, {{levels}} * {WIDTH} + {WIDTH - 1}) AS id;
    CREATE TABLE uses AS SELECT id AS whole, (id / {WIDTH} + 1) * {WIDTH} + step AS piece,
        1 - 2 * (step % 2) AS quantity
    FROM part, generate_series(0, {WIDTH - 1}) AS step WHERE id < {{levels}} * {WIDTH};
    ALTER TABLE part ADD PRIMARY KEY (id);
    ALTER TABLE uses ADD PRIMARY KEY (whole, piece), ADD FOREIGN KEY (whole) REFERENCES part,
        ADD FOREIGN KEY (piece) REFERENCES part;
    ANALYZE uses;
    SELECT graph_from_tables('parts', 'part', 'uses')"""
ROLLUP = "SELECT sum(key::int * total), count(*) FROM graph_rollup('parts', 'uses', 0, 'quantity')"
SQL_ROLLUP = """
    WITH RECURSIVE r (id, n) AS (
        SELECT 0, 1::numeric UNION ALL SELECT piece, n * quantity FROM uses JOIN r ON whole = id)
    SELECT sum(id * total), count(*)
    FROM (SELECT id, sum(n) AS total FROM r WHERE id > 0 GROUP BY id) t"""


def time_both(connection: Connection, ours: str, theirs: str) -> tuple[float, float]:
    """They must give the same rows. What takes over ten seconds is timed as it is checked."""
    start = time.perf_counter()
    expected = connection.execute(theirs).fetchall()
    first = (time.perf_counter() - start) * 1000
    if connection.execute(ours).fetchall() != expected:
        raise AssertionError(f"{ours} differs from {theirs}")
    return warm(connection, ours), first if first > 10_000 else warm(connection, theirs)


def time_call(call: Callable[[], Any]) -> float:
    def run() -> float:
        start = time.perf_counter()
        call()
        return (time.perf_counter() - start) * 1000

    return median_of_runs(run, run())


def load_igraph(connection: Connection, graph: str) -> tuple[Any, dict[str, int]]:
    """With the number that it has for each key"""
    keys = connection.execute(f"SELECT key FROM graph_find('{graph}', 'node')")
    numbers = {key: number for number, (key,) in enumerate(keys)}
    with connection.cursor().copy(f"COPY {graph}.link TO STDOUT") as copy:
        edges = [(numbers[source], numbers[target]) for source, target in copy.rows()]
    return importlib.import_module("igraph").Graph(len(numbers), edges, directed=True), numbers


def compare_with_igraph(report: Report, connection: Connection, graph: str) -> None:
    peer, numbers = load_igraph(connection, graph)

    def compare(name: str, select: str, call: Callable[[], Any], target: int) -> None:
        ours, theirs = warm(connection, select), time_call(call)
        report.row(f"{name} of {graph}", ours, theirs, theirs / ours)
        report.at_least(f"{name} of {graph}, times faster than igraph", theirs / ours, target)

    for mode in "weak", "strong":
        rows = f"graph_components('{graph}', 'link', strong => {mode == 'strong'})"
        groups = peer.connected_components(mode).membership
        pairs = {(groups[numbers[key]], name)
                 for key, name in connection.execute(f"SELECT * FROM {rows}")}
        if not len(pairs) == len(dict(pairs)) == len({name for _, name in pairs}):
            raise AssertionError(f"the {mode} components of {graph} differ")
        compare(f"{mode} components", f"SELECT count(*) FILTER (WHERE key = component) FROM {rows}",
                lambda: peer.connected_components(mode), 5)
    rows, ranks = f"graph_pagerank('{graph}', 'link')", peer.pagerank()
    if sum(abs(rank - ranks[numbers[key]])
           for key, rank in connection.execute(f"SELECT * FROM {rows}")) > RANK_TOLERANCE:
        raise AssertionError(f"the ranks of {graph} differ")
    compare("PageRank", f"SELECT sum(key::int * rank) FROM {rows}", peer.pagerank, 3)


def compare_with_pgrouting(report: Report, connection: Connection, name: str,
                           selects: list[tuple[str, str]], target: int) -> None:
    times = [time_both(connection, ours, theirs) for ours, theirs in selects]
    graph, peer = (geometric_mean(side) for side in zip(*times))
    report.row(name, graph, peer, peer / graph)
    report.at_least(f"{name}, times faster than pgRouting", peer / graph, target)


def best_routes(call: str, edges: str, source: int, target: int) -> tuple[str, str]:
    return (f"SELECT sum(cost), count(path) > 0 FROM (SELECT * FROM {call} LIMIT 10) t",
            f"SELECT sum(agg_cost), count(node) > 0 FROM pgr_KSP('{edges}', {source}, {target}, 10)"
            " WHERE edge = -1")


def within_cost(call: str, edges: str, source: int, cost: int) -> tuple[str, str]:
    return (f"SELECT count(key), sum(cost) FROM {call}",
            f"SELECT count(node), sum(agg_cost)"
            f" FROM pgr_drivingDistance('{edges}', {source}, {cost})")


def measure_routes(report: Report, connection: Connection) -> None:
    pairs = choose_airports(connection)
    legs = "SELECT row_number() OVER () AS id, * FROM leg"
    compare_with_pgrouting(report, connection, "ten best air routes", [
        best_routes(f"graph_paths('routes', 'route', '{a}', '{b}', weight => 'miles')", legs, *ids)
        for a, b, *ids in pairs], 20)
    compare_with_pgrouting(report, connection, f"airports within {REACH_MILES:,} miles", [
        within_cost(f"graph_distances('routes', 'route', '{code}', weight => 'miles',"
                    f" max_cost => {REACH_MILES})", legs, number, REACH_MILES)
        for _, code, _, number in pairs], 100)

    links = "SELECT row_number() OVER () AS id, source, target, 1 AS cost FROM web.link"
    [(target,)] = connection.execute("SELECT min(key::int) FROM graph_distances('web', 'link', 1)"
                                     " WHERE hops = 4")
    compare_with_pgrouting(report, connection, "ten best paths on web", [
        best_routes(f"graph_paths('web', 'link', 1, {target})", links, 1, target)], 20)
    compare_with_pgrouting(report, connection, "nodes within 4 hops on web", [
        within_cost("graph_distances('web', 'link', 1, max_cost => 4)", links, 1, 4)], 100)


def compare_tree(report: Report, connection: Connection, name: str, call: str, root: int,
                 step: tuple[str, str]) -> None:
    """`step` is how the CTE spells a key in its path, and its recursive term.

    Both number their rows, so that the sums agree only if the orders do.
    """
    use = ("SELECT count(*), sum(place * id * depth), sum(cardinality(path))"
           " FROM (SELECT *, row_number() OVER () AS place FROM ({}) ordered) numbered").format
    ours = use(f"SELECT key::int AS id, depth, path FROM {call}")
    theirs = use(f"""WITH RECURSIVE t (id, depth, path) AS (
        SELECT {root}, 0, ARRAY[{step[0].format(root)}] UNION ALL {step[1]})
        TABLE t ORDER BY path""")
    graph, sql = time_both(connection, ours, theirs)
    report.row(name, graph, sql, sql / graph)
    report.at_least(f"{name}, times faster than the CTE", sql / graph, 5)


def measure_trees(report: Report, connection: Connection) -> None:
    [(root,)] = connection.execute("""SELECT target::int FROM graph_find_pairs('wordnet', 'is_a+')
                                      GROUP BY 1 ORDER BY count(*) DESC LIMIT 1""")
    compare_tree(report, connection, "the tree of WordNet",
                 f"graph_tree('wordnet', '^is_a', {root})", root,
                 ("'{}' COLLATE \"C\"", "SELECT source, depth + 1, path || source::text"
                  " FROM wordnet.is_a JOIN t ON target = id"))
    with connection.transaction(force_rollback=True):
        connection.execute(THREAD)
        connection.execute("SELECT graph_from_tables('thread', 'post')")
        compare_tree(report, connection, "a tree of a million posts",
                     "graph_tree('thread', '^post_parent', 1)", 1,
                     ("{}", "SELECT post.id, depth + 1, path || post.id"
                      " FROM post JOIN t ON parent_id = t.id"))


def measure_rollup(report: Report, connection: Connection) -> None:
    report.table(f"A rollup of levels of {WIDTH} parts (ms)", "edges", "graphq", "CTE")
    times = []
    for levels in 8, 10, 10_000, 100_000:
        with connection.transaction(force_rollback=True):
            connection.execute(PARTS.format(levels=levels))
            measured = (time_both(connection, ROLLUP, SQL_ROLLUP) if levels <= 10
                        else (warm(connection, ROLLUP),))
            report.row(f"{levels:,} levels", levels * WIDTH ** 2, *measured)
            times.append(measured[0])
    report.at_most("a rollup of ten times the edges, times as long", times[-1] / times[-2], 15)


def measure(server: Server, report: Report) -> None:
    with connect_for_sql(server) as connection:
        for graph in "web", "gnutella", "routes", "wordnet":
            data.load(server, connection, graph)
        report.table("Algorithms (ms)", "graphq", "other", "ratio")
        if importlib.util.find_spec("igraph"):
            for graph in "web", "gnutella":
                compare_with_igraph(report, connection, graph)
        else:
            print("Skipping igraph, which make bench-peers installs")
        if has_pgrouting(connection):
            measure_routes(report, connection)
        measure_trees(report, connection)
        measure_rollup(report, connection)
