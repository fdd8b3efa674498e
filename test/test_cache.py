"""Whatever becomes of the shared cache, the answers stay the same."""

import shutil
from collections import namedtuple

from test import ring
from test.support import DatabaseTest
from tools.server import wait_until

SIZE = 30000  # several chunks

Stats = namedtuple("Stats", "available chunks bytes file_bytes limit_bytes hits misses")


class CacheTest(DatabaseTest):
    own_settings = {}

    def setUp(self):
        super().setUp()
        self.directory = self.server.data / "base" / "pgsql_tmp"
        self.file = self.directory / "pgsql_tmp_graphq.mdb"
        self.lock_file = self.directory / "pgsql_tmp_graphq.mdb-lock"
        ring.create(self.connection, "g", SIZE)
        self.value("SELECT graph_cache_clear()")

    def stats(self, connection=None):
        return Stats(*(connection or self.connection).execute(
            f"SELECT {', '.join(Stats._fields)} FROM graph_cache_stats()").fetchone())

    def assert_answers(self, size=SIZE):
        """In the connection that has the files open, and in a new one."""
        self.assertEqual(ring.size(self.connection, "g"), size)
        with self.connect() as other:
            self.assertEqual(ring.size(other, "g"), size)

    def assert_reads_and_writes(self):
        self.assert_answers()
        ring.resize(self.connection, "g", SIZE + 1)
        self.assert_answers(SIZE + 1)

    def set_size(self, kilobytes):
        self.connection.execute(f"ALTER SYSTEM SET graphq.cache_size = {kilobytes}")
        self.value("SELECT pg_reload_conf()")
        wait_until(lambda: self.stats().limit_bytes == kilobytes * 1024, "the new setting")

    def test_one_connection_fills_it_for_the_others(self):
        self.assertEqual(self.stats()[:3], (True, 0, 0))
        self.assertEqual(ring.size(self.connection, "g"), SIZE)
        filled = self.stats()
        self.assertGreater(filled.chunks, 1)
        self.assertTrue(0 < filled.bytes <= filled.file_bytes <= filled.limit_bytes, filled)
        self.assertEqual(filled.file_bytes, self.file.stat().st_size)
        other = self.connect()
        self.assertEqual(ring.size(other, "g"), SIZE)
        self.assertEqual(self.stats(other)[:5], filled[:5])
        self.assertEqual(self.stats(other).misses, 0)
        self.assertGreaterEqual(self.stats(other).hits, filled.chunks)

    def test_clearing_gives_back_the_disk(self):
        self.assert_answers()
        self.connect().execute("SELECT graph_cache_clear()")
        self.assertFalse(self.file.exists())
        self.assertEqual(self.stats().chunks, 0)
        self.assert_answers()

    def test_switched_off(self):
        self.connection.execute("SET graphq.use_cache = off")
        before = self.stats()
        for limit in ("1GB", "2MB"):
            self.connection.execute(f"SET graphq.memory_limit = '{limit}'")
            self.assertEqual(ring.size(self.connection, "g"), SIZE)
        self.assertEqual(self.stats(), before)

    def test_its_size_is_for_the_configuration(self):
        with self.assert_sqlstate("55P02"):
            self.connection.execute("SET graphq.cache_size = '1MB'")

    def test_deleted(self):
        for delete in (self.file.unlink, self.lock_file.unlink,
                       lambda: shutil.rmtree(self.directory)):
            self.assert_answers()
            self.assertGreater(self.stats().chunks, 0)
            delete()
        self.assert_reads_and_writes()

    def test_deleted_and_cleared_under_an_open_cursor(self):
        other = self.connect()
        with self.connection.transaction():
            self.connection.execute(
                "DECLARE c CURSOR FOR SELECT * FROM graph_find_pairs('g', 'next')")
            found = self.rows("FETCH 10 c")
            other.execute("SELECT graph_cache_clear()")
            ring.resize(other, "g", SIZE // 2)
            found += self.rows("FETCH 10000 c")
            other.execute("SELECT graph_gc('g', '0')")
            shutil.rmtree(self.directory)
            self.assertEqual(ring.size(other, "g"), SIZE // 2)
            found += self.rows("FETCH ALL c")
        self.assert_same_rows(found, [(str(i), str((i + 1) % SIZE)) for i in range(SIZE)])

    def test_full(self):
        self.addCleanup(self.set_size, self.stats().limit_bytes // 1024)
        for kilobytes in (64, 700):
            self.set_size(kilobytes)
            self.assert_answers()
            misses = self.stats().misses
            self.assert_answers()
            self.assertGreater(self.stats().misses, misses)
            self.assertLessEqual(self.file.stat().st_size, kilobytes * 1024)
        self.assert_reads_and_writes()

    def test_unwritable(self):
        self.directory.chmod(0o500)
        try:
            self.assertFalse(self.stats().available)
            self.connection.execute("SET graphq.memory_limit = '2MB'")
            self.assert_answers()

            # A write past the limit needs PostgreSQL's temporary files, which lie there too.
            self.connection.execute("RESET graphq.memory_limit")
            self.assert_reads_and_writes()
            self.value("SELECT graph_cache_clear()")
        finally:
            self.directory.chmod(0o700)
        self.assertTrue(self.stats().available)

    def test_replaced_by_another_file(self):
        self.assert_answers()
        self.file.unlink()
        self.file.write_bytes(b"no cache" * 10000)
        self.file.chmod(0o666)
        self.assert_reads_and_writes()
        self.assertTrue(self.stats().available)

    def test_a_restart_removes_it(self):
        self.assert_answers()
        self.server.restart()
        self.assertFalse(self.file.exists())
        self.connection = self.connect()
        self.assert_answers()
