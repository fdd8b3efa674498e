"""Draws the times of the workloads as an SVG dot plot on a logarithmic scale."""

import math

STYLES = {"graph_find": "#0b6e4f", "graph_count": "#5fb99a", "DuckDB": "#d99a00",
          "Kuzu": "#c4432b", "pgRouting": "#7b52ab", "SQL": "#336791"}
LEFT, TOP, WIDTH, ROW = 140, 44, 620, 24
LOWEST, HIGHEST = -2, 5  # powers of ten, in milliseconds


def position(milliseconds: float) -> float:
    return LEFT + WIDTH * (math.log10(milliseconds) - LOWEST) / (HIGHEST - LOWEST)


def text(x: float, y: float, content: str, anchor: str) -> str:
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}">{content}</text>'


def dot(x: float, y: float, name: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y}" r="5" fill="{STYLES[name]}" fill-opacity="0.9"/>'


def line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.0f} {y1} L{x2:.0f} {y2}" stroke="#e2e2e2"/>'


def draw(times: dict[str, dict[str, float]]) -> str:
    """Takes, for each workload, the time of each contender."""
    bottom = TOP + ROW * len(times)
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for number, name in enumerate(STYLES):
        x = LEFT + number * WIDTH / len(STYLES)
        parts += [dot(x, 18, name), text(x + 10, 22, name, "start")]
    for power in range(LOWEST, HIGHEST + 1):
        x = position(10.0**power)
        label = f"{10.0**power:g} ms" if power < 3 else f"{10**(power - 3)} s"
        parts += [line(x, TOP - 8, x, bottom - 8), text(x, bottom + 10, label, "middle")]
    for number, (workload, contenders) in enumerate(times.items()):
        y = TOP + ROW * number + 4
        parts += [line(LEFT, y, LEFT + WIDTH, y), text(LEFT - 10, y + 4, workload, "end")]
        parts += [dot(position(time), y, name) for name, time in contenders.items()
                  if name in STYLES]
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + WIDTH + 30}" '
            f'height="{bottom + 24}" font-family="sans-serif" font-size="12">\n'
            + "\n".join(parts) + "\n</svg>\n")
