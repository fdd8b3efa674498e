"""A refresh under row-level security cannot take rows from a graph that was bound without it."""

from test.support import DatabaseTest, explained

SOURCES = {
    "emp": "",
    "invoked": "CREATE VIEW invoked WITH (security_invoker) AS TABLE emp",
    "called": "CREATE FUNCTION f() RETURNS SETOF emp STABLE LANGUAGE plpgsql"
              " AS 'BEGIN RETURN QUERY TABLE emp; END'; CREATE VIEW called AS SELECT * FROM f()",
    "built_in": "CREATE VIEW built_in AS SELECT unnest(xpath('//id/text()',"
                " query_to_xml('TABLE public.emp', false, false, '')))::text AS id",
}


class RowSecurity(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.tenant = f"{self.database}_tenant"
        self.connection.execute(f"""
            CREATE ROLE {self.tenant};
            GRANT CREATE ON SCHEMA public TO {self.tenant};
            CREATE TABLE emp (id int PRIMARY KEY, tenant int, code text UNIQUE);
            INSERT INTO emp VALUES (1, 1, 'a'), (2, 1, 'b'), (11, 2, 'c');
            ALTER TABLE emp ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own ON emp USING (tenant = current_setting('app.tenant')::int);
            {"; ".join(SOURCES.values())};
            GRANT SELECT ON ALL TABLES IN SCHEMA public TO {self.tenant};
            SET app.tenant = 1""")

    def make_graph(self, source):
        self.connection.execute(f"""
            SELECT graph_drop('g', true), graph_create('g'), graph_grant('g', 'write', 'public'),
                   graph_create_type('g', 'n'), graph_bind('g', 'n', '{source}', '{{id}}')""")

    def refreshed_count(self):
        return self.value("SELECT graph_count(graph_refresh('g'), 'n')")

    def assert_tenant_is_refused(self):
        view = self.value("SELECT graph_view('g')")
        self.connection.execute(f"SET ROLE {self.tenant}")
        with self.assert_sqlstate("42501"):
            self.refreshed_count()
        self.connection.execute("RESET ROLE")
        self.assertEqual(self.value("SELECT graph_view('g')"), view)

    def test_a_tenant_cannot_refresh_everyones_graph(self):
        for source in SOURCES:
            with explained(source):
                self.make_graph(source)
                self.assert_tenant_is_refused()
                self.rows("SELECT graph_track('g')")
                self.assertEqual(self.refreshed_count(), 3)
                self.assert_tenant_is_refused()

    def test_a_table_that_keys_are_looked_up_in(self):
        self.connection.execute(f"""
            CREATE TABLE pairs (a text REFERENCES emp (code), b text REFERENCES emp (code));
            GRANT SELECT ON pairs TO {self.tenant};
            SELECT graph_from_tables('g', 'emp', 'pairs'), graph_grant('g', 'write', 'public'),
                   graph_unbind('g', 'emp')""")
        self.assert_tenant_is_refused()

    def test_another_policy_that_applied_all_along(self):
        self.connection.execute(f"""
            CREATE TABLE sites AS SELECT 1 AS site;
            ALTER TABLE sites ENABLE ROW LEVEL SECURITY;
            CREATE POLICY everyone ON sites USING (true);
            CREATE VIEW open_sites AS TABLE sites;
            ALTER VIEW open_sites OWNER TO {self.tenant};
            CREATE VIEW joined WITH (security_invoker) AS SELECT id FROM emp, open_sites;
            GRANT SELECT ON sites, joined TO {self.tenant}""")
        self.make_graph("joined")
        self.assertEqual(self.refreshed_count(), 3)
        self.assert_tenant_is_refused()

    def test_a_tenant_binds_a_relation_before_its_type(self):
        self.connection.execute(f"""
            CREATE TABLE pairs (a text REFERENCES emp (code), b text REFERENCES emp (code));
            INSERT INTO pairs VALUES ('a', 'b');
            GRANT SELECT ON pairs TO {self.tenant};
            SET ROLE {self.tenant};
            SELECT graph_create('g'), graph_create_type('g', 'n'),
                   graph_create_relation('g', 'r', 'n', 'n'), graph_bind('g', 'r', 'pairs'),
                   graph_bind('g', 'n', 'emp')""")
        self.assertEqual(self.rows("SELECT * FROM graph_find_pairs(graph_refresh('g'), 'r')"),
                         [("1", "2")])

    def test_a_policy_that_comes_to_apply_to_the_same_role(self):
        self.connection.execute(f"ALTER TABLE emp OWNER TO {self.tenant}; SET ROLE {self.tenant}")
        self.make_graph("emp")
        self.assertEqual(self.refreshed_count(), 3)
        self.connection.execute("ALTER TABLE emp FORCE ROW LEVEL SECURITY")
        self.assert_tenant_is_refused()

    def test_a_tenants_own_graph_goes_on_working(self):
        self.connection.execute(f"SET ROLE {self.tenant}")
        for source in SOURCES:
            with explained(source):
                self.make_graph(source)
                for tenant, count in (1, 2), (2, 1):
                    self.connection.execute(f"SET app.tenant = {tenant}")
                    self.assertEqual(self.refreshed_count(), count)

    def test_filling_a_tenants_graph_with_every_row_is_warned_of(self):
        self.connection.execute(f"SET ROLE {self.tenant}")
        self.make_graph("emp")
        warnings = []
        self.connection.add_notice_handler(lambda notice: warnings.append(notice.message_detail))
        self.connection.execute("RESET ROLE")
        self.assertEqual(self.refreshed_count(), 3)
        self.assertEqual(warnings, ["The graph's readers will see every row."])

    def test_a_binding_from_version_1_learns_at_its_next_refresh(self):
        forget = "RESET ROLE; UPDATE graphq_store.bindings SET policies = NULL"
        self.make_graph("emp")
        self.connection.execute(forget)
        self.assertEqual(self.refreshed_count(), 3)
        self.assert_tenant_is_refused()
        self.connection.execute(f"{forget}; SET ROLE {self.tenant}")
        self.assertEqual([self.refreshed_count(), self.refreshed_count()], [2, 2])
