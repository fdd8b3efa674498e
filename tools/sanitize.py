"""graphq built with assertions, ASan and UBSan, and a server to load it."""

import os
import re
import shutil
import subprocess
from unittest import mock

from tools.installation import BUILD, CHECKOUT
from tools.server import Server

FOLDER = BUILD / "sanitize"
FLAGS = ("-O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-omit-frame-pointer"
         " -DUSE_ASSERT_CHECKING")
REPORT = re.compile(r"runtime error: |AddressSanitizer")

OPTIONS = {
    # PostgreSQL leaves its memory to the exit, and measures its stack by the addresses of locals.
    "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0:abort_on_error=1",
    "UBSAN_OPTIONS": "print_stacktrace=1",
}


def prepare_build() -> list[str]:
    """Mirrors the sources, with their times, and returns the arguments of a make that builds them.

    A VPATH build would pick up the checkout's own objects.
    """
    for copy in FOLDER.glob("src/**/*.*"):
        if copy.suffix not in (".o", ".d"):
            copy.unlink()
    shutil.copytree(CHECKOUT / "src", FOLDER / "src", dirs_exist_ok=True,
                    ignore=shutil.ignore_patterns("*.o", "*.d"))
    for name in ("Makefile", "graphq.control"):
        shutil.copy2(CHECKOUT / name, FOLDER)
    return ["-C", str(FOLDER), "CC=gcc", f"PG_CFLAGS={FLAGS}"]


class SanitizedServer(Server):
    def start(self) -> None:
        """PostgreSQL itself is not built with ASan, whose runtime has to be loaded first."""
        runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True)

        # This empty library starts the runtime before any other's constructor runs. Left to the
        # first malloc, it can start inside glibc's locale lock, and the server then hangs.
        starter = self.installation.root / "start_asan.so"
        subprocess.run(["gcc", "-shared", "-fPIC", "-fsanitize=address", "-Wl,-z,initfirst",
                        "-o", starter, "-x", "c", "-"], input=b"int unused;", check=True)
        starter.chmod(0o755)
        with mock.patch.dict(os.environ, OPTIONS, LD_PRELOAD=f"{runtime.strip()} {starter}"):
            super().start()

    def crashes(self) -> list[str]:
        reports = {line for line in self.log().splitlines() if REPORT.search(line)}
        return super().crashes() + sorted(reports)
