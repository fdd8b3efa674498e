"""A binding keeps to its table, and to what it fills, whatever each of them is called."""

from test.test_mapping import MappingTest

SWAP = """CREATE TABLE new (LIKE {0} INCLUDING ALL); INSERT INTO new VALUES (9, 2, 1, 3);
          ALTER TABLE {0} RENAME TO old; ALTER TABLE new RENAME TO {0}"""
ROADS = [(7, 1, 2, 50), (8, 1, 2, 10)]


class RenamedTables(MappingTest):
    def refresh(self):
        return self.run_sql("SELECT graph_refresh('g')")

    def test_a_swap_under_a_later_name(self):
        self.run_sql("""SELECT graph_track('g'); ALTER TABLE road RENAME TO "A.way" """)
        self.assertEqual(self.refresh(), "")
        self.run_sql(SWAP.format('"A.way"'))
        for _ in range(3):
            self.assertRegex(self.refresh(), '^WARNING: .* public.old, .* called public."A.way"$')
        self.run_sql("SELECT graph_remap('g')")
        self.assertEqual(self.rows("""SELECT * FROM graph_find_rows(NULL::"A.way", 'g',
                                      '`A.way`')"""), [(9, 2, 1, 3)])
        self.assertEqual(self.refresh(), "")

    def test_a_swap_in_two_steps(self):
        for name, new_name in ("road", "way"), ("way", "old"):
            self.run_sql(f"ALTER TABLE {name} RENAME TO {new_name}")
            self.assertEqual(self.refresh(), "")
        self.run_sql("CREATE TABLE way (LIKE old)")
        self.assertIn("now called public.way", self.refresh())

    def test_a_name_that_was_given_back_is_forgotten(self):
        self.run_sql("""
            ALTER TABLE road RENAME TO way; SELECT graph_refresh('g');
            ALTER TABLE way RENAME TO road; SELECT graph_refresh('g');
            ALTER TABLE road RENAME TO street; CREATE TABLE way ()""")
        self.assertEqual(self.refresh(), "")


class RenamedInTheGraph(MappingTest):
    def setUp(self):
        super().setUp()
        self.run_sql("SELECT graph_track('g'), graph_tag('g', 'before'), graph_branch('g', 'side')")

    def roads(self, ref, name="road"):
        self.said.clear()
        return self.rows("SELECT * FROM graph_find_rows(NULL::road, %s, %s::graph_query)"
                         " ORDER BY 1", ref, name)

    def swap_ends(self):
        self.run_sql("""SELECT graph_rename('g', 'road_a', 'x'),
                               graph_rename('g', 'road_b', 'road_a'),
                               graph_rename('g', 'x', 'road_b')""")


class OldRows(RenamedInTheGraph):
    def test_a_renamed_type_relation_and_field(self):
        self.run_sql("""
            SELECT graph_rename('g', 'road', 'way'), graph_rename('g', 'road_a', 'start'),
                   graph_rename('g@side', 'road_b', 'finish');
            ALTER TABLE road RENAME km TO length; SELECT graph_remap('g')""")
        for ref, name in ("g@before", "road"), ("g@side", "road"), ("g", "way"):
            self.assertEqual((self.roads(ref, name), self.said), (ROADS, []), ref)

    def test_swapped_names(self):
        self.swap_ends()
        self.assertEqual(self.roads("g@before"), ROADS)

    def test_an_id_that_two_branches_gave_out(self):
        self.run_sql("""
            SELECT graph_create_relation('g@side', 'other', 'road', 'town'),
                   graph_link('g@side', 'other', 7, 2);
            ALTER TABLE road ADD c int REFERENCES town; SELECT graph_remap('g')""")
        self.assertEqual(self.roads("g@side"), [road + (None,) for road in ROADS])

    def test_a_relation_that_cannot_be_traced_is_named(self):
        self.run_sql("SELECT graph_unbind('g', 'road_a')")
        self.assertEqual(self.roads("g@before")[0], (7, None, 2, 50))
        self.assertRegex("\n".join(self.said), '^WARNING: column "a" is given as null.*"road_a"')

    def test_so_is_one_from_before_a_merged_rename(self):
        self.run_sql("SELECT graph_rename('g@side', 'road', 'way'), graph_merge('g', 'g@side')")
        self.assertEqual(self.roads("g@before")[0], (7, None, None, 50))
        self.assertEqual("".join(self.said).count("is given as null"), 2)


class MovedBranches(RenamedInTheGraph):
    def assert_follows(self, name="road"):
        self.run_sql("UPDATE road SET a = 2, b = 1, km = 3 WHERE id = 8; SELECT graph_refresh('g')")
        self.assertEqual(self.roads("g", name), [ROADS[0], (8, 2, 1, 3)])

    def test_a_reset_back_and_forth(self):
        self.run_sql("""
            SELECT graph_rename('g', 'road', 'way'), graph_rename_field('g', 'way', 'km', 'far'),
                   graph_tag('g', 'after'), graph_reset('g', 'g@before')""")
        self.assert_follows()
        self.run_sql("SELECT graph_reset('g', 'g@after')")
        self.assert_follows("way")

    def test_a_reset_across_swapped_names(self):
        self.swap_ends()
        self.run_sql("SELECT graph_reset('g', 'g@before'), graph_refresh('g')")
        self.assertEqual(self.rows("SELECT DISTINCT target FROM graph_edges('g', 'road_a')"),
                         [("1",)])

    def test_a_reset_to_where_a_bound_name_is_anothers(self):
        self.run_sql("""
            CREATE TABLE street (id int PRIMARY KEY);
            SELECT graph_rename('g', 'road', 'way'), graph_add_table('g', 'street', 'road')""")
        with self.assert_sqlstate("42710"):
            self.run_sql("SELECT graph_reset('g', 'g@before')")
        self.run_sql("SELECT graph_unbind('g', 'road'), graph_reset('g', 'g@before')")
        self.assert_follows()

    def test_a_merge(self):
        self.run_sql("""
            SELECT graph_rename('g@side', 'road', 'way'), graph_rename('g@side', 'road_a', 'start'),
                   graph_merge('g', 'g@side')""")
        self.assert_follows("way")

    def test_a_reset_from_a_damaged_view(self):
        self.run_sql("""
            CREATE TABLE sound AS SELECT layer FROM graphq_store.chunks;
            SELECT graph_create_type('g', 'extra');
            DELETE FROM graphq_store.chunks WHERE layer NOT IN (TABLE sound)""")
        self.connection = self.connect()
        with self.assert_sqlstate("XX001"):
            self.schema()
        self.run_sql("SELECT graph_reset('g', 'g@before')")
        self.assert_follows()
