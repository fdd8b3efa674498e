"""A hundred connections read while others write and collect, and share one copy of the graph."""

import threading
from concurrent.futures import ThreadPoolExecutor

from test import ring
from test.support import DatabaseTest

READERS = 100
BRANCHES = ["g", "g@a", "g@b"]


class ManyConnectionsTest(DatabaseTest):
    own_settings = {"max_connections": str(READERS + 20), "jit": "off"}

    def test_reading_while_others_write_and_collect(self):
        ring.create(self.connection, "g", 1000)
        self.rows("SELECT graph_branch('g', 'a'), graph_branch('g', 'b')")
        readers = [self.connect() for _ in range(READERS)]
        finished = threading.Event()

        def read(connection, ref):
            sizes = [ring.size(connection, ref) for _ in range(3)]
            while len(set(sizes)) < 3 and not finished.wait(0.05):
                sizes.append(ring.size(connection, ref))
            return sizes

        def write(connection, ref):
            size = 1000
            while not finished.is_set():
                size += 1
                ring.resize(connection, ref, size)
            return size

        def collect(connection):
            freed = 0
            while not (finished.wait(0.02) and freed):
                freed += connection.execute("SELECT views FROM graph_gc('g', '0')").fetchone()[0]

        with ThreadPoolExecutor(READERS + len(BRANCHES) + 1) as pool:
            writes = [pool.submit(write, self.connect(), ref) for ref in BRANCHES]
            others = [*writes, pool.submit(collect, self.connect())]
            for other in others:
                other.add_done_callback(lambda _: finished.set())
            try:
                for sizes in pool.map(read, readers, BRANCHES * READERS):
                    self.assertEqual(sizes, sorted(sizes))
            finally:
                finished.set()
        for other in others:
            other.result()
        self.assertEqual([ring.size(self.connection, ref) for ref in BRANCHES],
                         [write.result() for write in writes])
        self.assertEqual(self.rows("SELECT graph_check('g')"), [])

    def test_one_copy_between_them(self):
        self.rows("SELECT graph_create('g'), graph_create_type('g', 'n', 'note text'),"
                  " graph_insert('g', 'n', %s), graph_cache_clear()",
                  "SELECT i, repeat(md5(i::text), 100) AS note FROM generate_series(1, 2000) i")
        stored = self.value("SELECT bytes FROM graph_list()")
        read = "SELECT * FROM graph_find('g', 'n(note like \"%0\")')"
        answer = self.rows(f"{read} LIMIT 1")
        self.rows(read)
        memory = "SELECT sum(total_bytes) FROM pg_backend_memory_contexts"
        readers = [self.connect() for _ in range(READERS)]
        for reader in readers:
            reader.execute("SELECT graph_count('g', 'n')")
            [before] = reader.execute(memory).fetchone()

            # The cursor keeps hold of every chunk that its condition has read.
            reader.execute(f"BEGIN; DECLARE c CURSOR FOR {read}")
            self.assertEqual(reader.execute("FETCH 1 c").fetchall(), answer)
            self.assertLess(reader.execute(memory).fetchone()[0] - before, stored / 10)
            hits, misses = reader.execute("SELECT hits, misses FROM graph_cache_stats()").fetchone()
            self.assertGreater(hits, 10)
            self.assertEqual(misses, 0)
        self.assertTrue(stored * 0.9 < self.value("SELECT file_bytes FROM graph_cache_stats()")
                        < stored * 1.2)
