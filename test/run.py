"""Runs the pg_regress, isolation and Python tests on one throwaway server.

Arguments select the tests that have one of them in their name. With SANITIZE=1 in the environment,
graphq is built with ASan and UBSan, and any report of theirs is a failure.
"""

import os
import re
import shutil
import subprocess
import sys
import time
import unittest
from collections import Counter

from test import support
from tools.installation import BUILD, CHECKOUT, make_command, temporary_installation
from tools.sanitize import SanitizedServer, prepare_build
from tools.server import Server

OUTPUT = BUILD / "test"
SANITIZE = bool(os.environ.get("SANITIZE"))

# The timeout is only there to end a hang.
SETTINGS = {"fsync": "off", "statement_timeout": "120s"}


def is_selected(name):
    return not sys.argv[1:] or any(word in name for word in sys.argv[1:])


def run_installcheck(server, suite, pattern):
    """Runs the regress or the isolation cases, through the Makefile's own rule."""
    names = [path.stem for path in sorted(CHECKOUT.glob(pattern))
             if is_selected(f"{suite}.{path.stem}")]
    if not names:
        return Counter()
    cases = {"REGRESS": "", "ISOLATION": "", suite.upper(): " ".join(names)}
    command = make_command("installcheck", *(f"{name}={value}" for name, value in cases.items()),
                           f"EXTRA_REGRESS_OPTS=--outputdir=build/test/{suite}")
    result = subprocess.run(command, env=server.environment(), text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    print(result.stdout, flush=True)
    passed = len(re.findall(r"^test \S+ +\.\.\. ok ", result.stdout, re.MULTILINE))
    return Counter(passed=passed, failed=max(len(names) - passed, int(result.returncode != 0)))


def flatten(suite):
    for test in suite:
        yield from flatten(test) if isinstance(test, unittest.TestSuite) else [test]


class Result(unittest.TextTestResult):
    passed = 0

    def startTest(self, test):
        super().startTest(test)
        self.started = time.monotonic()

    def addSuccess(self, test):
        self.stream.write(f"{time.monotonic() - self.started:.1f} s, ")
        super().addSuccess(test)
        self.passed += 1


def run_python():
    loader = unittest.TestLoader()
    tests = flatten(loader.discover(str(CHECKOUT / "test"), top_level_dir=str(CHECKOUT)))
    suite = unittest.TestSuite(test for test in tests if is_selected(test.id()))
    for error in loader.errors:
        print(error)
    if not suite.countTestCases():
        return Counter(failed=len(loader.errors))
    runner = unittest.TextTestRunner(sys.stdout, descriptions=False, verbosity=2,
                                     resultclass=Result)
    result = runner.run(suite)
    for test, reason in result.skipped:
        print(f"skipped {test.id()}: {reason}")
    failed = len(result.failures) + len(result.errors)
    return Counter(passed=result.passed, failed=max(failed, len(loader.errors)),
                   skipped=len(result.skipped))


def check_log(server):
    (OUTPUT / "server.log").write_text(server.log())
    if not (crashes := server.crashes()):
        return Counter()
    print("Crashes and sanitizer reports, from build/test/server.log:", *crashes, sep="\n")
    return Counter(failed=1)


def main():
    shutil.rmtree(OUTPUT, ignore_errors=True)
    OUTPUT.mkdir(parents=True)
    with temporary_installation(*(prepare_build() if SANITIZE else [])) as installation:
        with (SanitizedServer if SANITIZE else Server)(installation, settings=SETTINGS) as server:
            support.server = server
            totals = run_installcheck(server, "regress", "sql/*.sql")
            totals += run_installcheck(server, "isolation", "test/specs/*.spec")
            totals += run_python()
            totals += check_log(server)
    if not totals:
        print("No test has such a name.")
    skipped = f", {totals['skipped']} skipped" if totals["skipped"] else ""
    print(f"{totals['passed']} passed, {totals['failed']} failed{skipped}")
    return 1 if totals["failed"] or not totals else 0


if __name__ == "__main__":
    sys.exit(main())
