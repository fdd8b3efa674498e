"""graph_bind finds the right key columns, or refuses. It never takes wrong ones."""

from test.support import DatabaseTest, explained

REFUSED = None

GRAPH = """
    CREATE TABLE usr (id int PRIMARY KEY, login text UNIQUE, tenant int, UNIQUE (tenant, id));
    CREATE TABLE proj (id int PRIMARY KEY, tenant int, UNIQUE (tenant, id));
    CREATE TABLE things (id int PRIMARY KEY);
    CREATE TABLE admin (id int PRIMARY KEY REFERENCES usr);
    CREATE TABLE other (id int PRIMARY KEY);
    CREATE TABLE member (proj_id int REFERENCES proj, usr_id int REFERENCES usr);
    CREATE TABLE emp (tenant int, id int, PRIMARY KEY (tenant, id));
    INSERT INTO usr VALUES (1, 'ada');
    INSERT INTO proj VALUES (7);
    SELECT graph_from_tables('g', 'usr', 'proj'), graph_create_type('g', 'thing', 'name text'),
           graph_create_type('g', 'other'), graph_create_type('g', 'tag'),
           graph_create_relation('g', 'works_on', 'usr', 'proj', 'added_by int'),
           graph_create_relation('g', 'knows', 'usr', 'usr'),
           graph_create_relation('g', 'tagged', 'usr', 'tag'),
           graph_create_relation('g', 'about', 'thing', 'tag'),
           graph_create_relation('g', 'near', 'thing', 'thing'),
           graph_create_relation('g', 'beside', 'other', 'thing')"""

# For each name: the columns of a table, or the query of a view, and the keys that are taken
CASES = {
    "thing": [
        ("name text, id int PRIMARY KEY", "id"),
        ("id int, name text", "id"),
        ("id int, name text UNIQUE", "id"),
        ("id int UNIQUE, code text UNIQUE", "id"),
        ("id int, extra int", "id"),
        ("name text", "name"),
        ("SELECT id, login FROM usr", "id"),
        ("tenant int, id int, PRIMARY KEY (tenant, id)", REFUSED),
        ("tenant int, name text, PRIMARY KEY (tenant, name)", REFUSED),
        ("tenant int, name text, UNIQUE (tenant, name)", REFUSED),
        ("title text, id int UNIQUE", REFUSED),
        ("name text, id int", REFUSED),
        ("TABLE emp", REFUSED),
        ("SELECT login, id FROM usr", REFUSED),
        ("SELECT 'same' AS name, now() FROM generate_series(1, 2)", REFUSED),
        ("SELECT 1 AS tenant, generate_series(1, 3) AS id", REFUSED),
    ],
    "works_on": [
        ("p int REFERENCES proj, u int REFERENCES usr", "u p"),
        ("u int REFERENCES usr, p int REFERENCES proj", "u p"),
        ("id int PRIMARY KEY, o int REFERENCES other, p int REFERENCES proj,"
         " u text REFERENCES usr (login)", "u p"),
        ("p int REFERENCES proj, a int REFERENCES admin", "a p"),
        ("p int REFERENCES proj, u int", "u p"),
        ("added_by int REFERENCES usr, p int REFERENCES proj, u int REFERENCES usr", "u p"),
        ("b int REFERENCES usr, p int REFERENCES proj, u int REFERENCES usr,"
         " PRIMARY KEY (p, u)", "u p"),
        ("a int, b int", "a b"),
        ("usr_id int, usr_project int", "usr_id usr_project"),
        ("SELECT u.id AS u, p.id + 0 AS p, p.id AS added_by FROM usr u, proj p", "u p"),
        ("p int, u int, tenant int, FOREIGN KEY (tenant, p) REFERENCES proj (tenant, id),"
         " FOREIGN KEY (tenant, u) REFERENCES usr (tenant, id), PRIMARY KEY (p, u)", "u p"),
        ("added_by int REFERENCES usr, p int REFERENCES proj, note text", REFUSED),
        ("TABLE member", "usr_id proj_id"),
        ("SELECT p.id AS p, u.id AS u FROM proj p, usr u", "u p"),
        ("a int REFERENCES usr, b int REFERENCES usr, p int REFERENCES proj", REFUSED),
        ("a int REFERENCES usr, b int REFERENCES usr", REFUSED),
        ("u int REFERENCES usr, o int REFERENCES other", REFUSED),
        ("a int REFERENCES other, b int REFERENCES other", REFUSED),
        ("p int REFERENCES proj, a int, b int", REFUSED),
        ("proj_id int, usr_id int", REFUSED),
        ("proj_id int, usr_id int, PRIMARY KEY (proj_id, usr_id)", REFUSED),
        ("id int PRIMARY KEY, a int, b int", REFUSED),
    ],
    "knows": [
        ("note text, a int REFERENCES usr, b int REFERENCES usr", "a b"),
        ("a int REFERENCES usr, b int", "a b"),
        ("a int, b int REFERENCES usr", "a b"),
        ("target int REFERENCES usr, source int REFERENCES usr", REFUSED),
        ("a int REFERENCES usr, b int REFERENCES usr, c int REFERENCES usr", REFUSED),
        ("boss int REFERENCES usr, id int PRIMARY KEY REFERENCES usr", REFUSED),
        ("a int REFERENCES usr, p int REFERENCES proj", REFUSED),
    ],
    "tagged": [("tag text, u int REFERENCES usr, at date", "u tag")],

    # No table is bound to these ends.
    "about": [
        ("x text, a int, b int, PRIMARY KEY (a, b)", "a b"),
        ("a int, b int, extra int", "a b"),
        ("tag text, t int REFERENCES things", "t tag"),
        ("u int REFERENCES usr, p int REFERENCES proj", REFUSED),
    ],
    "near": [("x text, a int REFERENCES other, b int REFERENCES other", "a b")],
    "beside": [("u int REFERENCES usr, o int REFERENCES other", "o u")],
}


class KeyColumns(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.connection.execute(GRAPH)

    def bind(self, name, source):
        self.connection.execute(f"CREATE VIEW t AS {source}" if source[0].isupper()
                                else f"CREATE TABLE t ({source})")
        self.rows("SELECT graph_bind('g', %s, 't')", name)
        return self.value("SELECT key_columns FROM graph_bindings('g') WHERE name = %s", name)

    def test_each_shape_of_table(self):
        for name, cases in CASES.items():
            for source, expected in cases:
                with explained(f"{name}: {source}"), \
                        self.connection.transaction(force_rollback=True):
                    if expected is REFUSED:
                        with self.assert_sqlstate("42702"):
                            self.bind(name, source)
                    else:
                        self.assertEqual(self.bind(name, source), expected.split())

    def test_a_types_own_table_fills_a_relation(self):
        self.connection.execute("""
            ALTER TABLE usr ADD proj_id int REFERENCES proj;
            SELECT graph_bind('g', 'works_on', 'usr');
            ALTER TABLE usr ADD boss int REFERENCES usr;
            SELECT graph_bind('g', 'knows', 'usr')""")
        self.assertEqual(self.rows("SELECT key_columns FROM graph_bindings('g')"
                                   " WHERE name IN ('works_on', 'knows')"),
                         [(["id", "proj_id"],), (["id", "boss"],)])

    def test_a_foreign_key_is_followed_whichever_is_bound_first(self):
        self.connection.execute("""
            CREATE TABLE t (u text REFERENCES usr (login), p int REFERENCES proj);
            CREATE VIEW through AS TABLE t;
            INSERT INTO t VALUES ('ada', 7);
            SELECT graph_track('g')""")
        edges = "SELECT source, target FROM graph_edges(graph_refresh('g'), 'works_on')"
        for source in "t", "through":
            self.rows("SELECT graph_unbind('g', 'usr'), graph_bind('g', 'works_on', %s, '{u, p}'),"
                      " graph_bind('g', 'usr', 'usr')", source)
            self.assertEqual(self.rows(edges), [("1", "7")])
            self.rows("SELECT graph_bind('g', 'usr', 'usr', '{login}')")
            self.assertEqual(self.rows(edges), [("ada", "7")])

    def test_a_lookup_outlasts_a_view_whose_key_cannot_be_traced(self):
        self.connection.execute("""
            CREATE TABLE t (u text REFERENCES usr (login), p int REFERENCES proj);
            INSERT INTO t VALUES ('ada', 7);
            CREATE VIEW everyone AS SELECT id FROM usr UNION ALL SELECT 0;
            SELECT graph_bind('g', 'works_on', 't'), graph_bind('g', 'usr', 'everyone')""")
        self.assertEqual(self.rows("SELECT * FROM graph_edges(graph_refresh('g'), 'works_on')"),
                         [("1", "7", {})])

    def test_a_materialized_view_with_no_data_yet(self):
        self.connection.execute("""
            CREATE MATERIALIZED VIEW t AS SELECT 1 AS id, 2 AS extra WITH NO DATA;
            SELECT graph_bind('g', 'thing', 't');
            REFRESH MATERIALIZED VIEW t""")
        self.assertEqual(self.value("SELECT graph_count(graph_refresh('g'), 'thing')"), 1)
