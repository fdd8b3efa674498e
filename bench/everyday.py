"""Statements as a developer first writes them, each beside its SQL, on three shapes of data."""

import re
import subprocess
import tomllib
from collections import Counter
from statistics import geometric_mean

from bench.data import PUBLIC_DATA
from bench.loading import DATABASE, scratch_database
from bench.report import Report
from bench.timing import connect_for_sql, once, warm_in_turns
from tools.server import Connection, Server

FOLDER = PUBLIC_DATA.parent / "everyday"

SHAPES: dict[str, dict[str, int]] = {
    "default": {},
    "deep": {"groups": 20000, "fanout": 2, "side": 300},
    "flat": {"groups": 100000, "fanout": 30, "side": 700},
}
MANNERS = ["text", "prepared", "generic"]

# A number that a generic plan gets as a parameter: one that is compared with, or that ends a call
CONSTANT = re.compile(r"(?<=[=,] )\d{2,}(?=\)| *$| ORDER| AND)|(?<=<= )\d+")
STRING = re.compile(r"('(?:[^']|'')*')")


def load(server: Server, shape: dict[str, int]) -> None:
    variables = [f"--set={name}={value}" for name, value in shape.items()]
    subprocess.check_call(server.psql_command(*variables, "-f", str(FOLDER / "setup.sql")),
                          env=server.environment(DATABASE), stdout=subprocess.DEVNULL)


def with_parameters(statement: str) -> tuple[str, list[str]]:
    """Takes the constants that an application would vary out of a statement's SQL."""
    values: list[str] = []

    def take(match: re.Match[str]) -> str:
        values.append(match.group())
        return f"${len(values)}::int"

    parts = STRING.split(statement)
    parts[::2] = [CONSTANT.sub(take, part) for part in parts[::2]]
    return "".join(parts), values


def prepare(connection: Connection, statement: str, manner: str) -> str:
    """Returns what runs it."""
    mode = "force_generic_plan" if manner == "generic" else "auto"
    connection.execute(f"DEALLOCATE ALL; SET plan_cache_mode = {mode}")
    if manner == "text":
        return statement
    text, values = with_parameters(statement)
    connection.execute(f"PREPARE statement AS {text}")
    return "EXECUTE statement" + (f" ({', '.join(values)})" if values else "")


def time_case(ours: Connection, theirs: Connection, case: dict[str, str],
              manner: str) -> tuple[float, float]:
    graph, sql = prepare(ours, case["graphq"], manner), prepare(theirs, case["sql"], manner)
    if Counter(ours.execute(graph).fetchall()) != Counter(theirs.execute(sql).fetchall()):
        raise AssertionError(f"{case['graphq']} differs from its SQL")
    return warm_in_turns(lambda: once(ours, graph), lambda: once(theirs, sql))


def measure_shape(server: Server, report: Report, shape: str) -> None:
    cases = tomllib.loads((FOLDER / "cases.toml").read_text())
    report.table(f"Everyday statements, {shape} shape (ms, then times faster than SQL)",
                 "graphq", "SQL", *MANNERS)
    ratios: dict[str, list[float]] = {}
    with server.connect(DATABASE) as ours, connect_for_sql(server, DATABASE) as theirs:
        for name, case in cases.items():
            times = [time_case(ours, theirs, case, manner) for manner in MANNERS]
            ratios[name] = [sql / graph for graph, sql in times]
            report.row(name, *times[0], *ratios[name])
    columns = list(zip(*ratios.values()))
    report.row("geometric mean", "", "", *map(geometric_mean, columns))
    for manner, column in zip(MANNERS, columns):
        report.at_least(f"everyday, {shape} shape, {manner}: geometric mean",
                        geometric_mean(column), 5)
        least, name = min(zip(column, ratios))
        report.at_least(f"everyday, {shape} shape, {manner}: the worst, {name}", least, 0.8)


def measure(server: Server, report: Report) -> None:
    if not FOLDER.exists():
        print("\nSkipping the everyday statements, since ../shared/everyday is absent")
        return
    for shape, variables in SHAPES.items():
        with scratch_database(server):
            load(server, variables)
            measure_shape(server, report, shape)
