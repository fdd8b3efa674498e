"""Graphs from tables: what a multi relation costs without parallel edges, and many small tables."""

from statistics import median

from bench.report import ABOUT, Report
from bench.timing import once, warm
from tools.server import Connection

NODES = 50_000
DEGREE = 10
TABLES = 300
ROUNDS = 3

# Two tables of the same rows. Only the first promises that no pair repeats.
LINK_TABLES = {"plain": "PRIMARY KEY (source, target)", "multi": "CHECK (true)"}
READS = {
    "closure (ms)": "SELECT graph_count('{}', 'node(1) >> link+')",
    "graph_edges (ms)": "SELECT count(fields) FROM graph_edges('{}', 'link')",
}


def make_link_tables(connection: Connection, nodes: int) -> None:
    connection.execute(f"""
        CREATE TABLE node (id int PRIMARY KEY);
        INSERT INTO node SELECT generate_series(0, {nodes} - 1);
        CREATE TEMP TABLE drawn AS
            SELECT DISTINCT i / {DEGREE} AS source, (hashint4(i) & 2147483647) % {nodes} AS target
            FROM generate_series(0, {nodes * DEGREE} - 1) AS i ORDER BY 1, 2""")
    for kind, constraint in LINK_TABLES.items():
        connection.execute(f"""
            CREATE SCHEMA {kind};
            CREATE TABLE {kind}.link AS SELECT *, (source + target) % 100 AS cost FROM drawn;
            ALTER TABLE {kind}.link ADD {constraint}, ADD FOREIGN KEY (source) REFERENCES node,
                ADD FOREIGN KEY (target) REFERENCES node""")
    connection.execute("VACUUM ANALYZE")


def time_load(connection: Connection, kind: str) -> float:
    connection.execute("SELECT graph_drop(%s, if_exists => true)", [kind])
    return once(connection, f"SELECT graph_from_tables('{kind}', 'node', '{kind}.link')")


def check_graphs(connection: Connection) -> None:
    """Both have the table's edges, and only one of them takes a second edge for a pair."""
    [(rows,)] = connection.execute("SELECT count(*) FROM drawn")
    for kind, added in ("plain", 0), ("multi", 1):
        [(edges, afterwards)] = connection.execute("""
            SELECT (SELECT count(*) FROM graph_edges(%(kind)s, 'link')), count
            FROM graph_schema(graph_insert(graph_view(%(kind)s), 'link', 'TABLE drawn LIMIT 1'))
            WHERE name = 'link'""", {"kind": kind})
        if (edges, afterwards) != (rows, rows + added):
            raise AssertionError(f"{kind} has {edges} edges, then {afterwards}, for {rows} rows")


def measure_multi(report: Report, connection: Connection, nodes: int) -> None:
    """Takes the two in turns, so that noise falls on both alike."""
    report.table("A relation with no parallel edges", "plain", "multi", "ratio")
    make_link_tables(connection, nodes)
    loads = [[time_load(connection, kind) for kind in LINK_TABLES] for _ in range(ROUNDS)]
    sizes = {name: size / edges for name, size, edges
             in connection.execute("SELECT name, bytes, edges FROM graph_list()")}
    figures = {"bytes an edge": [sizes[kind] for kind in LINK_TABLES],
               "load (ms)": [median(times) for times in zip(*loads)]}
    for what, statement in READS.items():
        figures[what] = [warm(connection, statement.format(kind)) for kind in LINK_TABLES]
    check_graphs(connection)
    for what, (plain, multi) in figures.items():
        report.row(what, plain, multi, multi / plain)
        report.at_most(f"{what} of a multi relation, times a plain one's", multi / plain, ABOUT)


def measure_many_tables(report: Report, connection: Connection, tables: int) -> None:
    """Each table but the first has a foreign key to the one before."""
    report.table(f"{tables} empty tables", "ms", "of creating")
    connection.execute("CREATE SCHEMA many")
    creating = once(connection, "".join(
        f"CREATE TABLE many.t{i} (id int PRIMARY KEY, name text"
        + (f", parent_id int REFERENCES many.t{i - 1});" if i > 0 else ");")
        for i in range(tables)))
    figures = {"CREATE TABLE": creating,
               "graph_from_schema": once(connection, "SELECT graph_from_schema('many', 'many')")}
    [(bound,)] = connection.execute("SELECT count(*) FROM graph_bindings('many')")
    if bound != 2 * tables - 1:
        raise AssertionError(f"{tables} tables have {bound} bindings")

    refresh = "SELECT graph_refresh('many')"
    figures["refresh, untracked"] = warm(connection, refresh)
    connection.execute("SELECT graph_track('many')")
    connection.execute(refresh)
    figures["refresh, tracked"] = warm(connection, refresh)

    # Any new type makes the connection check every table again, as a new connection does.
    after_ddl = []
    for number in range(ROUNDS):
        connection.execute(f"CREATE TYPE unused_{number} AS ENUM ()")
        after_ddl.append(once(connection, refresh))
    figures["refresh, tracked, after DDL"] = median(after_ddl)
    for what, elapsed in figures.items():
        report.row(what, elapsed, elapsed / creating)
    report.at_least("an idle tracked refresh, times faster than an untracked one",
                    figures["refresh, untracked"] / figures["refresh, tracked"], 10)


def measure(report: Report, connection: Connection, nodes: int = NODES,
            tables: int = TABLES) -> None:
    connection.execute("SET client_min_messages = warning")
    measure_multi(report, connection, nodes)
    measure_many_tables(report, connection, tables)
