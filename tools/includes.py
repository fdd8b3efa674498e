"""Checks that the folders of src include only those that docs/architecture.md says they use."""

import re
import sys
from collections.abc import Iterator

from tools.installation import CHECKOUT

TABLE_ROW = re.compile(r"^\| `src/([\w/]+)` \|([^|]*)\|", re.MULTILINE)
INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)


def problems() -> Iterator[str]:
    reachable: dict[str, set[str]] = {}
    for folder, uses in TABLE_ROW.findall((CHECKOUT / "docs/architecture.md").read_text()):
        allowed = {folder}
        for used in re.findall(r"[\w/*]+", uses):
            above = [name for name in reachable if re.fullmatch(used.replace("*", ".*"), name)]
            if not above:
                yield f"docs/architecture.md: {folder} uses {used}, which is not above it"
            allowed = allowed.union(*(reachable[name] for name in above))
        reachable[folder] = allowed

    source = CHECKOUT / "src"
    for path in sorted(source.rglob("*.[ch]")):
        folder = str(path.parent.relative_to(source))
        if folder not in reachable:
            yield f"docs/architecture.md does not list src/{folder}"
        for header in INCLUDE.findall(path.read_text()):
            if (source / header).exists() and \
                    header.rpartition("/")[0] not in reachable.get(folder, {folder}):
                yield f"{path.relative_to(CHECKOUT)} must not include {header}"


if __name__ == "__main__":
    sys.exit("\n".join(problems()) or None)
