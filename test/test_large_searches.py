"""The methods that a search changes over to, on graphs large enough for it to change over.

The answers come from plain Python, or from SQL over the relation's own edges.
"""

import heapq
import random
from collections import defaultdict

from test.support import DatabaseTest, explained, seeds

SIDE = 80
NODES = SIDE * SIDE

# Each is a condition of graphq and of SQL. `w` is never null, and `x` and `t` often are.
CONDITIONS = [
    "w <= 7", "w < 8", "w > 2", "w >= 3", "w <> 4", "w = 4", "w < 7.5", "w in (1, 2, 2, 3, 5, 8)",
    "w not in (1, 9)", "x < 4", "not (x < 2)", "x is null", "x is not null", "x not in (0)",
    "x is null or w > 3", "not (x = 1 and w > 5)", "not (x = 1 or w > 8)", "w > x", 't >= "b"',
    'w > 1 and (t <> "a" or not (x in (1, 2)))', 't like "%b" or w > 3',
]


def successors(pairs):
    fans = defaultdict(set)
    for source, target in pairs:
        fans[source].add(target)
    return fans


def distances(fans, start):
    found, queue = {start: 0}, [start]
    for node in queue:
        for target in fans[node]:
            if target not in found:
                found[target] = found[node] + 1
                queue.append(target)
    return found


def cheapest(arcs, start):
    fans = successors((source, (target, weight)) for source, target, weight in arcs)
    found, queue = {}, [(0, 0, start)]
    while queue:
        cost, hops, node = heapq.heappop(queue)
        if node not in found:
            found[node] = cost, hops
            for target, weight in fans[node]:
                heapq.heappush(queue, (cost + weight, hops + 1, target))
    return found


def with_fields(pairs):
    return f"""SELECT a, b, floor(random() * 10)::int AS w,
                      nullif(floor(random() * 6)::int, 5) AS x,
                      (ARRAY['a', 'b', 'bb', 'c'])[floor(random() * 5)::int] AS t
               FROM ({pairs}) AS pairs (a, b)"""


class LargeSearches(DatabaseTest):
    def create(self, nodes, rows, multi=False):
        self.connection.execute(f"""
            SELECT graph_drop('g', true), graph_create('g'), setseed(0.5);
            SELECT graph_create_type('g', 'n', 'v int');
            SELECT graph_create_{"multi_" * multi}relation('g', 'e', 'n', 'n',
                                                           'w int, x int, t text');
            SELECT graph_insert('g', 'n',
                                'SELECT i, i % 7 AS v FROM generate_series(0, {nodes - 1}) i')""")
        self.write("insert", rows)

    def write(self, function, rows):
        self.value(f"SELECT graph_{function}('g', 'e', %s)", rows)

    def grids(self):
        """A grid in one layer, then under smaller ones, and then with parallel edges."""
        grid = f"""SELECT i, i + d FROM generate_series(0, {NODES - 1}) i,
                                        unnest(ARRAY[-{SIDE}, -1, 1, {SIDE}]) d
                   WHERE i + d BETWEEN 0 AND {NODES - 1}"""
        for multi in False, True:
            self.create(NODES, with_fields(grid), multi)
            if not multi:
                yield "one layer"
            for share in 13, 130, 1300:
                some = f"SELECT i, i + %s FROM generate_series(0, {NODES - 200}, %s) i"
                self.write("delete", some % (1, share))
                self.write("insert", with_fields(some % (1, 2 * share)))
                self.write("insert", with_fields(some % (SIDE, share + 1)))
                self.write("insert", with_fields(some % (SIDE + 1, share + 2)))
            yield "multi" if multi else "layers"

    def edges(self, condition="true"):
        return self.rows(f"""
            SELECT source::int, target::int, w
            FROM graph_edges('g', 'e'), jsonb_to_record(fields) AS f (w int, x int, t text)
            WHERE {condition.replace('"', "'").replace('%', '%%')} AND %s""", True)

    def check(self, select, query, expected):
        for memo in "on", "off":
            self.connection.execute(f"SET graphq.enable_memo = {memo}")
            with explained(f"{query}, memo {memo}"):
                self.assert_same_rows(self.rows(select, query), expected)
        self.connection.execute("RESET graphq.enable_memo")

    def check_nodes(self, query, nodes):
        self.check("SELECT key::int FROM graph_find('g', %s)", query, [(node,) for node in nodes])

    def check_pairs(self, query, pairs, condition="true"):
        self.check("SELECT source::int, target::int FROM graph_find_pairs('g', %s) "
                   f"WHERE {condition}", query, pairs)

    def test_conditions(self):
        start = NODES // 2 + SIDE // 2
        for layout in self.grids():
            for condition in CONDITIONS:
                with explained(layout):
                    pairs = {edge[:2] for edge in self.edges(condition)}
                    self.assertEqual(self.value("SELECT graph_count('g', %s)", f"e({condition})"),
                                     len(pairs), condition)
                    self.check_nodes(f"n({start}) >> e({condition})*",
                                     distances(successors(pairs), start))
                    self.check_nodes(f"n({start}) >> (^e({condition}))*",
                                     distances(successors((b, a) for a, b in pairs), start))

    def test_waves(self):
        for layout in self.grids():
            edges = self.edges()
            for query, pairs in {
                "e": [(a, b) for a, b, _ in edges],
                "n(v <> 3) / e / n(v <> 5)": [(a, b) for a, b, _ in edges
                                              if a % 7 != 3 and b % 7 != 5],
                "e / n(v < 3) | ^e(w > 3)": [(a, b) for a, b, _ in edges if b % 7 < 3]
                + [(b, a) for a, b, w in edges if w > 3],
            }.items():
                hops = distances(successors(pairs), 0)
                last = max(hops, key=hops.get)
                with explained(f"{layout}: {query}"):
                    self.check_nodes(f"n(0) >> ({query}){{,60}}",
                                     [node for node in hops if hops[node] <= 60])
                    self.check("SELECT target::int, hops FROM graph_all_shortest_paths('g', %s, 0)",
                               query, hops.items() - {(0, 0)})
                    self.check(f"SELECT hops FROM graph_shortest_path('g', %s, 0, {last})",
                               query, [(hops[last],)])
                    for most in hops[last] - 1, hops[last]:
                        self.check(f"SELECT graph_related('g', %s, 0, {last})",
                                   f"({query}){{,{most}}}", [(most == hops[last],)])

    def test_weights(self):
        for layout in self.grids():
            edges = self.edges()
            for query, arcs in {"e": edges, "^e": [(b, a, w) for a, b, w in edges],
                                "e(x <> 1 or w > 2)": self.edges("(x <> 1 or w > 2)")}.items():
                with explained(layout):
                    self.check("SELECT target::int, cost, hops "
                               "FROM graph_all_shortest_paths('g', %s, 500, weight => 'w')", query,
                               [(node, *way) for node, way in cheapest(arcs, 500).items()
                                if node != 500])

    def test_a_bad_weight_far_from_the_start(self):
        self.create(NODES, f"SELECT i, i + 1, 5000 - i AS w FROM generate_series(0, {NODES}) i")
        select = "SELECT hops FROM graph_shortest_path('g', 'e', 0, %s, weight => 'w')"
        self.assertEqual(self.value(select, 5001), 5001)
        with self.assert_sqlstate("22023"):
            self.value(select, 5002)

    def test_triangles_at_hubs(self):
        self.create(3000, with_fields("""
            SELECT DISTINCT floor(3000 * random() ^ 4)::int, floor(3000 * random() ^ 4)::int
            FROM generate_series(1, 9000)"""))
        pairs = {edge[:2] for edge in self.edges()}
        fans = successors(pairs)
        closed = {(a, b) for a, b in pairs if any(b in fans[middle] for middle in fans[a])}
        self.check_pairs("(e / e) & e", closed)
        self.check_pairs("e - (e / e(w < 10))", pairs - closed)

    def test_components(self):
        # Condensing pauses and goes on: with few sources, with many, and short of memory.
        for seed in seeds(2):
            rng = random.Random(seed)
            nodes = 1500
            pairs = {(a, min(max(a + rng.choice([-9, 0, 1, 1, 2, 30]), 0), nodes - 1))
                     for a in range(nodes) for _ in range(rng.choice([1, 1, 2, 3]))}
            self.create(nodes, "VALUES " + ", ".join(map(str, pairs)))
            fans = successors(pairs)
            reached = {a: set().union(*(distances(fans, b) for b in fans[a])) for a in range(nodes)}
            loops = {(a, a) for a in reached if a in reached[a]}
            for limit in "1GB", "1MB":
                self.connection.execute(f"SET graphq.memory_limit = '{limit}'")
                for step in 500, 20, 5, 1:
                    keys = ", ".join(map(str, range(0, nodes, step)))
                    with explained(f"SEED={seed}, {limit}, one source in {step}"):
                        self.check("SELECT source::int, count(*), sum(target::int) "
                                   "FROM graph_find_pairs('g', %s) GROUP BY 1", f"n({keys}) / e+",
                                   [(a, len(fan), sum(fan)) for a, fan in reached.items()
                                    if a % step == 0 and fan])
                        self.check_pairs(f"n({keys}) / e{{3,}}",
                                         [loop for loop in loops if loop[0] % step == 0],
                                         "source = target")
            self.connection.execute("RESET graphq.memory_limit")
            self.check_pairs("e+ - e", loops - pairs, "source = target")
            self.check_pairs("e+ & e | distinct(e+)", loops & pairs, "source = target")
