"""A binding keeps to its table, and to what it fills, whatever each of them is called."""

from test.test_mapping import MappingTest

SWAP = """CREATE TABLE new (LIKE {0} INCLUDING ALL); INSERT INTO new VALUES (9, 2, 1, 3);
          ALTER TABLE {0} RENAME TO old; ALTER TABLE new RENAME TO {0}"""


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
