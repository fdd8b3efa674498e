"""Checks that the folders of src include only those that docs/architecture.md says they use."""

import re
import sys
from collections.abc import Iterator

from tools.installation import CHECKOUT

TABLE_ROW = re.compile(r"^\| `src/(\w+)` \|([^|]*)\|", re.MULTILINE)
INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)


def problems() -> Iterator[str]:
    reachable: dict[str, set[str]] = {}
    for folder, uses in TABLE_ROW.findall((CHECKOUT / "docs/architecture.md").read_text()):
        reachable[folder] = {folder}
        for used in re.findall(r"\w+", uses):
            if used not in reachable:
                yield f"docs/architecture.md: {folder} uses {used}, which is not above it"
            reachable[folder] |= reachable.get(used, set())

    source = CHECKOUT / "src"
    for path in sorted(source.glob("*/*.[ch]")):
        for header in INCLUDE.findall(path.read_text()):
            allowed = reachable.get(path.parent.name, set())
            if (source / header).exists() and header.split("/")[0] not in allowed:
                yield f"{path.relative_to(CHECKOUT)} must not include {header}"


if __name__ == "__main__":
    sys.exit("\n".join(problems()) or None)
