"""Dumps what a script makes, for test_fixtures.py: python3 -m tools.fixture SCRIPT."""

import re
import sys
from pathlib import Path

from tools.installation import temporary_installation
from tools.server import Server

# Comments, and the guard with a random key that only newer versions of psql know
NOISE = re.compile(r"^(--.*|\\(un)?restrict .*)?\n", re.MULTILINE)


def main(script: Path) -> None:
    with temporary_installation() as installation, Server(installation) as server:
        server.run("psql", "-X", "-v", "ON_ERROR_STOP=1", stdin=script.read_text())
        script.with_suffix(".dump").write_text(NOISE.sub("", server.run("pg_dump", "--no-owner")))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
