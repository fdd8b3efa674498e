"""A database that release 1.0 filled works with this library, before and after it is updated."""

import subprocess
import unittest

from test import folding, sample, support
from tools.installation import CHECKOUT, Installation
from tools.server import Server

RELEASE_1 = "1864ea4"
OWNER = "owner"

MEMBERS = """(SELECT objid FROM pg_depend, pg_extension e
              WHERE refobjid = e.oid AND extname = 'graphq' AND deptype = 'e')"""
TABLES = f"(SELECT oid FROM pg_class WHERE oid IN {MEMBERS})"

# Each gives lines with no OIDs in them.
CATALOG = [
    "SELECT extversion, extconfig::regclass[], extcondition FROM pg_extension",
    "SELECT pg_describe_object(classid, objid, 0),"
    " obj_description(objid, classid::regclass::name)"
    " FROM pg_depend WHERE deptype = 'e' AND refclassid = 'pg_extension'::regclass",
    "SELECT pg_get_functiondef(oid), proacl, proowner::regrole FROM pg_proc"
    f" WHERE oid IN {MEMBERS}",
    "SELECT oid::regtype, typlen, typbyval, typalign, typstorage, typcategory, typinput, typoutput,"
    f" typreceive, typsend, typarray::regtype, typacl FROM pg_type WHERE oid IN {MEMBERS}",
    f"SELECT oid::regclass, relkind, relacl, reloptions FROM pg_class WHERE oid IN {MEMBERS}",
    "SELECT attrelid::regclass, attnum, attname, format_type(atttypid, atttypmod), attnotnull,"
    f" attstorage, attcollation, atthasdef, attacl FROM pg_attribute WHERE attrelid IN {TABLES}",
    f"SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid IN {TABLES}",
    f"SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid IN {TABLES}",
    f"SELECT nspname, nspacl, nspowner::regrole FROM pg_namespace WHERE oid IN {MEMBERS}",
    "SELECT oid::regoperator, oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest,"
    f" oprjoin, oprcanhash, oprcanmerge FROM pg_operator WHERE oid IN {MEMBERS}",
    "SELECT castsource::regtype, casttarget::regtype, castfunc::regprocedure, castcontext"
    f" FROM pg_cast WHERE oid IN {MEMBERS}",
    "SELECT pg_describe_object(classid, objoid, objsubid), initprivs FROM pg_init_privs i,"
    " LATERAL (SELECT classoid AS classid) c WHERE privtype = 'e'",
]

# A trigger whose name comes before ours, which 1.0's triggers have not logged for
EARLY_TRIGGER = """
    CREATE FUNCTION fresh() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        ASSERT graph_node(graph_refresh('parts'), 'part', NEW.id) IS NOT NULL;
        RETURN NULL;
    END $$;
    CREATE TRIGGER a AFTER INSERT ON part FOR EACH ROW EXECUTE FUNCTION fresh();
    SELECT graph_refresh('parts');
    INSERT INTO part VALUES (7), (8)"""


# What 1.0 mapped in part: it merged two roads, and left out a column and a foreign key.
SHOP = """
    CREATE EXTENSION graphq;
    CREATE TYPE size AS ENUM ('small', 'large');
    CREATE TABLE town (id int PRIMARY KEY, secret text, size size, tags text[], people int);
    CREATE TABLE road (a int REFERENCES town, b int REFERENCES town, minutes int);
    INSERT INTO town VALUES (2, 'x', 'small', '{old}', 1), (10, 'y', 'large', NULL, 2);
    INSERT INTO road VALUES (2, 10, 5), (2, 10, 50);
    SELECT graph_from_tables('g', 'town', 'road'), graph_track('g'), graph_refresh('g'),
           graph_tag('g', 'old'), graph_branch('g', 'side'), graph_link('g@side', 'road', 10, 2),
           graph_create_type('g', 'place', 'people int'), graph_bind('g', 'place', 'town'),
           graph_refresh('g')"""


def has_release():
    return subprocess.run(["git", "-C", CHECKOUT, "cat-file", "-e", f"{RELEASE_1}^{{commit}}"],
                          capture_output=True).returncode == 0


def in_common(answers):
    """A schema of format 2 takes more bytes, and one made from a table has typed keys."""
    return {read: digest for read, digest in answers.items()
            if read not in ("graph_list()", "graph_export_json(ref)",
                            "graph_diff(ref, split_part(ref, '@', 1))")}


def catalog(connection):
    return [sorted(connection.execute(f"SELECT line::text FROM ({select}) line"))
            for select in CATALOG]


@unittest.skipUnless(has_release(), "needs the git history")
class Update(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        """The old release is not optimised, which halves the time of its build."""
        installation = Installation.create()
        cls.addClassCleanup(installation.remove)
        sources = installation.root / "release"
        sources.mkdir()
        subprocess.run(["tar", "-x", "-C", sources], check=True,
                       input=subprocess.check_output(["git", "-C", CHECKOUT, "archive", RELEASE_1]))
        installation.install_extension("-C", str(sources), "COPT=-O0 -g0")
        cls.server = cls.enterClassContext(
            support.watched(Server(installation, settings=support.server.settings)))
        sample.create_roles(cls.server, OWNER)
        cls.old_answers, _ = cls.fill("old")
        with cls.server.connect() as connection:
            connection.execute(f"CREATE DATABASE shop OWNER {OWNER}")
        with cls.server.connect("shop", OWNER) as connection:
            connection.execute(SHOP)
        cls.shop_dump = cls.server.run("pg_dump", database="shop")
        cls.old_dump = cls.server.run("pg_dump", database="old")
        cls.server.stop()

        installation.install_extension()
        cls.server.start()
        _, cls.fresh_likeness = cls.fill("fresh")

    @classmethod
    def fill(cls, database):
        """Returns the answers that a copy has, and those of any database filled so."""
        with cls.server.connect() as connection:
            connection.execute(f"CREATE DATABASE {database} OWNER {OWNER}")
        with cls.server.connect(database, OWNER) as connection:
            sample.fill(connection)
        with cls.server.connect(database) as connection:
            connection.execute("UPDATE graphq_store.views SET created_at = '2000-01-01'")
            return sample.answers(connection), sample.answers(connection, is_copy=False)

    def copy(self, template):
        self.database = self.id().rpartition(".")[2]
        with self.server.connect() as connection:
            connection.execute(f"CREATE DATABASE {self.database} TEMPLATE {template} OWNER {OWNER}")
        self.connection = self.enterContext(self.server.connect(self.database, OWNER))

    def assert_works(self):
        self.assertEqual(sample.answers(self.connection), self.old_answers)
        self.assertEqual(sample.privileges(self.server, self.database), sample.ROLES)
        sample.assert_writing_goes_on(self, self.connection)
        self.connection.execute(EARLY_TRIGGER)
        self.connection.execute("SELECT graph_track('parts', false), graph_track('parts');"
                                "INSERT INTO part VALUES (9)")
        self.assertEqual(self.connection.execute("SELECT graph_count('parts', 'part')").fetchall(),
                         [(6,)])

    def test_before_the_update(self):
        self.copy("old")
        self.assertIn("\tpublic.part\t", self.server.run("pg_dump", database=self.database))
        self.assert_works()

    def test_after_the_update(self):
        self.copy("old")
        self.connection.execute("ALTER EXTENSION graphq UPDATE")
        with self.server.connect("fresh") as fresh:
            for select, updated, new in zip(CATALOG, catalog(self.connection), catalog(fresh)):
                self.assertTrue(new, select)
                self.assertEqual(updated, new, select)
        self.assertEqual(in_common(sample.answers(self.connection, is_copy=False)),
                         in_common(self.fresh_likeness))
        self.assert_works()
        self.connection.execute("DROP EXTENSION graphq; DELETE FROM part")

    def test_tracking_again_renews_the_old_triggers(self):
        self.copy("old")
        self.connection.execute("ALTER EXTENSION graphq UPDATE; SELECT graph_track('parts')")
        has_when = "SELECT DISTINCT tgqual IS NOT NULL FROM pg_trigger WHERE NOT tgisinternal"
        self.assertEqual(self.connection.execute(has_when).fetchall(), [(True,)])

    def test_a_tracked_graph_goes_live_with_changes_in_its_log(self):
        self.copy("shop")
        self.connection.execute("INSERT INTO town (id) VALUES (3); ALTER EXTENSION graphq UPDATE")
        self.assertGreater(folding.logged(self.connection), 0)
        self.connection.execute("SELECT graph_live('g'); INSERT INTO town (id) VALUES (4)")
        self.assertEqual(folding.value(self.connection, "graph_count('g', 'town')"), 4)
        folding.wait_for_fold(self.connection)
        self.assertEqual(folding.value(self.connection, "graph_count(graph_view('g'), 'town')"), 4)

    def test_its_dump(self):
        self.copy("template0")
        self.server.run("psql", "-X", "-v", "ON_ERROR_STOP=1", database=self.database,
                        stdin=self.old_dump)
        self.assert_works()

    def assert_remap_gains_it_all(self):
        def value(select):
            return self.connection.execute(f"SELECT {select}").fetchone()[0]

        def facts(ref):
            return value(f"""ARRAY[graph_count('{ref}', 'town(_key < "3")'),
                                   graph_count('{ref}', 'town(size > "small")'),
                                   (SELECT count(*) FROM graph_edges('{ref}', 'road'))]""")

        self.assertEqual(facts(value("graph_refresh('g')")), [2, 0, 1])
        self.assertEqual(facts(value("graph_remap('g')")), [1, 1, 2])
        self.assertEqual(facts("g@old"), [2, 0, 1])
        self.assertEqual(value("graph_node('g', 'town', 2) -> 'tags'"), ["old"])
        self.assertEqual(value("graph_node('g', 'place', 2)"), {"people": 1})
        self.assertEqual(value("graph_remap('g')"), value("graph_refresh('g')"))
        self.assertEqual(facts(value("graph_merge('g', 'g@side')")), [1, 1, 3])
        self.assertEqual(value("count(*) FROM graph_check('g')"), 0)

    def test_a_remap_after_the_update(self):
        self.copy("shop")
        self.connection.execute("ALTER EXTENSION graphq UPDATE")
        self.assert_remap_gains_it_all()

    def test_a_remap_after_a_restore(self):
        self.copy("template0")
        self.server.run("psql", "-X", "-v", "ON_ERROR_STOP=1", database=self.database,
                        stdin=self.shop_dump)
        self.assert_remap_gains_it_all()

    def test_columns_are_followed_from_the_update_on(self):
        self.copy("shop")
        self.connection.execute("""
            ALTER EXTENSION graphq UPDATE;
            ALTER TABLE town RENAME people TO thousands;
            ALTER TABLE town ALTER thousands TYPE numeric USING thousands + 0.6""")
        self.assertEqual(self.connection.execute(
            "SELECT graph_node(graph_refresh('g'), 'town', 2) -> 'people'").fetchall(), [(1.6,)])
