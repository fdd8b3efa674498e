"""Ten minutes of writes to a live branch, to see that what it keeps levels off."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench import live
from bench.loading import DATABASE
from bench.report import Report
from tools.server import Connection, Server

MINUTES = 10
RATE = 1000  # steady, so that any growth is not the machine's doing
HISTORY = "20s"
SAMPLES_A_MINUTE = 6
MEGABYTE = 2**20

# The peak of the last third may be this many times that of the middle one.
LEVEL = 1.25

SIZES = """
    SELECT pending, pg_total_relation_size('graphq_store.changes'), bytes,
           pg_total_relation_size('graphq_store.chunks'),
           ARRAY(SELECT pid FROM pg_stat_activity WHERE datname = current_database()
                 AND (application_name = 'pgbench' OR backend_type = 'graphq worker'))
    FROM graph_live_status('org'), graph_list()"""
MEASURES = ["pending", "log MB", "stored MB", "chunks MB", "backend MB"]


def private_bytes(process: int) -> int:
    try:
        status = Path(f"/proc/{process}/status").read_text()
    except FileNotFoundError:
        return 0
    return sum(int(size) * 1024 for size in re.findall(r"RssAnon:\s*(\d+) kB", status))


def sample(connection: Connection) -> list[float]:
    [(pending, *sizes, processes)] = connection.execute(SIZES)
    memory = max(map(private_bytes, processes), default=0)
    return [pending, *(size / MEGABYTE for size in [*sizes, memory])]


def peaks(samples: list[list[float]]) -> list[float]:
    return [max(column) for column in zip(*samples)]


def measure(server: Server, report: Report, connection: Connection) -> None:
    connection.execute(f"ALTER DATABASE {DATABASE} SET graphq.live_history = '{HISTORY}'")
    script = live.UPDATE.format(table="staff") + live.GRAPH_ANCESTORS.format(ref="org")
    samples = []
    with live.live_tables(server, report, connection, live.SIZES[0]) as bench:
        report.table(f"Updates and reads, with {HISTORY} of history (the peak of each minute)",
                     *MEASURES)
        with ThreadPoolExecutor() as pool:
            writers = pool.submit(bench.run, script, MINUTES * 60 + 5, f"--rate={RATE}")
            for minute in range(MINUTES):
                for _ in range(SAMPLES_A_MINUTE):
                    time.sleep(60 / SAMPLES_A_MINUTE)
                    samples.append(sample(connection))
                report.row(f"minute {minute + 1}", *peaks(samples[-SAMPLES_A_MINUTE:]))
        report.row("transactions a second", writers.result().rate)
    third = len(samples) // 3
    report.at_most("the most that was pending, in seconds of writes", peaks(samples)[0] / RATE, 2)
    for name, middle, last in list(zip(MEASURES, peaks(samples[third:-third]),
                                       peaks(samples[-third:])))[1:]:
        report.at_most(f"{name} in the last third, times the middle one", last / middle, LEVEL)
