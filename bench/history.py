"""Commits, branches, diffs and merges, on the table and the graph that loading.py leaves."""

from dataclasses import replace
from statistics import mean, median

from bench import data
from bench.loading import DATABASE, extension_bytes
from bench.report import ABOUT, Report
from bench.timing import connect_for_sql, latencies, once, warm
from bench.workloads import WEB_HOP, WORKLOADS, Workload
from tools.server import Connection, Server

COMMITS = 10_000
BEFORE = "web@before"  # the graph as it was loaded
WEB_TWO_HOPS = Workload("web-two-hops", "point", "web", "node(1) >> link{2}", """
    SELECT DISTINCT b.target FROM web.link a JOIN web.link b ON b.source = a.target
    WHERE a.source = 1""")


def measure(server: Server, report: Report, connection: Connection) -> None:
    connection.execute("SELECT graph_branch('web', 'before')")
    measure_commits(report, connection)
    measure_queries_after(server, report, connection)
    measure_first_query(report, connection)
    measure_by_size(report, connection)
    measure_row_by_row(report, connection)


def measure_commits(report: Report, connection: Connection) -> None:
    """Makes each change to the table too. Every third deletes an edge of the original load."""
    report.table(f"{COMMITS:,} one-edge commits (ms)", "INSERT", "graphq", "ratio")
    connection.execute("SELECT setseed(0)")
    present = connection.execute(
        "SELECT * FROM web.link ORDER BY random() LIMIT %s", [2 * COMMITS]).fetchall()
    absent = connection.execute("""
        SELECT * FROM unnest(%s::int[], %s::int[]) AS e (source, target)
        WHERE NOT EXISTS (SELECT FROM web.link l WHERE (l.source, l.target) = (e.source, e.target))
        GROUP BY source, target ORDER BY hashint4(source # target)""", [
            [source for source, _ in present], [source for source, _ in present[::-1]]]).fetchall()
    connection.execute("""
        PREPARE add_row (int, int) AS INSERT INTO web.link VALUES ($1, $2);
        PREPARE add_edge (text, text) AS SELECT graph_link('web', 'link', $1, $2);
        PREPARE delete_row (int, int) AS DELETE FROM web.link WHERE (source, target) = ($1, $2);
        PREPARE delete_edge (text, text) AS SELECT graph_unlink('web', 'link', $1, $2)""")

    size = extension_bytes(connection)
    inserts, commits = [], []
    for number in range(COMMITS):
        verb, (source, target) = ("add", absent.pop()) if number % 3 else ("delete", present.pop())
        row_time = once(connection, f"EXECUTE {verb}_row ({source}, {target})")
        commits.append(once(connection, f"EXECUTE {verb}_edge ('{source}', '{target}')"))
        if verb == "add":
            inserts.append(row_time)
    growth = (extension_bytes(connection) - size) / COMMITS

    report.row("mean", mean(inserts), mean(commits), mean(commits) / mean(inserts))
    report.row("median", median(inserts), median(commits), median(commits) / median(inserts))
    report.row("slowest", max(inserts), max(commits))
    report.row("bytes a commit", "", growth)
    report.at_most("a one-edge commit, times an INSERT", mean(commits) / mean(inserts), 3)
    report.at_most("bytes a commit", growth, 4096)


def measure_queries_after(server: Server, report: Report, connection: Connection) -> None:
    report.table("Queries before and after those commits (ms)", "before", "after", "ratio")
    for workload in WEB_HOP, WEB_TWO_HOPS, WORKLOADS["web-reach"]:
        with connect_for_sql(server, DATABASE) as sql_connection:
            workload.check(sql_connection)
        old, new = replace(workload, graph=BEFORE).count_found(), workload.count_found()
        if workload.kind == "point":
            before, after = latencies(server, old, new, DATABASE)
        else:
            before, after = warm(connection, old), warm(connection, new)
        report.row(workload.name, before, after, after / before)
        report.at_most(f"{workload.name} after the commits, times before", after / before, 1.5)


def measure_first_query(report: Report, connection: Connection) -> None:
    report.table("The first query after a one-edge commit (ms)", "warm", "median", "slowest")
    for workload, runs in (WEB_HOP, 200), (WORKLOADS["web-reach"], 9):
        statement = workload.count_found()
        usual = warm(connection, statement)
        times = []
        for number in range(runs):
            connection.execute("SELECT graph_link('web', 'link', '2', %s)",
                               [f"{workload.name} {number}"])
            times.append(once(connection, statement))
        report.row(workload.name, usual, median(times), max(times))
        if workload.kind == "point":
            report.at_most("the first hop after a commit, ms", median(times), ABOUT)
        else:
            report.at_most(f"the first {workload.name} after a commit, times a warm one",
                           median(times) / usual, ABOUT)


def time_versions(connection: Connection, ref: str, changes: int) -> dict[str, float]:
    """Branches twice, adds edges on both branches, and then diffs and merges them."""
    graph = ref.partition("@")[0]
    ours, theirs = f"{graph}@ours", f"{graph}@theirs"
    times = {"branch": once(connection, f"SELECT graph_branch('{ref}', 'ours')")}
    connection.execute("SELECT graph_branch(%s, 'theirs')", [ref])
    for branch in ours, theirs:
        connection.execute("SELECT graph_insert(%s, 'link', %s)", [
            branch, f"SELECT n, '{branch}' FROM generate_series(1, {changes}) AS n"])
    times["diff"] = once(connection, f"SELECT count(*) FROM graph_diff('{ours}', '{theirs}')")
    times["merge"] = once(connection, f"SELECT graph_merge('{ours}', '{theirs}')")
    [(added,)] = connection.execute(
        "SELECT count(*) FROM graph_diff(%s, %s) WHERE name = 'link'", [ref, ours])
    if added != 2 * changes:
        raise AssertionError(f"the merge changed {added} edges, not {2 * changes}")
    connection.execute("SELECT graph_drop_ref(%s), graph_drop_ref(%s)", [ours, theirs])
    return times


def measure_by_size(report: Report, connection: Connection) -> None:
    report.table("On a hundredth of web, and on all of it (ms)", "hundredth", "all", "ratio")
    data.create_graph(connection, "part", data.LINKS)
    connection.execute(
        "SELECT graph_insert('part', 'link', 'SELECT * FROM web.link WHERE source < 10000')")
    for changes, operations in (10, ["branch", "diff", "merge"]), (1000, ["diff", "merge"]):
        runs = [[time_versions(connection, ref, changes) for ref in ("part", BEFORE)]
                for _ in range(21)]
        for operation in operations:
            small, large = (median(times[operation] for times in side) for side in zip(*runs))
            label = operation if operation == "branch" else f"{operation}, {changes:,} edges a side"
            report.row(label, small, large, large / small)
            report.at_most(f"{label}, on web, times on a hundredth of it", large / small, ABOUT)


def measure_row_by_row(report: Report, connection: Connection) -> None:
    report.table("graph_link for each row of one statement (ms)", "time", "a row")
    per_row = []
    for rows in 10_000, 100_000:
        graph = f"rows_{rows}"
        data.create_graph(connection, graph, data.LINKS)
        elapsed = once(connection, f"""
            SELECT count(graph_link('{graph}', 'link', source, target))
            FROM (SELECT * FROM web.link LIMIT {rows}) AS edges""")
        [(edges,)] = connection.execute("SELECT graph_count(%s, 'link')", [graph])
        if edges != rows:
            raise AssertionError(f"{graph} has {edges} edges")
        per_row.append(elapsed / rows)
        report.row(f"{rows:,} rows", elapsed, per_row[-1])
    report.at_most("graph_link for a row of 100,000, times one of 10,000",
                   per_row[1] / per_row[0], ABOUT)
