"""After SIGKILL of a backend, every committed view is whole, and no other is there."""

import itertools
import os
import random
import signal
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

import psycopg

from test import ring, support
from tools.server import Server, wait_until

RECOVERED = "database system is ready to accept connections"


class Writer:
    """Rewrites a ring until its connection is lost, and notes what it was told is committed."""

    def __init__(self, connection, graph, size):
        self.graph = graph
        self.sizes = itertools.count(size + 1)
        self.committed = {ring.create(connection, graph, size): size}
        self.committing = {}
        self.steps = 0

    def step(self, connection):
        with connection.transaction():
            size = next(self.sizes)
            view = ring.resize(connection, self.graph, size)
            self.committing = {view: size}
        self.committed[view] = size
        self.steps += 1


class Filler:
    """Fills the cache from empty, over and over."""

    steps = 0

    def step(self, connection):
        connection.execute("SELECT graph_cache_clear()")
        ring.size(connection, "load")
        self.steps += 1


def run_until_lost(worker, connection):
    with connection:
        try:
            while True:
                worker.step(connection)
        except psycopg.OperationalError:
            if not connection.closed:
                raise


class CrashTest(unittest.TestCase):
    def setUp(self):
        self.pool = self.enterContext(ThreadPoolExecutor(3))
        self.server = self.enterContext(
            Server(support.server.installation, "crashing", support.server.settings))

    def crash(self, rng, workers, victim):
        connections = [self.server.connect() for _ in workers]
        pid = connections[victim].info.backend_pid
        starts = self.server.log().count(RECOVERED)
        before = [worker.steps for worker in workers]
        runs = [self.pool.submit(run_until_lost, *pair) for pair in zip(workers, connections)]
        wait_until(lambda: any(run.done() for run in runs)
                   or all(worker.steps > steps for worker, steps in zip(workers, before)), "work")
        time.sleep(rng.uniform(0, 0.1))
        os.kill(pid, signal.SIGKILL)
        for run in runs:
            run.result()
        wait_until(lambda: self.server.log().count(RECOVERED) > starts, "recovery")

    def assert_recovered(self, connection, writer):
        views = {view for (view,) in connection.execute(
            "SELECT name || '@' || number FROM graphq_store.graphs, graphq_store.views"
            " WHERE graph = id AND name = %s AND layers <> '{}'", [writer.graph])}

        # A COMMIT that got no reply may have gone either way.
        writer.committed |= {view: n for view, n in writer.committing.items() if view in views}
        self.assertEqual({view: ring.size(connection, view) for view in views}, writer.committed)
        self.assertEqual(ring.size(connection, writer.graph), max(writer.committed.values()))
        self.assertEqual(connection.execute("SELECT graph_check(%s)", [writer.graph]).fetchall(),
                         [])

    def test_kills_during_loads_commits_and_cache_fills(self):
        with self.server.connect() as connection:
            connection.execute("CREATE EXTENSION graphq")
            writers = [Writer(connection, "load", 20000), Writer(connection, "commit", 5)]
        for seed in support.seeds(9):
            with support.explained(f"SEED={seed}"):
                self.crash(random.Random(seed), [*writers, Filler()], seed % 3)
                with self.server.connect() as connection:
                    self.assertEqual(connection.execute(
                        "SELECT layer FROM graphq_store.chunks EXCEPT"
                        " SELECT unnest(layers || schema) FROM graphq_store.views").fetchall(), [])
                    for writer in writers:
                        self.assert_recovered(connection, writer)
                        connection.execute("SELECT graph_gc(%s, '0')", [writer.graph])
                        writer.committed = dict([writer.committed.popitem()])
        self.assertEqual([line for line in self.server.crashes()
                          if "signal 9" not in line and "terminating any other" not in line], [])
