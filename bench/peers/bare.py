"""Builds and runs bare.c, the traversal with no database around it."""

import subprocess
from pathlib import Path

SOURCE = Path(__file__).with_suffix(".c")


def time_traversal(edges: Path, hops: int, expected: int, **limits: int) -> float:
    """From node 1. The program is built beside the edges, with the limits as its macros."""
    program = edges.with_name("bare")
    subprocess.check_call(["cc", "-O3", "-march=native", "-o", program, SOURCE,
                           *(f"-D{name}={value}" for name, value in limits.items())])
    counted, elapsed = subprocess.check_output([program, edges, "1", str(hops)], text=True).split()
    if int(counted) != expected:
        raise AssertionError(f"{edges.name}: the bare loop counts {counted}, not {expected}")
    return float(elapsed)
