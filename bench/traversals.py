"""Traversals on web."""

from bench.queries import load_and_check
from bench.report import Report
from bench.timing import warm
from bench.workloads import WORKLOADS
from tools.server import Server


def measure(server: Server, report: Report) -> None:
    report.table("Traversals on web (ms)", "time", "link{5}", "ratio")
    hops = WORKLOADS["web-5-hops"]
    load_and_check(server, hops)
    few = "SELECT * FROM graph_traverse('web', 'v(1).out().times(8).take(10)')"
    unique = "graph_traverse('web', 'v(1).out().times(5).unique()')"
    with server.connect() as connection:
        [(taken, agrees)] = connection.execute(f"""
            SELECT (SELECT count(*) FROM ({few}) AS few),
                   (SELECT array_agg(key ORDER BY key) FROM {unique}) =
                   (SELECT array_agg(key ORDER BY key) FROM {hops.find()})""")
        if taken != 10 or not agrees:
            raise AssertionError("a traversal on web has the wrong rows")
        first = warm(connection, few)
        report.row("eight hops, take(10)", first)
        report.at_most("eight hops with take(10), ms", first, 1)
        for counted in "*", "key":
            ours, query = (warm(connection, f"SELECT count({counted}) FROM {call}")
                           for call in (unique, hops.find()))
            report.row(f"five hops, unique(), count({counted})", ours, query, ours / query)
            report.at_most(f"five hops with unique(), count({counted}), times link{{5}}",
                           ours / query, 2)
