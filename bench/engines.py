"""The other engines, and the retriever without its memo or its shared subqueries."""

from bench.queries import load_and_check
from bench.report import Report
from bench.timing import median_of_runs, once
from bench.workloads import WORKLOADS, Workload
from tools.server import Server

PATIENCE = "10s"

CONTENDERS = {
    "retriever": "graphq.engine = retriever",
    "no memo": "graphq.enable_memo = off",
    "no sharing": "graphq.enable_sharing = off",
    "bytecode": "graphq.engine = bytecode",
    "sql": "graphq.engine = sql",
}

# What a contender that cannot finish is shown as
GIVING_UP = {"statement timeout": f"> {PATIENCE}", "graphq.memory_limit": "memory"}


def time_under(server: Server, setting: str, workload: Workload, rows: int) -> str | float:
    statement = workload.count_direct()
    with server.connect() as connection:
        connection.execute(f"SET {setting}; SET statement_timeout = '{PATIENCE}';"
                           "SET work_mem = '256MB'")
        checked = f"DO $$BEGIN ASSERT ({statement}) = {rows}; END$$"
        try:
            return median_of_runs(lambda: once(connection, statement), once(connection, checked))
        except RuntimeError as error:
            for cause, shown in GIVING_UP.items():
                if cause in str(error):
                    return shown
            raise


def measure(server: Server, report: Report) -> None:
    report.table("graph_count by each engine, warm (ms)", *CONTENDERS)
    for workload in WORKLOADS.values():
        if workload.kind != "point":
            rows = load_and_check(server, workload)
            report.row(workload.name, *(time_under(server, setting, workload, rows)
                                        for setting in CONTENDERS.values()))
