"""The workloads beside their SQL."""

from statistics import geometric_mean

from bench import data
from bench.report import ABOUT, Report
from bench.timing import connect_for_sql, latencies, warm
from bench.workloads import WEB_HOP, WORKLOADS, Workload
from tools.server import Server


def load_and_check(server: Server, workload: Workload) -> int:
    with connect_for_sql(server) as connection:
        data.load(server, connection, workload.graph)
        return workload.check(connection)


def measure_large(server: Server, report: Report, workloads: list[Workload]) -> None:
    report.table("Counting rows, warm (ms; each ratio is SQL's time over that to its left)",
                 "rows", "SQL", "graph_find", "ratio", "graph_count", "ratio")
    find_ratios, count_ratios = [], []
    with server.connect() as connection, connect_for_sql(server) as sql_connection:
        for workload in workloads:
            rows = load_and_check(server, workload)
            sql = warm(sql_connection, workload.count_sql())
            find = warm(connection, workload.count_found())
            count = warm(connection, workload.count_direct())
            report.row(workload.name, rows, sql, find, sql / find, count, sql / count)
            find_ratios.append(sql / find)
            count_ratios.append(sql / count)
            report.at_least(f"{workload.name}, times faster than SQL", sql / find, 5)
            if workload.name == "web-reach":
                report.at_least("web-reach by graph_count, times faster than SQL", sql / count, 100)
    mean = geometric_mean(find_ratios)
    report.row("geometric mean", "", "", "", mean, "", geometric_mean(count_ratios))
    report.at_least(f"geometric mean of these {len(workloads)}, times faster than SQL", mean, 30)


def measure_points(server: Server, report: Report, workloads: list[Workload]) -> None:
    report.table("Point queries, prepared, under pgbench (ms)",
                 "rows", "SQL", "graph_find", "ratio")
    for workload in workloads:
        rows = load_and_check(server, workload)
        find, sql = latencies(server, workload.count_found(), workload.count_sql(),
                              second_is_sql=True)
        report.row(workload.name, rows, sql, find, find / sql)
        report.at_most(f"{workload.name}, times SQL's latency", find / sql, 1.5)


def measure_web_hop(server: Server, report: Report) -> None:
    report.table("One hop, prepared, under pgbench (ms)", "movies", "web", "ratio")
    hops = WORKLOADS["one-hop"], WEB_HOP
    for workload in hops:
        load_and_check(server, workload)
    movies, web = latencies(server, hops[0].count_found(), hops[1].count_found())
    report.row("graph_find", movies, web, web / movies)
    report.at_most("one hop on web, times that on movies", web / movies, ABOUT)
