"""A billion repetitions on a thousand nodes."""

import functools
import operator
import random

from psycopg.types.json import Jsonb

from bench import data
from bench.report import Report
from bench.timing import warm
from bench.workloads import Workload
from tools.server import Server

NODES = 1000
STEPS = 10**9
STARTS = range(0, NODES, 10)

Edges = list[tuple[int, int]]


def random_edges() -> Edges:
    rng = random.Random(1)
    return [(node, rng.randrange(NODES)) for node in range(NODES) for _ in range(3)]


def prime_cycles() -> Edges:
    """Together these cycles repeat only after far more than a billion steps."""
    primes = [n for n in range(2, 90) if all(n % d for d in range(2, n))]
    edges: Edges = []
    for length in primes + [NODES - sum(primes)]:
        first = len(edges)
        edges += [(first + i, first + (i + 1) % length) for i in range(length)]
    return edges


def members(bits: int) -> list[int]:
    return [node for node in range(NODES) if bits >> node & 1]


def multiply(left: list[int], right: list[int]) -> list[int]:
    products = {row: functools.reduce(operator.or_, (right[node] for node in members(row)), 0)
                for row in set(left)}
    return [products[row] for row in left]


def expected_pairs(edges: Edges) -> Edges:
    """By powers of the adjacency matrix, whose rows are integers with a bit for each node."""
    matrix, power = [0] * NODES, [1 << node for node in range(NODES)]
    for source, target in edges:
        matrix[source] |= 1 << target
    for bit in f"{STEPS:b}":
        power = multiply(power, power)
        if bit == "1":
            power = multiply(power, matrix)
    return [(source, target) for source, row in enumerate(power) for target in members(row)]


def measure(server: Server, report: Report) -> None:
    report.table(f"link{{{STEPS}}} on {NODES:,} nodes (ms)", "rows", "time")
    for name, edges in ("random", random_edges()), ("prime cycles", prime_cycles()):
        pairs = expected_pairs(edges)
        reached = sorted({(target,) for source, target in pairs if source in STARTS})
        from_starts = f"node({', '.join(map(str, STARTS))}) >> link{{{STEPS}}}"
        cases = [
            (Workload(f"{name}, all pairs", "pairs", "powers", f"link{{{STEPS}}}"),
             "source::int, target::int", list(pairs)),
            (Workload(f"{name}, from {len(STARTS)} nodes", "traversal", "powers", from_starts),
             "key::int", reached),
        ]
        with server.connect() as connection:
            connection.execute("SELECT graph_drop('powers', true)")
            data.create_graph(connection, "powers", data.LINKS)
            connection.execute("SELECT graph_insert('powers', 'link', %s, %s)", [
                "SELECT e ->> 0, e ->> 1 FROM jsonb_array_elements($1 -> 'edges') AS e",
                Jsonb({"edges": edges})])
            for workload, columns, expected in cases:
                found = sorted(connection.execute(f"SELECT {columns} FROM {workload.find()}"))
                if found != expected:
                    raise AssertionError(f"{workload.name}: graphq's answer is wrong")
                elapsed = warm(connection, workload.count_found())
                report.row(workload.name, len(found), elapsed)
                report.at_most(f"a billion steps, {workload.name}, ms", elapsed, 1000)
            connection.execute("SELECT graph_drop('powers')")
