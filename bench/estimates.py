"""The rows that the planner expects of each workload, beside those that it has."""

from bench import data
from bench.report import Report
from bench.workloads import Workload
from tools.server import Server

# Past so many rows, the planner chooses much the same whatever the number.
HUGE = 1_000_000


def measure(server: Server, report: Report, workloads: list[Workload]) -> None:
    report.table("The planner's rows", "estimated", "true", "times off")
    with server.connect() as connection:
        for workload in workloads:
            data.load(server, connection, workload.graph)
            [(rows,)] = connection.execute(workload.count_direct())
            estimate = workload.estimate(connection)
            error = max(estimate, rows) / max(min(estimate, rows), 1)
            report.row(workload.name, estimate, rows, error)
            if min(estimate, rows) <= HUGE:
                report.at_most(f"{workload.name}, times that the estimate is off", error, 10)
