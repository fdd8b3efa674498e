"""A small live graph, and ways to watch its worker without summoning one."""

from tools.server import wait_until

WORKERS = "FROM pg_stat_activity WHERE backend_type = 'graphq worker'"

TABLE = """
    CREATE TABLE person (id int PRIMARY KEY, name text, boss int REFERENCES person, secret text);
    INSERT INTO person SELECT i, 'p' || i, nullif(i / 2, 0), 'hush' FROM generate_series(1, 9) i"""
GRAPH = "SELECT graph_from_schema('g', current_schema, skip => '{person.secret}')"
LIVE = f"{TABLE}; {GRAPH}; SELECT graph_live('g')"

CHANGES = """
    INSERT INTO person SELECT max(id) + 1, 'new', 1 FROM person;
    UPDATE person SET name = name || '!', boss = 3 WHERE id = 4;
    DELETE FROM person WHERE id = (SELECT min(id) FROM person WHERE id > 4)"""


def value(connection, select, *parameters):
    [(found,)] = connection.execute(f"SELECT {select}", parameters or None)
    return found


def in_table(connection):
    return set(connection.execute("SELECT id::text, name, boss::text FROM person"))


def in_graph(connection, ref="g"):
    return set(connection.execute(
        "SELECT key, p.fields ->> 'name', target FROM graph_find(%s, 'person') p"
        " LEFT JOIN graph_edges(%s, 'person_boss') ON source = key", [ref, ref]))


def logged(connection):
    return value(connection, "count(*) FROM graphq_store.changes")


def wait_for_fold(connection):
    wait_until(lambda: logged(connection) == 0, "the log to be folded")


def status(connection, ref="g"):
    cursor = connection.execute("SELECT * FROM graph_live_status(%s)", [ref])
    return dict(zip([column.name for column in cursor.description], cursor.fetchone()))


def wait_for_status(connection, ref="g", **wanted):
    """Asking for the status summons a worker."""
    wait_until(lambda: status(connection, ref).items() >= wanted.items(), f"{ref} to be {wanted}")


def wait_for_error(connection, ref="g"):
    wait_until(lambda: status(connection, ref)["last_error"], f"the fold of {ref} to fail")
    return status(connection, ref)["last_error"]
