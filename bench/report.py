"""Prints tables as they are measured, and at the end the targets."""

# What a target means by "about the same"
ABOUT = 1.5


def show(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int) or cell >= 100:
        return f"{cell:,.0f}"
    return f"{cell:.3g}"


class Report:
    def __init__(self) -> None:
        self.targets: list[str] = []

    def table(self, title: str, *headings: str) -> None:
        print(f"\n{title}")
        self.row("", *headings)

    def row(self, label: str, *cells: str | float) -> None:
        print(f"  {label:<30}" + "".join(f"{show(cell):>12}" for cell in cells), flush=True)

    def at_least(self, what: str, value: float, bound: float) -> None:
        self.target(value >= bound, f"{what}: {show(value)} (at least {show(bound)})")

    def at_most(self, what: str, value: float, bound: float) -> None:
        self.target(value <= bound, f"{what}: {show(value)} (at most {show(bound)})")

    def target(self, met: bool, text: str) -> None:
        self.targets.append(f"  {'met' if met else 'MISSED':<8}{text}")

    def finish(self) -> None:
        print("\nTargets", *self.targets, sep="\n")
