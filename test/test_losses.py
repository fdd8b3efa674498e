"""What a refresh takes from the values that no column fills, it counts in a warning."""

from test.test_mapping import MappingTest

LOST = 'WARNING: "{}" loses {} with values in fields that no column of public.{} fills'


class UnboundFields(MappingTest):
    tracked = False

    def refresh_after(self, statements):
        self.run_sql(f"SELECT graph_track('g', {self.tracked}), graph_refresh('g')")
        self.run_sql("SELECT graph_refresh('g')")
        return self.run_sql(f"{statements}; SELECT graph_refresh('g')")

    def test_a_key_that_is_spelled_anew(self):
        self.run_sql("""
            CREATE EXTENSION citext;
            CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2',
                                    deterministic = false)""")
        for table, kind, old, new in [("a", "citext", "Ann", "ann"),
                                      ("b", "interval", "1 day", "24 hours"),
                                      ("c", "text COLLATE blind", "Ann", "ann")]:
            self.run_sql(f"""
                CREATE TABLE {table} (id {kind} PRIMARY KEY); INSERT INTO {table} VALUES ('{old}');
                SELECT graph_add_table('g', '{table}'), graph_add_fields('g', '{table}', 'n int'),
                       graph_insert('g', '{table}', $$SELECT '{old}', 1 AS n$$)""")
            self.assertEqual(self.refresh_after(f"UPDATE {table} SET id = '{new}'"),
                             LOST.format(table, "1 node", table))

    def test_a_number_has_one_spelling(self):
        self.run_sql("""
            CREATE TABLE a (id numeric PRIMARY KEY); INSERT INTO a VALUES (1.0);
            SELECT graph_add_table('g', 'a'), graph_add_fields('g', 'a', 'n int'),
                   graph_insert('g', 'a', 'SELECT 1, 1 AS n')""")
        self.assertEqual(self.refresh_after("UPDATE a SET id = 1.00"), "")
        self.assertEqual(self.value("SELECT graph_node('g', 'a', 1)"), {"n": 1})

    def test_only_nodes_that_go_and_have_a_value_count(self):
        self.run_sql("""
            INSERT INTO town SELECT generate_series(3, 6);
            SELECT graph_add_fields('g', 'town', 'x int, y int'),
                   graph_insert('g', 'town', 'SELECT generate_series(3, 5), 1 AS x, 2 AS y')""")
        self.assertEqual(
            self.refresh_after("UPDATE town SET name = 'Oak'; DELETE FROM town WHERE id = 6"), "")
        self.assertEqual(self.refresh_after("UPDATE town SET id = -id WHERE id > 3"),
                         LOST.format("town", "2 nodes", "town"))

    def test_an_edge_that_is_moved(self):
        self.run_sql("""SELECT graph_add_fields('g', 'road_a', 'note text'),
                               graph_link('g', 'road_a', 7, 1, '{"note": "mine"}')""")
        self.assertEqual(self.refresh_after("UPDATE road SET a = 2"),
                         LOST.format("road_a", "1 edge", "road"))

    def test_parallel_edges_with_no_key(self):
        self.run_sql("""
            CREATE TABLE trip (a int REFERENCES town, b int REFERENCES town, km int);
            INSERT INTO trip VALUES (1, 2, 5), (2, 1, 9);
            SELECT graph_add_table('g', 'trip', ends => '{a, b}'),
                   graph_add_fields('g', 'trip', 'note text'),
                   graph_link('g', 'trip', 1, 2, '{"note": "mine"}'),
                   graph_link('g', 'trip', 2, 1, '{"note": "only"}')""")
        self.assertEqual(self.refresh_after("INSERT INTO trip VALUES (1, 2, 6);"
                                            "UPDATE trip SET km = 10 WHERE km = 9"), "")
        self.assertEqual(self.refresh_after("UPDATE trip SET km = 7 WHERE km = 6"), "")
        self.assertEqual(self.refresh_after("UPDATE trip SET km = 4 WHERE km = 5"),
                         LOST.format("trip", "1 edge", "trip"))
        self.assertEqual(self.rows("SELECT fields->>'note' FROM graph_edges('g', 'trip')"
                                   " WHERE fields->>'note' IS NOT NULL"), [("only",)])

    def test_a_new_key_does_not_pass_values_to_another_row(self):
        self.run_sql("""
            SELECT graph_add_fields('g', 'road', 'note text'),
                   graph_insert('g', 'road', $$SELECT 7, 'mine' AS note$$);
            ALTER TABLE road ADD code int; UPDATE road SET code = 15 - id;
            ALTER TABLE road DROP id, ADD PRIMARY KEY (code)""")
        with self.assert_sqlstate("2BP01"):
            self.run_sql("SELECT graph_remap('g')")
        self.run_sql("SELECT graph_drop_field('g', 'road', 'note'), graph_remap('g')")
        self.assertEqual(self.value("SELECT graph_node('g', 'road', 7)"), {"km": 10})


class TrackedUnboundFields(UnboundFields):
    tracked = True
