"""A live branch under four pgbench writers, against the same table with no graph."""

import re
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median

from bench.loading import DATABASE
from bench.report import Report
from bench.timing import latencies, once, warm
from tools.server import Connection, Server

SIZES = [100_000, 10_000_000]
WRITERS = 4
SECONDS = 5
BULK_ROWS = 1_000_000

# What the writers do beside a read that is timed. At full speed they would take its processor.
STEADY_RATE = 2000

# `staff` is live, `twin` has the same rows and no graph, and the branch `plain` never changes.
SETUP = """
    SET client_min_messages = warning;
    CREATE TABLE {table} (id int NOT NULL, name text, boss_id int);
    INSERT INTO {table} SELECT n, 'name ' || n, nullif(n / 10, 0)
    FROM generate_series(1, {size}) AS n;
    ALTER TABLE {table} ADD PRIMARY KEY (id), ADD FOREIGN KEY (boss_id) REFERENCES {table};
    CREATE INDEX ON {table} (boss_id)"""

# The new boss is at about the old one's depth, and has a lower id, so the tree stays one.
MOVE = """\\set id random(100, {size})
\\set boss :id / 10 - random(0, 5)
"""
UPDATE = "UPDATE {table} SET boss_id = :boss WHERE id = :id;\n"
GRAPH_ANCESTORS = ("SELECT target FROM graph_find_pairs('{ref}', 'staff_boss+')"
                   " WHERE source = :id::text;\n")
SQL_ANCESTORS = """WITH RECURSIVE up (id) AS (
    SELECT boss_id FROM twin WHERE id = :id
    UNION SELECT boss_id FROM twin JOIN up USING (id)) SELECT id FROM up WHERE id IS NOT NULL;\n"""
LARGE_READ = ("SELECT sum(length(target)) FROM graph_find_pairs('org', '(^staff_boss)+')"
              " WHERE source = ANY ('{1,2,3,4,5,6,7,8,9}')")


@dataclass
class Run:
    rate: float
    failures: int


@dataclass
class Bench:
    server: Server
    report: Report
    connection: Connection
    size: int

    def run(self, script: str, seconds: int, *arguments: str, options: str = "",
            protocol: str = "prepared") -> Run:
        """pgbench counts deadlocks and serialization failures, and stops at any other error."""
        output = self.server.run(
            "pgbench", "--no-vacuum", f"--protocol={protocol}", f"--time={seconds}",
            f"--client={WRITERS}", "--file=-", *arguments,
            f"dbname={DATABASE} options='{options}'", stdin=MOVE.format(size=self.size) + script)
        [rate] = re.findall(r"^tps = ([\d.]+)", output, re.MULTILINE)
        [failures] = re.findall(r"^number of failed transactions: (\d+)", output, re.MULTILINE)
        return Run(float(rate), int(failures))

    def compare(self, plain: str, live: str, options: str, protocol: str) -> tuple[Run, Run]:
        """The median of three runs of each, in turns. No run pays for another's folding."""
        runs: list[list[Run]] = [[], []]
        for side, script in list(enumerate([plain, live])) * 3:
            runs[side].append(self.run(script, SECONDS, options=options, protocol=protocol))
            self.wait_until_folded()
        first, second = (Run(median(run.rate for run in side), sum(run.failures for run in side))
                         for side in runs)
        return first, second

    @contextmanager
    def writers(self, seconds: int, *arguments: str) -> Iterator[Future[Run]]:
        with ThreadPoolExecutor() as pool:
            yield pool.submit(self.run, UPDATE.format(table="staff"), seconds, *arguments)

    def wait_until_folded(self) -> None:
        while self.connection.execute("SELECT FROM graph_live_status('org') WHERE pending > 0"
                                      ).rowcount:
            time.sleep(0.1)

    def check_against_table(self) -> None:
        [(differences,)] = self.connection.execute("""
            SELECT count(*) FROM graph_find_pairs('org', 'staff_boss') AS edge
            FULL JOIN (SELECT * FROM staff WHERE boss_id IS NOT NULL) AS staff
                ON id = source::int AND boss_id = target::int
            WHERE id IS NULL OR source IS NULL""")
        if differences:
            raise AssertionError(f"the graph differs from its table in {differences} rows")


@contextmanager
def live_tables(server: Server, report: Report, connection: Connection,
                size: int) -> Iterator[Bench]:
    for table in "staff", "twin":
        connection.execute(SETUP.format(table=table, size=size))
        connection.execute(f"VACUUM ANALYZE {table}")
    connection.execute("SELECT graph_from_tables('org', 'staff'), graph_branch('org', 'plain'),"
                       " graph_live('org')")
    connection.execute("CHECKPOINT")
    bench = Bench(server, report, connection, size)
    yield bench
    bench.check_against_table()
    connection.execute("SELECT graph_drop('org'); DROP TABLE staff, twin")


# pgbench's and the server's defaults, and then what makes a transaction cheapest
MANNERS = [("as by default", "", "simple"),
           ("prepared, not waiting for disk", "-c synchronous_commit=off", "prepared")]


def measure_writers(bench: Bench) -> None:
    report = bench.report
    report.table(f"Updates a second, on {bench.size:,} rows", "untracked", "live", "share")
    for manner, options, protocol in MANNERS:
        plain, live = bench.compare(UPDATE.format(table="twin"), UPDATE.format(table="staff"),
                                    options, protocol)
        report.row(manner, plain.rate, live.rate, live.rate / plain.rate)
        report.at_least(f"live writers' share of their rate, {bench.size:,} rows, {manner}",
                        live.rate / plain.rate, 0.8)
        report.at_most(f"their failures, {bench.size:,} rows, {manner}", live.failures, 0)


def measure_update_and_read(bench: Bench) -> None:
    report = bench.report
    report.table(f"Update a row and read its ancestors, on {bench.size:,} rows (a second)",
                 "CTE", "live", "times as long")
    with_cte = f"BEGIN;\n{UPDATE.format(table='twin')}{SQL_ANCESTORS}COMMIT;"
    with_graph = f"BEGIN;\n{UPDATE.format(table='staff')}{GRAPH_ANCESTORS.format(ref='org')}COMMIT;"
    for manner, options, protocol in MANNERS:
        cte, live = bench.compare(with_cte, with_graph, options, protocol)
        report.row(manner, cte.rate, live.rate, cte.rate / live.rate)
        report.at_most(f"an update and a live read, times the CTE, {bench.size:,} rows, {manner}",
                       cte.rate / live.rate, 1.5)

    # Each writer keeps to rows of its own, so that any failure would be the graph's doing.
    apart = f"\\set id :id - :id % {WRITERS} + :client_id - {WRITERS}\n"
    run = bench.run(apart + with_graph, 3,
                    options="-c default_transaction_isolation=repeatable\\\\ read")
    report.at_most(f"failures at REPEATABLE READ, {bench.size:,} rows", run.failures, 0)
    bench.wait_until_folded()


def measure_quiet_read(bench: Bench) -> None:
    bench.report.table(f"Ancestors with nothing pending, on {bench.size:,} rows (ms)",
                       "plain", "live", "ratio")
    read = MOVE.format(size=bench.size) + GRAPH_ANCESTORS
    plain, live = latencies(bench.server, read.format(ref="org@plain"), read.format(ref="org"),
                            DATABASE)
    bench.report.row("one row's", plain, live, live / plain)
    bench.report.at_most(f"a quiet live read, times a plain one, {bench.size:,} rows",
                         live / plain, 1.2)


def measure_large_read(bench: Bench) -> None:
    bench.report.table(f"Everyone below the top, on {bench.size:,} rows (ms)",
                       "quiet", "with writers", "ratio")
    quiet = warm(bench.connection, LARGE_READ)
    times = []
    with bench.writers(6, f"--rate={STEADY_RATE}") as writers:
        time.sleep(1)
        while not writers.done():
            times.append(once(bench.connection, LARGE_READ))
    bench.report.row(f"{STEADY_RATE:,} updates a second", quiet, median(times),
                     median(times) / quiet)
    bench.report.at_most(f"a large read beside the writers, times a quiet one, {bench.size:,} rows",
                         median(times) / quiet, 2)
    bench.wait_until_folded()


def measure_bulk_update(bench: Bench) -> None:
    rows = min(BULK_ROWS, bench.size // 2)
    read = GRAPH_ANCESTORS.format(ref="org").replace(":id", str(bench.size))
    bench.report.table(f"A read after one update of {rows:,} rows (ms)",
                       "before", "at once", "folded after", "then")
    before = warm(bench.connection, read)
    bench.connection.execute(f"UPDATE staff SET boss_id = 1 WHERE id > {bench.size - rows}")
    start = time.perf_counter()
    if bench.connection.execute(read).fetchall() != [("1",)]:
        raise AssertionError("a read has missed the update")
    at_once = time.perf_counter()
    bench.wait_until_folded()
    folded = time.perf_counter()
    after = warm(bench.connection, read)
    bench.report.row("ancestors", before, (at_once - start) * 1000, (folded - start) * 1000, after)
    bench.report.at_most(f"a read once that is folded, times one before, {bench.size:,} rows",
                         after / before, 1.5)


def measure(server: Server, report: Report, connection: Connection) -> None:
    for size in SIZES:
        with live_tables(server, report, connection, size) as bench:
            measure_quiet_read(bench)
            measure_large_read(bench)
            measure_writers(bench)
            measure_update_and_read(bench)
            measure_bulk_update(bench)
