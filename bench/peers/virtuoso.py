"""A throwaway Virtuoso, which listens on loopback and has no web server."""

import re
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.server import wait_until

IS_INSTALLED = bool(shutil.which("virtuoso-t") and shutil.which("isql-vt"))

# Enough to hold ten times LUBM in memory
SETTINGS = "NumberOfBuffers = 170000\nMaxDirtyBuffers = 130000\nCheckpointInterval = 0"


class Virtuoso:
    def __init__(self, address: str) -> None:
        self.address = address

    def run(self, script: str) -> str:
        output = subprocess.run(["isql-vt", self.address, "dba", "dba", "BANNER=OFF", "PROMPT=OFF"],
                                input=script, capture_output=True, text=True, check=True)
        if "*** Error" in output.stdout + output.stderr:
            raise RuntimeError(output.stdout + output.stderr)
        return output.stdout

    def time(self, script: str) -> float:
        start = time.perf_counter()
        self.run(script)
        return (time.perf_counter() - start) * 1000

    def load(self, path: Path) -> float:
        """With the bulk loader, and without the checkpoint that would make it durable."""
        return self.time(f"ld_add('{path}', 'urn:lubm');\nrdf_loader_run();\n") - self.time("")

    def count(self, query: str) -> int:
        return int(re.findall(r"^(\d+)\s*$", self.run(statement(query)), re.MULTILINE)[0])

    def warm(self, query: str) -> float:
        """The best mean of three batches, less the client's start and the first compilation."""
        single = min(self.time(statement(query)) for _ in range(3))
        return min(self.time(statement(query) * 51) - single for _ in range(3)) / 50


def statement(query: str) -> str:
    return f"SPARQL {' '.join(query.split())};\n"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def started(readable: Path) -> Iterator[Virtuoso]:
    address = f"127.0.0.1:{free_port()}"
    with TemporaryDirectory() as name:
        log = Path(name, "log")
        Path(name, "virtuoso.ini").write_text(
            f"[Database]\n[Parameters]\nServerPort = {address}\nDisableUnixSocket = 1\n"
            f"DirsAllowed = {readable}\n{SETTINGS}\n")
        with log.open("w") as output, subprocess.Popen(
                ["virtuoso-t", "+foreground"], cwd=name, stdout=output, stderr=output) as process:
            try:
                wait_until(lambda: "Server online" in log.read_text() or process.poll() is not None,
                           "Virtuoso to start")
                yield Virtuoso(address)
            finally:
                process.kill()
