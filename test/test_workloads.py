"""Each workload gives exactly the rows of its SQL, on the public data sets and on stand-ins."""

import unittest

from bench import data
from bench.timing import connect_for_sql
from bench.workloads import WORKLOADS
from test.stand_ins import tables
from test.support import DatabaseTest

# What the SQL gives on the stand-ins, so that no workload passes by having nothing to find
STAND_IN_ROWS = {
    "one-hop": 4, "coactors": 33, "ancestors": 9, "redundancy": 1552, "exactly": 25, "reach": 2562,
    "web-5-hops": 524, "web-reach": 2522, "intersection": 178, "union": 642, "exactly-pairs": 625,
    "upto-pairs": 2791, "triangles": 67, "join-chain": 6219, "sparse-closure": 289,
    "hierarchy-closure": 11173,
}


class Workloads(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.connection = self.enterContext(connect_for_sql(self.server, self.database))

    def check(self, rows):
        for name, count in rows.items():
            with self.subTest(name):
                self.assertEqual(WORKLOADS[name].check(self.connection), count)
                self.assertGreater(WORKLOADS[name].check_sum(self.connection), count)

    def test_stand_in_tables(self):
        self.assertCountEqual(STAND_IN_ROWS, WORKLOADS)
        for graph in sorted({workload.graph for workload in WORKLOADS.values()}):
            tables.load(self.connection, graph)
        self.check(STAND_IN_ROWS)

    @unittest.skipUnless(data.HAVE_PUBLIC_DATA, "the data sets of ../shared/data are absent")
    def test_same_rows_as_sql(self):
        """The benchmark checks those on web, which is too large to load here."""
        workloads = [workload for workload in WORKLOADS.values() if workload.graph != "web"]
        for workload in workloads:
            data.load(self.server, self.connection, workload.graph)
        self.check({workload.name: workload.rows for workload in workloads})
