"""The workloads of workloads.toml, as statements."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from tools.server import Connection


def quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


@dataclass(frozen=True)
class Workload:
    name: str
    kind: str  # point, traversal or pairs
    graph: str
    query: str
    sql: str = ""
    rows: int = 0  # on the public data sets

    def call(self, function: str) -> str:
        return f"{function}({quote(self.graph)}, {quote(self.query)})"

    def find(self) -> str:
        return self.call("graph_find_pairs" if self.kind == "pairs" else "graph_find")

    def count_found(self) -> str:
        return f"SELECT count(*) FROM {self.find()}"

    def count_direct(self) -> str:
        return f"SELECT {self.call('graph_count')}"

    def count_sql(self) -> str:
        return f"SELECT count(*) FROM ({self.sql}) AS answer"

    def columns(self) -> list[str]:
        return ["source", "target"] if self.kind == "pairs" else ["key"]

    def has_text_keys(self) -> bool:
        return self.graph == "ufc"

    def key_sum(self) -> str:
        """Uses every key, and returns one number. A key that is a name counts as its length."""
        number = "length({})" if self.has_text_keys() else "{}::int"
        return " + ".join(f"sum({number.format(column)})" for column in self.columns())

    def sum_found(self) -> str:
        return f"SELECT {self.key_sum()} FROM {self.find()}"

    def sum_rows(self) -> str:
        """OFFSET keeps graphq from doing the sum itself, so PostgreSQL is handed every row."""
        cast = "" if self.has_text_keys() else "::int"
        keys = ", ".join(column + cast for column in self.columns())
        return self.sum_of(f"SELECT {keys} FROM {self.find()} OFFSET 0")

    def sum_of(self, select: str) -> str:
        return f"SELECT {self.key_sum()} FROM ({select}) AS answer ({', '.join(self.columns())})"

    def check(self, connection: Connection) -> int:
        """Raises unless graphq gives exactly the rows of the SQL. Returns how many there are."""
        columns = self.columns()
        as_text = ", ".join(f"{column}::text" for column in columns)
        [(rows, counted, missing, extra)] = connection.execute(f"""
            WITH found AS MATERIALIZED (SELECT {as_text} FROM {self.find()}),
                 wanted AS MATERIALIZED (
                     SELECT {as_text} FROM ({self.sql}) AS answer ({', '.join(columns)}))
            SELECT (SELECT count(*) FROM wanted), {self.call('graph_count')},
                   (SELECT count(*) FROM (TABLE wanted EXCEPT ALL TABLE found) AS missing),
                   (SELECT count(*) FROM (TABLE found EXCEPT ALL TABLE wanted) AS extra)""")
        if missing or extra or counted != rows:
            raise AssertionError(f"{self.name}: SQL gives {rows} rows; graphq misses {missing}, "
                                 f"adds {extra}, and counts {counted}")
        return int(rows)

    def check_sum(self, connection: Connection) -> int:
        """Raises unless graphq's keys have the sum that the SQL's have. Returns it."""
        [(wanted,)] = connection.execute(self.sum_of(self.sql))
        for select in self.sum_found(), self.sum_rows():
            [(found,)] = connection.execute(select)
            if found != wanted:
                raise AssertionError(f"SQL's keys sum to {wanted}, but {select} gives {found}")
        return int(wanted)

    def estimate(self, connection: Connection) -> int:
        """The rows that the planner expects"""
        [([explanation],)] = connection.execute(
            f"EXPLAIN (FORMAT json) SELECT * FROM {self.find()}")
        return int(explanation["Plan"]["Plan Rows"])


def read_workloads() -> dict[str, Workload]:
    entries = tomllib.loads(Path(__file__).with_name("workloads.toml").read_text())
    return {name: Workload(name, entry.pop("class"), **entry) for name, entry in entries.items()}


WORKLOADS = read_workloads()
WEB_HOP = Workload("web-one-hop", "point", "web", "node(1) >> link",
                   "SELECT target FROM web.link WHERE source = 1")
