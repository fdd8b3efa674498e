"""A query with hundreds of billions of pairs, of which few are asked for."""

from bench.queries import load_and_check
from bench.report import ABOUT, Report
from bench.timing import warm
from bench.workloads import WORKLOADS
from tools.server import Server

CLOSURE = "graph_find_pairs('web', 'link+')"


def measure(server: Server, report: Report) -> None:
    report.table("link+ on web (ms)", "time", "web-reach", "ratio")
    reach = WORKLOADS["web-reach"]
    load_and_check(server, reach)
    with server.connect() as connection:
        bound = f"SELECT count(*) FROM {CLOSURE} WHERE source = '1'"
        [(agrees,)] = connection.execute(
            f"SELECT ({bound}) = graph_count('web', 'node(1) >> link / link*')")
        if not agrees:
            raise AssertionError("link+ from one source has the wrong number of pairs")
        limited = warm(connection, f"SELECT * FROM {CLOSURE} LIMIT 10")
        one_source, usual = warm(connection, bound), warm(connection, reach.count_found())
    report.row("LIMIT 10", limited)
    report.row("WHERE source = '1'", one_source, usual, one_source / usual)
    report.at_most("link+ with LIMIT 10, ms", limited, 50)
    report.at_most("link+ from one source, times web-reach", one_source / usual, ABOUT)
