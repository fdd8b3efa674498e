"""Loading the web graph, in a database of its own so that the sizes are of nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bench import data
from bench.peers import bare
from bench.report import Report
from bench.timing import connect_for_sql, once, warm
from bench.workloads import quote
from tools.server import Connection, Server

DATABASE = "bench_scratch"

# The bound on both ratios of the scale section
AT_SCALE = 1.3


@contextmanager
def scratch_database(server: Server) -> Iterator[Connection]:
    with server.connect() as admin:
        admin.execute(f"DROP DATABASE IF EXISTS {DATABASE} (FORCE)")
        admin.execute(f"CREATE DATABASE {DATABASE}")
        try:
            with server.connect(DATABASE) as connection:
                connection.execute("CREATE EXTENSION graphq")
                yield connection
        finally:
            admin.execute(f"DROP DATABASE {DATABASE} (FORCE)")


def extension_bytes(connection: Connection) -> int:
    [(size,)] = connection.execute("""
        SELECT sum(pg_total_relation_size(c.oid))
        FROM pg_extension e
        JOIN pg_depend d ON d.refclassid = 'pg_extension'::regclass AND d.refobjid = e.oid
        JOIN pg_class c ON d.classid = 'pg_class'::regclass AND d.objid = c.oid
        WHERE e.extname = 'graphq' AND d.deptype = 'e' AND c.relkind = 'r'""")
    return int(size)


def copy_table(server: Server) -> float:
    """Makes web.link in the scratch database, and returns how long that took."""
    file = server.directory / "web.copy"
    with connect_for_sql(server) as source, connect_for_sql(server, DATABASE) as connection:
        data.load_tables(server, source, "web")
        source.execute(f"COPY web.link TO {quote(str(file))}")
        connection.execute("CREATE SCHEMA web CREATE TABLE link (source int, target int)")
        connection.execute("CHECKPOINT")
        elapsed = once(connection, f"""
            COPY web.link FROM {quote(str(file))};
            ALTER TABLE web.link ADD PRIMARY KEY (source, target);
            CREATE INDEX ON web.link (target, source)""")
        connection.execute("VACUUM ANALYZE web.link")
    file.unlink()
    return elapsed


def measure(server: Server, report: Report, connection: Connection) -> None:
    """Leaves the table web.link and the graph web in the scratch database."""
    report.table("Loading web", "table", "graphq", "ratio")
    table_time = copy_table(server)
    data.create_graph(connection, "web", data.LINKS)
    connection.execute("CHECKPOINT")
    graph_time = once(connection, "SELECT graph_insert('web', 'link', 'SELECT * FROM web.link')")

    [(edges, stored, table_size)] = connection.execute("""
        SELECT count(*), graph_count('web', 'link'), pg_total_relation_size('web.link')
        FROM web.link""")
    if stored != edges:
        raise AssertionError(f"the graph has {stored} edges, and the table {edges}")
    graph_size = extension_bytes(connection)
    report.row("time (ms)", table_time, graph_time, graph_time / table_time)
    report.row("bytes an edge", table_size / edges, graph_size / edges, graph_size / table_size)
    report.at_most("loading web, times COPY and two indexes", graph_time / table_time, 0.5)
    report.at_most("bytes an edge", graph_size / edges, 12)


def processor_time(connection: Connection) -> float:
    """The milliseconds that the backend has run for, which leave out the disk and other work."""
    return int(Path(f"/proc/{connection.info.backend_pid}/schedstat").read_text().split()[0]) / 1e6


def time_bare_reach(server: Server, connection: Connection, rows: str, nodes: int,
                    reached: int) -> float:
    file = server.directory / "scale.csv"
    connection.execute(f"COPY ({rows}) TO {quote(str(file))} (FORMAT csv)")
    try:
        return bare.time_traversal(file, 0, reached, MAX_NODES=nodes, MAX_EDGES=nodes * 10)
    finally:
        file.unlink()


def measure_scale(server: Server, report: Report, connection: Connection) -> None:
    """A graph of web's shape and one ten times as large, whose relation is past 1 GB."""
    report.table("Web's shape at two sizes", "edges", "MB", "load (ms)", "its CPU",
                 "reach (ms)", "bare (ms)", "reached")
    connection.execute("SET client_min_messages = warning")
    load_per_edge = []
    for nodes in 10**6, 10**7:
        graph = f"nodes_{nodes}"
        data.create_graph(connection, graph, data.LINKS)
        rows = f"""
            SELECT i / 10, (u ^ 3 * {nodes})::bigint * 7919 % {nodes}
            FROM (SELECT generate_series(0, {nodes} * 10 - 1) AS i) AS draws,
                 LATERAL (SELECT (hashint4(i) & 2147483647) / 2147483648::float8 AS u) AS draw"""
        connection.execute("CHECKPOINT")
        before = processor_time(connection)
        load = once(connection, f"SELECT graph_insert('{graph}', 'link', {quote(rows)})")
        load_cpu = processor_time(connection) - before
        reach = f"SELECT graph_count('{graph}', 'node(1) >> link*')"
        [(edges, size, reached, agrees)] = connection.execute(f"""
            SELECT edges, bytes, ({reach}),
                   graph_count(name, 'node(1, 2, 3) / link') =
                       (SELECT count(DISTINCT e) FROM ({rows} LIMIT 30 OFFSET 10) AS e)
            FROM graph_list() WHERE name = '{graph}'""")
        if not agrees:
            raise AssertionError(f"{graph} has the wrong edges")
        search = warm(connection, reach)
        bare_search = time_bare_reach(server, connection, rows, nodes, reached)
        load_per_edge.append(load / edges)
        report.row(f"{nodes:,} nodes", edges, size // 2**20, load, load_cpu, search, bare_search,
                   reached)
        report.at_most(f"a full search of {nodes * 10:,} edges, times the bare loop",
                       search / bare_search, AT_SCALE)
    small, large = load_per_edge
    report.at_most("a load's time an edge, on ten times web, times that on web", large / small,
                   AT_SCALE)
