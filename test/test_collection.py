"""Long histories stay compact, and collection frees all that no view holds."""

from test.support import DatabaseTest

NODES = 20000
SECRET = "Zq7-only-here-Xw9"  # shares no prefix with another key, so it is stored whole


class CollectionTest(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.rows("SELECT graph_create('g'), graph_create_type('g', 'n', 'note text'),"
                  " graph_create_relation('g', 'r', 'n', 'n')")

    def tearDown(self):
        self.assertEqual(self.rows("SELECT graph_check('g')"), [])

    def load(self):
        """One large layer: a path, and an edge from the secret key into it."""
        self.value("SELECT graph_insert('g', 'r', %s)",
                   f"SELECT i::text, (i + 1)::text FROM generate_series(1, {NODES - 1}) AS i"
                   f" UNION ALL SELECT '{SECRET}', '1'")
        self.assertTrue(self.is_stored(SECRET))

    def delete_secret(self, ref):
        self.value("SELECT graph_delete(%s, 'n', %s)", ref, f"SELECT '{SECRET}'")

    def collect(self):
        return self.value("SELECT bytes FROM graph_gc('g', '0')")

    def is_stored(self, text):
        """Whether any row of the store has these bytes, as text or in a bytea."""
        tables = self.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'graphq_store'")
        return any(self.value(f'SELECT EXISTS (SELECT FROM graphq_store."{table}" AS t'
                              " WHERE strpos(t::text, %s) > 0 OR strpos(t::text, %s) > 0)",
                              text, text.encode().hex())
                   for (table,) in tables)

    def assert_path(self, ref, *more):
        self.assert_same_rows(self.rows("SELECT * FROM graph_find_pairs(%s, 'r')", ref),
                              [(str(i), str(i + 1)) for i in range(1, NODES)] + list(more))

    def test_a_young_fork_can_be_merged_with_every_branch(self):
        """The two branches meet at side's own view, so only the fork keeps where side began."""
        self.rows("SELECT graph_branch('g', 'side'), graph_link('g@side', 'r', 1, 2)")
        before_merge = self.value("SELECT graph_link('g', 'r', 3, 4)")
        self.rows("SELECT graph_merge('g', 'g@side')")
        self.connection.execute("UPDATE graphq_store.views SET created_at = '2000-01-01'")
        fork = self.value("SELECT graph_link(%s, 'r', 5, 6)", before_merge)
        self.rows("SELECT graph_gc('g')")
        for branch in "g@side", "g":
            merged = self.value("SELECT graph_merge(graph_view(%s), %s)", branch, fork)
            self.assertEqual(self.value("SELECT graph_count(%s, 'r')", merged), 3)

    def test_a_merge_whose_common_ancestors_are_gone(self):
        """Version 1.0 kept fewer bases, and could leave a history so."""
        self.rows("SELECT graph_branch('g', 'side'), graph_link('g@side', 'r', 1, 2),"
                  " graph_link('g', 'r', 3, 4)")
        self.connection.execute("UPDATE graphq_store.views SET parent = NULL")
        with self.assert_sqlstate("55000"):
            self.value("SELECT graph_merge('g', 'g@side')")

    def test_link_for_each_row_of_a_table(self):
        self.connection.execute("CREATE TABLE t AS SELECT i % 1000 AS a, i / 7 AS b"
                                " FROM generate_series(1, 100000) AS i")
        self.assertEqual(len(set(self.rows("SELECT graph_link('g', 'r', a, b) FROM t"))), 100000)
        self.collect()
        self.assert_same_rows(self.rows("SELECT * FROM graph_find_pairs('g', 'r')"),
                              self.rows("SELECT a::text, b::text FROM t"))

    def test_many_commits_leave_few_layers(self):
        self.load()
        self.rows("SELECT CASE WHEN i % 3 = 0 THEN graph_unlink('g', 'r', -(i - 1), 1)"
                  " ELSE graph_link('g', 'r', -i, 1) END FROM generate_series(1, 3000) AS i")
        self.assertLessEqual(
            self.value("SELECT max(cardinality(layers)) FROM graphq_store.views"), 16)
        self.assert_path("g", (SECRET, "1"), *((str(-i), "1") for i in range(1, 3000, 3)))

    def test_frees_table_space_and_cache_entries(self):
        stored = "SELECT sum(length(data)) FROM graphq_store.chunks"
        on_disk = "SELECT pg_total_relation_size('graphq_store.chunks')"
        cached = "SELECT chunks FROM graph_cache_stats()"
        self.rows("SELECT graph_cache_clear()")
        self.load()
        self.assert_path("g", (SECRET, "1"))
        self.rows("SELECT graph_remove('g', 'r'), graph_remove('g', 'n'),"
                  " graph_create_type('g', 'n'), graph_insert('g', 'n', 'SELECT 1')")
        stored_before, on_disk_before = self.value(stored), self.value(on_disk)
        self.assertGreater(self.value(cached), 0)

        freed = self.collect()
        self.assertEqual(freed, stored_before - self.value(stored))
        self.assertLess(self.value(stored), stored_before / 20)
        self.assertEqual(self.value(cached), 0)
        self.connection.execute("VACUUM FULL graphq_store.chunks")
        self.assertLess(self.value(on_disk), on_disk_before / 2)
        self.assertEqual(self.rows("SELECT key FROM graph_find('g', 'n')"), [("1",)])

    def test_frees_cache_entries_of_layers_that_were_never_committed(self):
        self.rows("SELECT graph_cache_clear()")
        self.load()
        with self.connection.transaction(force_rollback=True):
            self.rows("SELECT graph_insert('g', 'r',"
                      " 'SELECT -i, i FROM generate_series(1, 9000) i')")
            self.rows("SELECT graph_count('g', 'r / r')")
        self.rows("SELECT graph_replace('g', 'n', 'SELECT 1')")
        self.assertGreater(self.value("SELECT chunks FROM graph_cache_stats()"), 0)
        self.collect()
        self.assertEqual(self.value("SELECT chunks FROM graph_cache_stats()"), 0)

    def test_key_deleted_from_a_large_layer(self):
        self.load()
        self.delete_secret("g")
        self.collect()
        self.assertFalse(self.is_stored(SECRET))
        self.assert_path("g")

    def test_key_deleted_before_the_branches_part(self):
        self.load()
        self.delete_secret("g")
        for name in "abc":
            self.value("SELECT graph_link(graph_branch('g', %s), 'r', %s, '1')", name, name)
        self.collect()
        self.assertFalse(self.is_stored(SECRET))
        for name in "abc":
            self.assert_path(f"g@{name}", (name, "1"))

    def test_key_deleted_on_each_branch_stays_with_their_merge_base(self):
        self.load()
        self.value("SELECT graph_link(graph_branch('g', 'side'), 'r', 'side', '1')")
        self.delete_secret("g")
        self.delete_secret("g@side")
        self.collect()
        self.assertTrue(self.is_stored(SECRET))

        self.value("SELECT graph_merge('g', 'g@side')")
        self.collect()
        self.assertFalse(self.is_stored(SECRET))
        self.assert_path("g", ("side", "1"))
        self.assert_path("g@side", ("side", "1"))

    def test_key_stays_while_a_tag_holds_it(self):
        self.load()
        self.value("SELECT graph_tag('g', 'v1')")
        self.delete_secret("g")
        self.collect()
        self.assert_path("g@v1", (SECRET, "1"))
        self.assert_path("g")

        self.value("SELECT graph_drop_ref('g@v1')")
        self.collect()
        self.assertFalse(self.is_stored(SECRET))
        self.assert_path("g")

    def test_key_of_a_removed_type(self):
        self.rows("SELECT graph_create_type('g', 'gone'), graph_insert('g', 'gone', %s)",
                  "SELECT 'Yk3-of-a-removed-type'")
        self.load()
        self.value("SELECT graph_remove('g', 'gone')")
        self.assertTrue(self.is_stored("Yk3-of-a-removed-type"))
        self.collect()
        self.assertFalse(self.is_stored("Yk3-of-a-removed-type"))
        self.assert_path("g", (SECRET, "1"))

    def test_overwritten_field(self):
        self.value("SELECT graph_insert('g', 'n', %s)", "SELECT 1, 'Yk3-first-note' AS note")
        self.load()
        self.value("SELECT graph_insert('g', 'n', %s)", "SELECT 1, 'second' AS note")
        self.assertTrue(self.is_stored("Yk3-first-note"))
        self.collect()
        self.assertFalse(self.is_stored("Yk3-first-note"))
        self.assertEqual(self.value("SELECT graph_node('g', 'n', 1)"), {"note": "second"})
