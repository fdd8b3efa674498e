"""Tables become a graph with nothing lost in silence, and the graph survives their migrations."""

import psycopg

from test.support import DatabaseTest

SHOP = """
    CREATE TABLE town (id int PRIMARY KEY, name text, secret text);
    CREATE TABLE road (id int PRIMARY KEY, a int REFERENCES town, b int REFERENCES town, km int);
    CREATE TABLE log (line text);
    INSERT INTO town VALUES (1, 'Ash', 'x'), (2, 'Elm', 'y');
    INSERT INTO road VALUES (7, 1, 2, 50), (8, 1, 2, 10);
    INSERT INTO log VALUES ('a'), ('b');
    SELECT graph_from_schema('g', 'public', '{town.secret}')"""


class MappingTest(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.said = []
        self.connection.add_notice_handler(
            lambda notice: self.said.append(f"{notice.severity}: {notice.message_primary}"))
        self.connection.execute(SHOP)

    def run_sql(self, statements):
        """Returns the notices and warnings."""
        self.said.clear()
        self.connection.execute(statements)
        return "\n".join(self.said)

    def schema(self):
        return dict(self.rows("SELECT name, fields FROM graph_schema('g')"))

    def town(self, key=1):
        return self.value("SELECT graph_node(graph_refresh('g'), 'town', %s)", key)


class Adding(MappingTest):
    def test_what_is_left_out_is_counted(self):
        self.assertIn("log (2 rows)", self.said[0])
        self.assertEqual(self.schema(), {"town": "name text", "road": "km integer",
                                         "road_a": "", "road_b": ""})

    def test_a_skip_must_name_something_that_can_be_skipped(self):
        for skip, sqlstate in ("towns", "42P01"), ("town.secrets", "42703"), ("town.id", "22023"):
            with self.assert_sqlstate(sqlstate):
                self.rows("SELECT graph_from_schema('h', 'public', %s)", [skip])

    def test_a_table_with_a_key_as_a_relation(self):
        self.run_sql("SELECT graph_add_table('g', 'road', 'way', ends => '{b, a}')")
        self.assertEqual(self.rows("SELECT source, fields FROM graph_edges('g', 'way') ORDER BY 2"),
                         [("2", {"id": 7, "km": 50}), ("2", {"id": 8, "km": 10})])
        self.assertEqual(self.value("SELECT cost FROM graph_shortest_path('g', 'way', 2, 1,"
                                    " weight => 'km')"), 10)

    def test_views(self):
        self.run_sql("""
            CREATE VIEW short AS SELECT km, a, b, id FROM road WHERE km < 20;
            SELECT graph_add_table('g', 'short', key => '{id}', columns => '{}'),
                   graph_add_table('g', 'short', 'hop', ends => '{a, b}', columns => '{km}'),
                   graph_remap('g')""")
        self.assertEqual(self.rows("SELECT * FROM graph_edges('g', 'short_b')"), [("8", "2", {})])
        self.assertEqual(self.rows("SELECT * FROM graph_find_rows(NULL::short, 'g', 'short')"),
                         [(None, 1, 2, 8)])
        self.assertEqual(self.rows("SELECT * FROM graph_edges('g', 'hop')"),
                         [("1", "2", {"km": 10})])

    def test_refusals(self):
        for arguments, sqlstate in [("'town'", "42710"), ("'log'", "22023"),
                                    ("'log', key => '{word}'", "42703"),
                                    ("'road', 'way', ends => '{a}'", "22023"),
                                    ("'road', 'way', ends => '{a, km}'", "42830")]:
            with self.assert_sqlstate(sqlstate):
                self.rows(f"SELECT graph_add_table('g', {arguments})")

    def test_a_foreign_key_of_some_partitions_is_reported_and_one_of_all_is_taken(self):
        said = self.run_sql("""
            CREATE TABLE sale (id int PRIMARY KEY, a int, b int) PARTITION BY HASH (id);
            CREATE TABLE sale0 PARTITION OF sale (FOREIGN KEY (a) REFERENCES town,
                FOREIGN KEY (b) REFERENCES town) FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE sale1 PARTITION OF sale (FOREIGN KEY (a) REFERENCES town)
                FOR VALUES WITH (MODULUS 2, REMAINDER 1);
            SELECT graph_add_table('g', 'sale')""")
        self.assertIn("sale.b: only 1 of its 2 partitions", said)
        self.assertEqual((self.schema()["sale"], self.schema()["sale_a"]), ("b integer", ""))

    def test_what_was_a_link_table_for_version_1_still_is(self):
        said = self.run_sql("""
            CREATE TABLE day (day date PRIMARY KEY);
            CREATE TABLE trip (a int REFERENCES town, day date REFERENCES day,
                               b int REFERENCES town);
            SELECT graph_from_tables('h', 'town', 'day', 'trip')""")
        self.assertIn("multi relation trip: town -> town (day date)", said)
        self.assertIn("foreign key trip.day: an edge has only two ends", said)

    def test_the_hint_for_a_column_that_became_a_relation(self):
        for call in "graph_count('g', 'road(a = 1)')", "graph_insert('g', 'road', 'TABLE road')":
            with self.assertRaises(psycopg.errors.UndefinedObject) as caught:
                self.rows(f"SELECT {call}")
            self.assertIn('"road_a"', caught.exception.diag.message_hint)


class Warnings(MappingTest):
    def test_merged_rows(self):
        for number, fields in enumerate(["", "km int"]):
            said = self.run_sql(f"""
                SELECT graph_create_relation('g', 'r{number}', 'town', 'town', '{fields}'),
                       graph_bind('g', 'r{number}', 'road', '{{a, b}}'), graph_refresh('g')""")
            self.assertIn(f'WARNING: "r{number}" merges 1 row of public.road', said)

    def test_rows_with_a_null_end(self):
        self.run_sql("SELECT graph_add_table('g', 'road', 'way', ends => '{a, b}'),"
                     " graph_track('g'), graph_refresh('g')")
        said = self.run_sql("INSERT INTO road VALUES (9, 1, NULL), (10, NULL, 2);"
                            "SELECT graph_refresh('g')")
        self.assertEqual(said,
                         'WARNING: "way" leaves out 2 rows of public.road, which have a null end')

    def test_equal_keys_that_are_spelled_apart(self):
        said = self.run_sql("""
            CREATE TABLE wait (span interval, n int);
            INSERT INTO wait VALUES ('24 hours', 1), ('2 days', 2), ('1 day', 3);
            SELECT graph_add_table('g', 'wait', key => '{span}')""")
        self.assertIn('WARNING: "wait" merges 1 row', said)
        self.assertEqual(self.rows("SELECT * FROM graph_find('g', 'wait') ORDER BY key"),
                         [("1 day", {"n": 1}), ("2 days", {"n": 2})])
        said = self.run_sql("""
            SELECT graph_create_relation('g', 'r', 'wait', 'town'),
                   graph_link('g', 'r', '2 days', 1);
            UPDATE wait SET span = '48 hours' WHERE n = 2;
            SELECT graph_refresh('g')""")
        self.assertIn('WARNING: "r" loses the edges of 1 pair', said)

    def test_rounded_values(self):
        said = self.run_sql("""
            ALTER TABLE road ALTER km TYPE numeric;
            SELECT graph_refresh('g'), graph_retype_field('g', 'road', 'km', 'integer');
            UPDATE road SET km = 2.6 WHERE id = 7;
            SELECT graph_refresh('g')""")
        self.assertEqual(said, 'WARNING: "road" rounds 1 value of public.road to fit its field')

    def test_a_key_that_has_no_row(self):
        said = self.run_sql("""
            ALTER TABLE road DROP CONSTRAINT road_a_fkey; UPDATE road SET a = 9;
            SELECT graph_refresh('g')""")
        self.assertIn('WARNING: "town" has 1 node that an edge names', said)

    def test_a_view_in_the_place_of_a_renamed_table_is_no_swap(self):
        self.assertEqual(self.run_sql("ALTER TABLE town RENAME TO city;"
                                      "CREATE VIEW town AS TABLE city; SELECT graph_refresh('g')"),
                         "")

    def test_a_swapped_table(self):
        said = self.run_sql("""
            SELECT graph_track('g'), graph_refresh('g');
            CREATE TABLE new (secret text, name text, id int PRIMARY KEY);
            INSERT INTO new VALUES ('z', 'Oak', 1), ('z', 'Fir', 2);
            ALTER TABLE town RENAME TO old; ALTER TABLE new RENAME TO town;
            SELECT graph_refresh('g')""")
        self.assertIn("renamed to public.old", said)
        self.assertIn("renamed to public.old", self.run_sql("SELECT graph_refresh('g')"))
        self.run_sql("SELECT graph_remap('g'); UPDATE town SET name = 'Yew' WHERE id = 2")
        self.assertEqual([self.town(1), self.town(2)], [{"name": "Oak"}, {"name": "Yew"}])

    def test_privileges_that_readers_see_past(self):
        self.assertEqual(self.run_sql("SELECT graph_grant('g', 'read', 'public')"), "")
        self.run_sql("GRANT SELECT (id) ON town TO PUBLIC;"
                     "ALTER TABLE road ENABLE ROW LEVEL SECURITY")
        for call in ["graph_grant('g', 'read', 'public')", "graph_from_schema('h', 'public')",
                     "graph_bind('g', 'town', 'town'), graph_bind('g', 'road', 'road')"]:
            said = self.run_sql(f"SELECT {call}")
            self.assertEqual(said.count("column privileges of public.town"), 1, call)
            self.assertEqual(said.count("row-level security of public.road"), 1, call)


class Migrations(MappingTest):
    def test_a_renamed_column_is_followed_through_a_dump(self):
        self.run_sql("ALTER TABLE town ADD junk int; ALTER TABLE town DROP junk;"
                     "ALTER TABLE town RENAME name TO title; ALTER TABLE town RENAME secret TO pin;"
                     "ALTER TABLE road ALTER km TYPE numeric USING km + 0.6")
        self.run_sql("""
            CREATE MATERIALIZED VIEW late AS SELECT id, title FROM town GROUP BY id;
            SELECT graph_add_table('g', 'late', key => '{id}');
            ALTER MATERIALIZED VIEW late RENAME title TO heading;
            ALTER TABLE road ALTER km TYPE float8""")
        dump = self.server.run("pg_dump", database=self.database)
        self.run_sql(f"CREATE DATABASE {self.database}_copy")
        self.database += "_copy"
        self.server.run("psql", "-X", "-v", "ON_ERROR_STOP=1", database=self.database, stdin=dump)
        self.connection = self.connect()
        self.run_sql("UPDATE town SET title = 'Oak'")
        self.assertEqual(self.town(), {"name": "Oak"})
        self.assertEqual(self.value("SELECT graph_node('g', 'road', 8)"), {"km": 10.6})
        self.assertEqual(self.value("SELECT graph_node('g', 'late', 1)"), {"title": "Ash"})
        self.run_sql("SELECT graph_remap('g')")
        self.assertEqual(self.town(), {"title": "Oak"})

    def test_a_skipped_column_stays_out_through_a_rename_and_a_swap(self):
        self.run_sql("""
            ALTER TABLE town RENAME secret TO pin;
            CREATE TABLE new (LIKE town INCLUDING ALL); INSERT INTO new TABLE town;
            ALTER TABLE town RENAME TO old; ALTER TABLE new RENAME TO town;
            SELECT graph_remap('g')""")
        self.assertEqual(self.town(), {"name": "Ash"})

    def test_a_foreign_key_that_was_moved_to_another_table(self):
        self.run_sql("""
            ALTER TABLE road DROP CONSTRAINT road_a_fkey; UPDATE road SET a = 7;
            ALTER TABLE road ADD FOREIGN KEY (a) REFERENCES road;
            SELECT graph_remap('g')""")
        self.assertEqual(self.rows("SELECT name, target_type FROM graph_schema('g')"
                                   " WHERE kind = 'relation'"),
                         [("road_a", "road"), ("road_b", "town")])

    def test_a_key_that_has_grown(self):
        self.run_sql("""
            ALTER TABLE road DROP CONSTRAINT road_pkey, ADD lane int DEFAULT 1,
                ADD PRIMARY KEY (id, lane);
            INSERT INTO road VALUES (7, 2, 1, 5, 2);
            SELECT graph_remap('g')""")
        self.assertEqual(self.rows("SELECT source, target FROM graph_edges('g', 'road_a')"
                                   " ORDER BY 1"), [("(7,1)", "1"), ("(7,2)", "2"), ("(8,1)", "1")])

    def test_old_keys_are_not_read_as_new_ones(self):
        self.run_sql("ALTER TABLE town ADD code int; UPDATE town SET code = 3 - id;"
                     "ALTER TABLE town DROP id CASCADE, ADD PRIMARY KEY (code)")
        with self.assert_sqlstate("2BP01"):
            self.run_sql("SELECT graph_remap('g')")

    def test_a_reset_to_before_a_field_was_renamed(self):
        self.run_sql("""
            SELECT graph_tag('g', 'before'), graph_rename_field('g', 'town', 'name', 'label'),
                   graph_reset('g', 'g@before');
            UPDATE town SET name = 'Oak'""")
        self.assertEqual(self.town(), {"name": "Oak"})

    def test_a_field_that_a_definition_uses_stops_the_refresh(self):
        self.run_sql("""SELECT graph_define('g', 'far', 'road(km > 20)');
                        ALTER TABLE road DROP km""")
        with self.assert_sqlstate("2BP01"):
            self.town()
        self.run_sql("SELECT graph_remove('g', 'far'), graph_refresh('g')")
        self.assertEqual(self.schema()["road"], "")

    def test_what_the_user_changed_in_the_graph_stays_changed(self):
        self.run_sql("""
            SELECT graph_track('g'), graph_rename_field('g', 'town', 'name', 'label'),
                   graph_retype_field('g', 'road', 'km', 'text'), graph_rename('g', 'road', 'way'),
                   graph_unbind('g', 'road_b'), graph_remove('g', 'road_b');
            ALTER TABLE town RENAME name TO title;
            UPDATE town SET title = 'Oak'; UPDATE road SET km = 1;
            SELECT graph_remap('g')""")
        self.assertEqual(self.schema(), {"town": "label text", "way": "km text", "road_a": ""})
        self.assertEqual(self.town(), {"label": "Oak"})
        self.assertEqual(self.value("SELECT graph_node('g', 'way', 7)"), {"km": "1"})
        self.run_sql("SELECT graph_drop_field('g', 'town', 'label'), graph_remap('g')")
        self.assertEqual(self.town(), {})

    def test_a_reset_to_before_a_retype_rounds_nothing(self):
        self.run_sql("""
            SELECT graph_track('g'), graph_tag('g', 'before');
            ALTER TABLE road ALTER km TYPE numeric USING km + 0.6;
            SELECT graph_refresh('g'), graph_reset('g', 'g@before')""")
        self.assertEqual(self.value("SELECT graph_node(graph_refresh('g'), 'road', 8)"),
                         {"km": 10.6})

    def test_a_new_key_does_not_take_edges_made_by_hand_with_it(self):
        self.run_sql("""
            SELECT graph_create_relation('g', 'after', 'road', 'road'),
                   graph_link('g', 'after', 7, 8);
            ALTER TABLE road ALTER id TYPE date USING date '2020-01-01' + id""")
        with self.assert_sqlstate("42804"):
            self.town()
        with self.assert_sqlstate("2BP01"):
            self.run_sql("SELECT graph_remap('g')")
        self.run_sql("SELECT graph_unlink('g', 'after', 7, 8), graph_remap('g')")
        self.assertEqual(self.rows("SELECT source FROM graph_edges('g', 'road_a') ORDER BY 1"),
                         [("2020-01-08",), ("2020-01-09",)])


class NothingChanged(MappingTest):
    """A refresh that follows one which found nothing opens no table, and must miss nothing."""

    def setUp(self):
        super().setUp()
        self.run_sql("SELECT graph_track('g')")
        self.other = self.connect()
        self.town()
        self.town()

    def test_it_locks_no_table(self):
        with self.connection.transaction():
            self.town()
            self.assertEqual(
                self.rows("SELECT FROM pg_locks WHERE relation = 'town'::regclass"), [])

    def test_it_sees_what_others_did(self):
        for statement, expected in [
                ("UPDATE town SET name = 'Oak'", {"name": "Oak"}),
                ("ALTER TABLE town ALTER name TYPE text USING 'Fir'", {"name": "Fir"}),
                ("SELECT graph_insert('g', 'town', $$SELECT 1, 'no' AS name$$)", {"name": "Fir"}),
                ("ALTER TABLE town DISABLE TRIGGER USER; UPDATE town SET name = 'Yew'",
                 {"name": "Yew"})]:
            self.other.execute(statement)
            self.assertEqual([self.town(), self.town()], [expected] * 2, statement)

    def test_it_sees_past_a_refresh_that_was_rolled_back(self):
        self.other.execute("ALTER TABLE town ALTER name TYPE text USING 'Fir'")
        with self.connection.transaction(force_rollback=True):
            self.town()
        self.assertEqual(self.town(), {"name": "Fir"})

    def test_it_still_asks_for_the_right_to_read(self):
        self.run_sql(f"CREATE ROLE {self.database}; GRANT SELECT ON town, road TO {self.database};"
                     f"SELECT graph_grant('g', 'write', '{self.database}');"
                     f"SET ROLE {self.database}")
        self.town()
        self.other.execute(f"REVOKE SELECT ON road FROM {self.database}")
        with self.assert_sqlstate("42501"):
            self.town()


class Branches(MappingTest):
    def setUp(self):
        super().setUp()
        self.run_sql("""
            CREATE TABLE trip (a int REFERENCES town, b int REFERENCES town, km int, who text);
            INSERT INTO trip VALUES (1, 2, 5, 'al'), (1, 2, 5, 'al'), (1, 2, 6, 'bo');
            SELECT graph_add_table('g', 'trip', ends => '{a, b}'), graph_branch('g', 'side')""")

    def test_a_migration_does_not_bring_back_deleted_edges(self):
        self.run_sql("""SELECT graph_unlink('g@side', 'trip', 1, 2);
                        ALTER TABLE trip ADD paid boolean DEFAULT true; SELECT graph_remap('g')""")
        self.assertEqual(self.rows("SELECT change FROM graph_diff('g@side', 'g') WHERE source"
                                   " IS NULL"), [("changed",)])
        with self.assert_sqlstate("23000"):
            self.run_sql("SELECT graph_merge('g', 'g@side')")
        self.run_sql("SELECT graph_merge('g', 'g@side', 'theirs')")
        self.assertEqual(self.rows("SELECT * FROM graph_edges('g', 'trip')"), [])

    def test_swapped_fields_conflict_with_new_rows(self):
        self.run_sql("""
            SELECT graph_add_fields('g', 'town', 'mayor text'), graph_reset('g@side', 'g'),
                   graph_rename_field('g@side', 'town', 'name', 'x'),
                   graph_rename_field('g@side', 'town', 'mayor', 'name'),
                   graph_rename_field('g@side', 'town', 'x', 'mayor');
            INSERT INTO town VALUES (3, 'Oak'); SELECT graph_refresh('g')""")
        with self.assert_sqlstate("23000"):
            self.run_sql("SELECT graph_merge('g', 'g@side')")

    def test_a_widened_key_keeps_the_fields_that_no_column_fills(self):
        self.run_sql("""
            SELECT graph_add_table('g', 'road', 'way', ends => '{a, b}'),
                   graph_add_fields('g', 'way', 'note text'),
                   graph_link('g', 'way', 1, 2, '{"id": 8, "note": "mine"}');
            ALTER TABLE road ALTER id TYPE bigint""")
        self.assertIn(({"id": 8, "km": 10, "note": "mine"},),
                      self.rows("SELECT fields FROM graph_edges(graph_refresh('g'), 'way')"))

    def test_bindings_follow_a_merge(self):
        said = self.run_sql("""
            SELECT graph_retype_field('g@side', 'road', 'km', 'text'),
                   graph_drop_field('g@side', 'town', 'name'), graph_merge('g', 'g@side'),
                   graph_remap('g')""")
        self.assertIn('WARNING: the merge drops the field "name"', said)
        self.assertEqual((self.schema()["road"], self.schema()["town"]), ("km text", ""))
