"""Graphs whose every view can be checked by itself, for tests that cannot know which they got.

The relation "next" is always one ring through the nodes 0 to n - 1, and each view's message is n.
"""

CREATE = """SELECT graph_create(%(graph)s, '0'), graph_create_type(%(graph)s, 'n', message => '0'),
                   graph_create_relation(%(graph)s, 'next', 'n', 'n', 'size int', '0')"""

MEASURE = """
    SELECT (SELECT message::int FROM graph_log(view) LIMIT 1),
           graph_count(view, 'n(0) >> next+'), edges.*
    FROM graph_view(%s) view,
         LATERAL (SELECT count(*), count(*) FILTER (
                      WHERE (source::int + 1) %% (fields -> 'size')::int = target::int)
                  FROM graph_edges(view, 'next')) edges"""


def create(connection, graph, size):
    connection.execute(CREATE, {"graph": graph})
    return resize(connection, graph, size)


def resize(connection, ref, size):
    """Rewrites every edge, and returns the new view."""
    rows = f"SELECT i, (i + 1) % {size}, {size} AS size FROM generate_series(0, {size - 1}) i"
    return connection.execute("SELECT graph_replace(%s, 'next', %s, message => %s)",
                              (ref, rows, str(size))).fetchone()[0]


def size(connection, ref):
    """The size of the ring. Fails unless it is whole."""
    measures = connection.execute(MEASURE, [ref]).fetchone()
    if len(set(measures)) != 1:
        raise AssertionError(f"{ref} is no ring: message, reach, edges, right edges = {measures}")
    return measures[0]
