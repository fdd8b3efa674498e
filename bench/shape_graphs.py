"""Graphs of extreme shapes, each with nodes n and edges e, and the bare loops over them."""

import random
import subprocess
from pathlib import Path
from typing import NamedTuple

from bench.workloads import quote
from tools.server import Connection, Server

SIDE = 1000
NODES = SIDE * SIDE
CLIQUE = 1000
ISLAND = 5
TANGLE = 300_000
COMMITS = 300


def numbers(count: int, name: str = "i") -> str:
    return f"generate_series(0, {count - 1}) AS {name}"


# Each shape's number of nodes, and its pairs
SHAPES = {
    "grid": (NODES, f"""
        SELECT i, i + step FROM {numbers(NODES)}, unnest(ARRAY[-{SIDE}, -1, 1, {SIDE}]) AS step
        WHERE i + step BETWEEN 0 AND {NODES - 1}
          AND (abs(step) > 1 OR (i + step) / {SIDE} = i / {SIDE})"""),
    "chain": (NODES, f"SELECT i, i + 1 FROM {numbers(NODES - 1)}"),
    "star": (NODES, f"""SELECT 0, i + 1 FROM {numbers(NODES - 1)}
                        UNION ALL SELECT i + 1, 0 FROM {numbers(NODES - 1)}"""),
    "clique": (CLIQUE, f"SELECT i, j FROM {numbers(CLIQUE)}, {numbers(CLIQUE, 'j')} WHERE i <> j"),
    "islands": (NODES, f"SELECT i, i - i % {ISLAND} + (i + 1) % {ISLAND} FROM {numbers(NODES)}"),
    # A ring, so that each node reaches all, and eight random edges from each node
    "tangle": (TANGLE, f"""
        SELECT DISTINCT i,
               CASE j WHEN 0 THEN i + 1 ELSE hashint4(i * 9 + j) & 2147483647 END % {TANGLE}
        FROM {numbers(TANGLE)}, {numbers(9, 'j')}"""),
}


class Timed(NamedTuple):
    answer: int
    milliseconds: float


def create(connection: Connection, shape: str) -> None:
    """An edge's w is from 1 to 10, and a node's v is the last digit of its key."""
    nodes, pairs = SHAPES[shape]
    connection.execute(f"""
        CREATE UNLOGGED TABLE {shape} AS
        SELECT a, b, 1 + (hashint8(a * {NODES + 3}::bigint + b) & 2147483647) % 10 AS w
        FROM ({pairs}) AS pairs (a, b);
        SELECT graph_create('{shape}');
        SELECT graph_create_type('{shape}', 'n', 'v int');
        SELECT graph_create_relation('{shape}', 'e', 'n', 'n', 'w int');
        SELECT graph_insert('{shape}', 'n', 'SELECT i, i % 10 AS v FROM {numbers(nodes)}');
        SELECT graph_insert('{shape}', 'e', 'TABLE {shape}')""")


def edit_grid(connection: Connection) -> None:
    """Leaves small layers on the large one: each commit swaps an edge for a diagonal."""
    rows = random.Random(1).sample(range(1, SIDE - 1), COMMITS)
    nodes = [row * SIDE + row * 37 % (SIDE - 1) for row in rows]
    for node in nodes:
        connection.execute(f"""
            SELECT graph_unlink('grid', 'e', {node}, {node + 1});
            SELECT graph_insert('grid', 'e', 'SELECT {node}, {node + SIDE + 1}, 5 AS w')""")
    connection.execute("DELETE FROM grid WHERE a = ANY (%s) AND b = a + 1", [nodes])
    connection.execute(f"INSERT INTO grid SELECT a, a + {SIDE + 1}, 5 FROM unnest(%s) AS a",
                       [nodes])


def run_bare(server: Server, connection: Connection, shape: str, *loops: str) -> list[Timed]:
    """peers/bare_shapes.c lists the loops."""
    program, edges = server.directory / "bare_shapes", server.directory / "shape.csv"
    source = Path(__file__).with_name("peers") / "bare_shapes.c"
    subprocess.check_call(["cc", "-O3", "-march=native", "-o", program, source])
    connection.execute(f"COPY (TABLE {shape} ORDER BY a, b) TO {quote(str(edges))} (FORMAT csv)")
    lines = subprocess.check_output([program, edges, *loops], text=True).splitlines()
    edges.unlink()
    program.unlink()
    return [Timed(int(answer), float(time)) for answer, time in map(str.split, lines)]
