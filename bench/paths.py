"""Shortest paths beside pgRouting, which reads its edges from the table on each call."""

from statistics import geometric_mean
from typing import Any

from bench import data
from bench.peers.engines import has_pgrouting
from bench.report import Report
from bench.timing import connect_for_sql, warm
from tools.server import Connection, Server

PAIRS = 5

# pgRouting wants integers, so it gets a table that has them ready.
ROUTES = """
    CREATE TEMP TABLE port AS SELECT code, row_number() OVER (ORDER BY code) AS id
    FROM (SELECT source FROM routes.route UNION SELECT target FROM routes.route) AS p (code);
    CREATE TEMP TABLE leg AS SELECT s.id AS source, t.id AS target, miles AS cost
    FROM routes.route JOIN port s ON s.code = source JOIN port t ON t.code = target"""


def choose_airports(connection: Connection) -> list[tuple[Any, ...]]:
    """Makes the table `leg`, and returns pairs of airports by their codes and their numbers."""
    connection.execute(ROUTES)
    return connection.execute(f"""
        SELECT s.code, t.code, s.id, t.id FROM port s, port t WHERE s.code = 'AUS'
        ORDER BY t.code <> 'WLG', md5(t.code) LIMIT {PAIRS}""").fetchall()


def compare(report: Report, connection: Connection, name: str, call: str, edges: str,
            pairs: list[tuple[Any, ...]], target: int) -> None:
    ours, theirs = [], []
    for source, goal, source_id, goal_id in pairs:
        path = f"SELECT cost FROM {call.format(source, goal)}"
        ours.append(warm(connection, path))
        if has_pgrouting(connection):
            others = [f"SELECT max(agg_cost) FROM {function}('{edges}', {source_id}, {goal_id})"
                      for function in ("pgr_dijkstra", "pgr_bdDijkstra")]
            [(agrees,)] = connection.execute(f"SELECT ({path}) IS NOT DISTINCT FROM ({others[0]})")
            if not agrees:
                raise AssertionError(f"{name}: the costs from {source} to {goal} differ")
            theirs.append(min(warm(connection, other) for other in others))
    if not theirs:
        report.row(name, geometric_mean(ours))
        return
    ratio = geometric_mean(theirs) / geometric_mean(ours)
    report.row(name, geometric_mean(ours), geometric_mean(theirs), ratio)
    report.at_least(f"a path on {name}, times faster than pgRouting", ratio, target)


def measure(server: Server, report: Report) -> None:
    report.table(f"A shortest path (ms; geometric mean over {PAIRS} pairs)",
                 "graphq", "pgRouting", "ratio")
    with connect_for_sql(server) as connection:
        data.load(server, connection, "gnutella")
        data.load(server, connection, "routes")
        pairs = connection.execute(f"""
            SELECT '0', key, 0, key::int FROM graph_find('gnutella', 'node(0) >> link+')
            ORDER BY md5(key) LIMIT {PAIRS}""").fetchall()
        compare(report, connection, "gnutella",
                "graph_shortest_path('gnutella', 'link', '{}', '{}')",
                "SELECT 1 AS id, source, target, 1 AS cost FROM gnutella.link", pairs, 100)

        pairs = choose_airports(connection)
        compare(report, connection, "routes by miles",
                "graph_shortest_path('routes', 'route', '{}', '{}', weight => 'miles')",
                "SELECT 1 AS id, * FROM leg", pairs, 20)
