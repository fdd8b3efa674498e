"""Shows the example graph on a throwaway server: python3 -m tools.demo demo | psql."""

import signal
import subprocess
import sys

from tools.installation import CHECKOUT, temporary_installation
from tools.server import Server

GRAPH = CHECKOUT / "tools" / "demo_graph.sql"
QUERIES = CHECKOUT / "tools" / "demo_queries.sql"


def demo_command(server: Server) -> list[str]:
    return server.psql_command("-P", "pager=off", "-o", "/dev/null", "-f", str(GRAPH),
                               "-c", r"\o", "-f", str(QUERIES))


def main(prompt: bool) -> int:
    with temporary_installation() as installation, Server(installation) as server:
        status = subprocess.call(demo_command(server), env=server.environment())
        if status or not prompt:
            return status
        print("The graph 'islands' is yours to change. Quitting deletes the server.", flush=True)
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for psql
        return subprocess.call([installation.program("psql")], env=server.environment())


if __name__ == "__main__":
    sys.exit(main(prompt=sys.argv[1] == "psql"))
