"""The workloads beside their SQL, and beside the peers."""

import tempfile
from pathlib import Path
from statistics import geometric_mean

from bench import chart, data
from bench.peers.engines import Peers
from bench.report import ABOUT, Report
from bench.timing import connect_for_sql, latencies, warm
from bench.workloads import WEB_HOP, WORKLOADS, Workload
from tools.installation import BUILD
from tools.server import Server

CHART = BUILD / "speed.svg"

Times = dict[str, float]


def load_and_check(server: Server, workload: Workload) -> int:
    with connect_for_sql(server) as connection:
        data.load(server, connection, workload.graph)
        return workload.check(connection)


def time_contenders(server: Server, peers: Peers, workload: Workload) -> tuple[int, Times]:
    """All sum the keys, but for graph_count and the bare loop, which only count."""
    rows = load_and_check(server, workload)
    with server.connect() as connection, connect_for_sql(server) as sql_connection:
        key_sum = workload.check_sum(sql_connection)
        times = {"graph_find": warm(connection, workload.sum_found()),
                 "row by row": warm(connection, workload.sum_rows()),
                 "graph_count": warm(connection, workload.count_direct()),
                 "SQL": warm(sql_connection, workload.sum_of(workload.sql))}
    others = {"bare loop": peers.time_bare_loop(workload, rows)} | {
        peer: peers.time(peer, workload, key_sum) for peer in peers.names}
    return rows, times | {name: time for name, time in others.items() if time is not None}


def report_ratios(report: Report, peers: list[str], results: dict[str, Times]) -> None:
    report.table("Summing the keys, times faster than", "SQL", "best peer")
    over_sql, over_peers = [], []
    for name, times in results.items():
        over_sql.append(times["SQL"] / times["graph_find"])
        over_peer = sorted(times[peer] / times["graph_find"] for peer in peers if peer in times)[:1]
        over_peers += over_peer
        report.row(name, over_sql[-1], *over_peer)
        report.at_least(f"{name}, times faster than SQL", over_sql[-1], 5)
        if name == "web-reach":
            report.at_least("web-reach by graph_count, times faster than SQL",
                            times["SQL"] / times["graph_count"], 100)
        if over_peer:
            report.at_least(f"{name}, times faster than any peer", over_peer[0], 1)
        if "bare loop" in times:
            report.at_most(f"{name} by graph_count, times the bare loop",
                           times["graph_count"] / times["bare loop"], 1.5)
    means = [geometric_mean(ratios) for ratios in (over_sql, over_peers) if ratios]
    report.row("geometric mean", *means)
    slowness = geometric_mean(times["row by row"] / times["graph_find"]
                              for times in results.values())
    report.row("the same, row by row", *(mean / slowness for mean in means))
    report.at_least("geometric mean, times faster than SQL", means[0], 75)
    if over_peers:
        report.at_least("geometric mean, times faster than any peer", means[1], 15)


def measure_large(server: Server, report: Report, workloads: list[Workload]) -> None:
    results = {}
    with connect_for_sql(server) as connection, tempfile.TemporaryDirectory() as directory:
        peers = Peers(connection, Path(directory))
        print("Peers:", ", ".join(peers.names) or "none; make bench-peers installs them")
        contenders = ["graph_find", "row by row", "graph_count", "SQL", *peers.names, "bare loop"]
        report.table("Summing the keys, warm (ms); graph_count and the bare loop only count",
                     "rows", *contenders)
        for workload in workloads:
            rows, times = time_contenders(server, peers, workload)
            report.row(workload.name, rows, *(times.get(name, "") for name in contenders))
            results[workload.name] = times
    report_ratios(report, peers.names, results)
    CHART.parent.mkdir(exist_ok=True)
    CHART.write_text(chart.draw(results))


def measure_points(server: Server, report: Report, workloads: list[Workload]) -> None:
    report.table("Point queries, prepared, under pgbench (ms)",
                 "rows", "SQL", "graph_find", "ratio")
    for workload in workloads:
        rows = load_and_check(server, workload)
        find, sql = latencies(server, workload.count_found(), workload.count_sql(),
                              second_is_sql=True)
        report.row(workload.name, rows, sql, find, find / sql)
        report.at_most(f"{workload.name}, times SQL's latency", find / sql, 1.1)


def measure_web_hop(server: Server, report: Report) -> None:
    report.table("One hop, prepared, under pgbench (ms)", "movies", "web", "ratio")
    hops = WORKLOADS["one-hop"], WEB_HOP
    for workload in hops:
        load_and_check(server, workload)
    movies, web = latencies(server, hops[0].count_found(), hops[1].count_found())
    report.row("graph_find", movies, web, web / movies)
    report.at_most("one hop on web, times that on movies", web / movies, ABOUT)
