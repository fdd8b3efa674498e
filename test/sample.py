"""A database that uses every feature, for the tests that copy one and compare the copy.

A new feature adds to FILL what it stores, to READS how to see it, and to WRITES how to go on.
Text that is stored outside layers keeps to Latin-1, so that it fits the other encodings tested.
"""

import psycopg

ROLES = {"reader": "read", "writer": "write", "keeper": "admin", "stranger": None}

FIELDS = {
    "name text": "'Zoë ' || i",
    "flag boolean": "i % 2 = 0",
    "small smallint": "i % 100",
    "born integer": "1900 + i % 100",
    "large bigint": "i * 10000000000",
    "ratio real": "i / 4.0",
    "score double precision": "i / 8.0",
    "price numeric": "i * 1.25",
    "day date": "date '2000-01-01' + i",
    "seen timestamp": "timestamp '2000-01-01' + i * interval '1 hour'",
    "sent timestamptz": "timestamptz '2000-01-01 UTC' + i * interval '1 minute'",
    "token uuid": "md5(i::text)::uuid",
    "extra jsonb": "jsonb_build_object('n', i, 'list', jsonb_build_array('a', null, 1.5))",
}


def people(first, last):
    """A SELECT of people with a field of each type, null in every fifth row."""
    columns = ", ".join(f"CASE WHEN i % 5 > 0 THEN {value} END AS {field.split()[0]}"
                        for field, value in FIELDS.items())
    return f"SELECT i, {columns} FROM generate_series({first}, {last}) i"


FILL = [
    "SELECT graph_create('club', 'première')",
    f"SELECT graph_create_type('club', 'person', '{', '.join(FIELDS)}')",
    "SELECT graph_create_relation('club', 'knows', 'person', 'person', 'since int')",
    f"SELECT graph_insert('club', 'person', $${people(1, 300)}$$)",
    "SELECT graph_insert('club', 'knows', $$SELECT i, i * k % 300 + 1, i % 9 AS since"
    " FROM generate_series(1, 300) i, generate_series(2, 3) k$$)",
    "SELECT graph_define('club', 'près', 'knows{1,2}')",
    "SELECT graph_tag('club', 'été')",
    "SELECT graph_branch('club', 'draft')",
    "SELECT graph_link('club@draft', 'knows', 'Zoë', E'a''b\";\\n\\\\', '{\"since\": 9}')",
    "SELECT graph_delete('club', 'person', 'VALUES (7), (8)', message => E'two\\tleave')",
    "SELECT graph_merge('club', 'club@draft')",
    "SELECT graph_unlink('club@draft', 'knows', 1, 3)",
    "SELECT graph_link('club@été', 'knows', 'on', 'no branch', '{\"since\": 1}')",
    "SELECT graph_create('café')",
    "SELECT graph_grant('café', 'read', 'public')",
    "SELECT graph_define_step('club', 'amis', 'out(\"knows\").unique()')",
    "SELECT graph_import_turtle('club', $$@prefix : <e:> . :zoë :knows :al, [ :age 7 ] ;"
    " :name 'Zoë'@fr . :al :knows :zoë ; :âge 9.5 .$$)",
    "CREATE TABLE part (id int PRIMARY KEY, whole_id int REFERENCES part)",
    "GRANT ALL ON part TO PUBLIC",
    "SELECT graph_from_tables('parts', 'part'), graph_track('parts'), graph_refresh('parts')",
    "INSERT INTO part VALUES (1, NULL), (2, 1)",
    "SELECT graph_create('gone'), graph_drop('gone')",
    *(f"SELECT graph_grant('club', '{level}', '{role}')" for role, level in ROLES.items() if level),
]

# Each is run on every view of club that has the whole schema.
READS = [
    "graph_find(ref, 'person')",
    "graph_find(ref, 'person(born > 1990 and name like \"Zoë%\") >> `près`')",
    "graph_find_pairs(ref, 'person(1, 2) / ^knows')",
    "graph_find_rows(NULL::pg_catalog.pg_timezone_abbrevs, ref, 'person(1, 7)')",
    "graph_count(ref, 'knows+')",
    "graph_related(ref, 'knows', 1, 3)",
    "graph_shortest_path(ref, 'knows', 1, 15, weight => 'since')",
    "graph_all_shortest_paths(ref, 'knows', 1)",
    "graph_node(ref, 'person', 7)",
    "graph_edges(ref, 'knows')",
    "graph_explain(ref, '`près`')",
    "graph_to_dot(ref, 'person(1) / knows')",
    "graph_traverse(ref, 'v(1).out().all().times(2)')",
    "graph_as_of(ref, 'infinity')",
    "graph_sparql(ref, 'SELECT * { <e:al> <e:knows>* ?s . ?s ?p ?o }')",
    "graph_sparql(ref, $$ASK { ?s <e:name> ?name FILTER regex(?name, 'OË', 'i') }$$)",
    "graph_sparql_explain(ref, 'ASK { ?s <e:knows> ?o ; <e:âge> 9.5 }')",
    "LATERAL (SELECT * FROM graph_sparql_table(ref, 'SELECT ?é { ?é ?p ?o }') t(é text))",
]

# Each is run on every view of every graph.
HISTORY_READS = [
    "graph_view(ref)",
    "graph_log(ref)",
    "graph_schema(ref)",
    "graph_export_json(ref)",
    "graph_export_ntriples(ref)",
    "graph_diff(ref, split_part(ref, '@', 1))",
]

# Statements, each with its answer
WRITES = [
    ("SELECT graph_link('club', 'knows', 'new', 'Zoë') = ANY (%(views)s)", False),
    ("SELECT graph_count('club', 'person(\"new\") >> `près`')", 2),
    ("SELECT graph_merge('club', 'club@draft') = ANY (%(views)s)", False),
    ("SELECT graph_related('club', 'knows', 1, 3)", False),
    ("SELECT count(*) FROM graph_traverse('club', 'v(\"new\").amis()')", 1),
    ("SELECT graph_import_ntriples('club', '<e:é> <e:knows> <e:al> .') = ANY (%(views)s)", False),
    ("SELECT count(*) FROM graph_sparql('club', 'SELECT * { <e:é> <e:knows>+ ?who }')", 3),
    ("INSERT INTO part VALUES (3, 2) RETURNING id", 3),
    ("SELECT graph_count(graph_refresh('parts'), 'part_whole+')", 3),
    ("SELECT graph_create('later') = ANY (%(views)s)", False),
    ("SELECT count(*) FROM graph_grant('club', 'read', 'stranger')", 1),
    ("SELECT views > 0 FROM graph_gc('club', '0')", True),
    ("SELECT graph_related('club@été', 'knows', 1, 3)", True),
    ("SELECT count(*) FROM graph_check('club')", 0),
    ("SELECT count(*) FROM graph_drop('café')", 1),
]

GRANTS = {"read": "SELECT graph_view('club')",
          "write": "SELECT graph_apply('club', '[]')",
          "admin": "SELECT graph_revoke('club', 'admin', 'stranger')"}

VIEWS = """SELECT g.name || '@' || v.number AS ref
           FROM graphq_store.graphs g JOIN graphq_store.views v ON v.graph = g.id"""


def create_roles(server, *more):
    with server.connect() as connection:
        for role in [*more, *ROLES]:
            connection.execute(f"CREATE ROLE {role} LOGIN")


def fill(connection):
    connection.execute("CREATE EXTENSION graphq")
    for statement in FILL:
        connection.execute(statement)


def answers(connection, is_copy=True):
    """All that the database's owner can see, as a digest for each read.

    Only a copy has the same labels for its blank nodes, which are random.
    """
    found = {}
    answer = "answer::text" if is_copy else "regexp_replace(answer::text, '[0-9a-f]{16,}', '', 'g')"
    whole = f"{VIEWS} WHERE g.name = 'club' ORDER BY v.number OFFSET 5"
    for views, reads in [(whole, READS), (VIEWS, HISTORY_READS),
                         ("SELECT name AS ref FROM graph_list()", ["graph_refs(ref)",
                                                                   "graph_bindings(ref)"]),
                         ("SELECT 'club' AS ref", ["graph_list()", "graph_check(ref)"])]:
        for read in reads:
            found[read] = connection.execute(
                "SELECT count(*), md5(string_agg(line, '' ORDER BY line)) FROM"
                f" (SELECT convert_to(ref || {answer}, 'UTF8') AS line"
                f" FROM ({views}) v, {read} answer) lines").fetchone()
    return found


def privileges(server, database):
    """The highest privilege that each role has on club, found by trying."""
    found = dict.fromkeys(ROLES)
    for role in ROLES:
        with server.connect(database, role) as connection:
            for privilege, statement in GRANTS.items():
                try:
                    connection.execute(statement)
                    found[role] = privilege
                except psycopg.errors.InsufficientPrivilege:
                    pass
    return found


def assert_writing_goes_on(case, connection):
    views = [ref for (ref,) in connection.execute(VIEWS)]
    for statement, answer in WRITES:
        case.assertEqual(connection.execute(statement, {"views": views}).fetchall(), [(answer,)],
                         statement)
