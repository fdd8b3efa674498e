"""Each workload gives exactly the rows of its SQL. The benchmark checks those on web."""

import unittest

from bench import data
from bench.timing import connect_for_sql
from bench.workloads import WORKLOADS
from test.support import DatabaseTest


class Workloads(DatabaseTest):
    @unittest.skipUnless(data.HAVE_PUBLIC_DATA, "the data sets of ../shared/data are absent")
    def test_same_rows_as_sql(self):
        connection = self.enterContext(connect_for_sql(self.server, self.database))
        for workload in WORKLOADS.values():
            if workload.graph != "web":
                with self.subTest(workload.name):
                    data.load(self.server, connection, workload.graph)
                    self.assertEqual(workload.check(connection), workload.rows)
