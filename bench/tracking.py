"""Refreshing web from its table, and what tracking costs a writer. Follows loading.py."""

from statistics import median

from bench.report import Report
from bench.timing import once
from tools.server import Connection

CHANGES = 100
INSERTS = 2000
REFRESH = "SELECT graph_refresh('web@bound')"


def change_rows(connection: Connection, round_number: int) -> None:
    connection.execute(f"""
        UPDATE web.link SET target = -1 - target WHERE (source, target) IN (
            SELECT n, (SELECT max(target) FROM web.link WHERE source = n)
            FROM generate_series({round_number} + 1, 999999, 1000000 / {CHANGES}) AS n)""")


def time_refresh(connection: Connection, round_number: int) -> float:
    change_rows(connection, round_number)
    [(before,)] = connection.execute("SELECT graph_view('web@bound')")
    elapsed = once(connection, REFRESH)
    [(changed,)] = connection.execute(
        "SELECT count(*) FROM graph_diff(%s, 'web@bound') WHERE name = 'link'", [before])
    if changed != 2 * CHANGES:
        raise AssertionError(f"the refresh changed {changed} edges, not {2 * CHANGES}")
    return elapsed


def measure_inserts(report: Report, connection: Connection) -> None:
    """Alternates between tracked and untracked, in rounds."""
    report.table("A one-row INSERT (ms)", "untracked", "tracked", "ratio")
    connection.execute("PREPARE add (int) AS INSERT INTO web.link VALUES (-1, $1)")
    numbers = iter(range(10**9))
    for durability in "on", "off":
        connection.execute(f"SET synchronous_commit = {durability}")
        times: dict[bool, list[float]] = {False: [], True: []}
        for tracked in [False, True] * 5:
            connection.execute("SELECT graph_track('web@bound', %s)", [tracked])
            times[tracked] += [once(connection, f"EXECUTE add ({next(numbers)})")
                               for _ in range(INSERTS // 5)]
        plain, logged = median(times[False]), median(times[True])
        report.row(f"synchronous_commit {durability}", plain, logged, logged / plain)
        report.at_most(f"a tracked INSERT with synchronous_commit {durability}, times an untracked",
                       logged / plain, 1.5)


def measure(report: Report, connection: Connection) -> None:
    report.table(f"A refresh after {CHANGES} changed rows (ms)", "full", "tracked", "ratio")
    connection.execute("""
        SET client_min_messages = warning;
        SELECT graph_branch('web', 'bound'), graph_bind('web@bound', 'link', 'web.link'),
               graph_track('web@bound')""")
    connection.execute(REFRESH)
    tracked = median(time_refresh(connection, number) for number in range(9))
    connection.execute("SELECT graph_track('web@bound', false)")
    full = time_refresh(connection, 9)
    report.row("web", full, tracked, full / tracked)
    report.at_least("a tracked refresh, times faster than a full one", full / tracked, 100)
    measure_inserts(report, connection)
