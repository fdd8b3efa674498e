"""Each workload in the peers' languages. A peer is timed on the quickest that gives the sum."""

from bench.workloads import Workload

REACH_FROM = {"reach": 0, "web-reach": 1}


def duckdb(workload: Workload) -> list[str]:
    spellings = [workload.sql]
    if workload.name in REACH_FROM:
        spellings.append(f"""
            WITH RECURSIVE r(n) USING KEY (n) AS (
                SELECT {REACH_FROM[workload.name]} UNION ALL
                SELECT DISTINCT target FROM r JOIN {workload.graph}.link ON source = r.n
                ANTI JOIN recurring.r AS seen ON seen.n = target)
            SELECT n FROM r""")
    if workload.name == "hierarchy-closure":
        spellings.append("""
            WITH RECURSIVE r(s, t) AS (
                SELECT source, target FROM wordnet.is_a UNION ALL
                SELECT s, target FROM r JOIN wordnet.is_a ON source = t)
            SELECT DISTINCT s, t FROM r""")
    if workload.name == "exactly-pairs":
        steps = "".join(
            f", r{n + 1} AS (SELECT DISTINCT r.s, p.t FROM r{n} r JOIN r1 p ON p.s = r.t)"
            for n in range(1, 9))
        spellings.append(f"""
            WITH r1 AS MATERIALIZED (
                SELECT DISTINCT a.person AS s, b.person AS t FROM movies_small.acts_in k
                JOIN movies_small.acts_in a USING (movie) JOIN movies_small.acts_in b USING (movie)
                WHERE k.person = 4724 AND a.person <> b.person){steps}
            SELECT s, t FROM r9""")
    if workload.name == "triangles":
        spellings.append("""
            SELECT source, target FROM gnutella.link INTERSECT
            SELECT a.source, b.target FROM gnutella.link a
            JOIN gnutella.link b ON b.source = a.target""")
    return [workload.sum_of(select) for select in spellings]


def pgrouting(workload: Workload) -> list[str]:
    """It has searches from one node only, and takes over a minute to read web's edges."""
    if workload.name != "reach":
        return []
    edges = f"SELECT 1 AS id, source, target, 1 AS cost FROM {workload.graph}.link"
    start = REACH_FROM[workload.name]
    return [f"SELECT sum(node) FROM pgr_breadthFirstSearch('{edges}', {start})"]


def films_of(*people: int) -> str:
    return (f"MATCH (k:person)-[:acts_in]->(m:movie) WHERE k.id IN {list(people)} "
            "WITH DISTINCT m ")


def costars(carried: str = "", only: str = "") -> str:
    """From the people p to their costars, by way of each film's lowest and highest of them."""
    return (f"MATCH (p)-[:acts_in]->(m:movie) {only} "
            f"WITH {carried} m, min(p.id) AS lo, max(p.id) AS hi "
            "MATCH (m)<-[:acts_in]-(q:person) WHERE q.id <> lo OR q.id <> hi "
            f"WITH DISTINCT {carried} q AS p ")


CAST = "MATCH (a:person)-[:acts_in]->(m)<-[:acts_in]-(b:person) WHERE a.id <> b.id "
ALL_CASTS = CAST.replace("(m)", "(m:movie)")
PAIRS = "WITH DISTINCT a.id AS s, b.id AS t RETURN sum(s) + sum(t)"
PEOPLE = "RETURN sum(p.id)"
PAIRS_OF_PEOPLE = "RETURN sum(s) + sum(p.id)"
BACON = "MATCH (p:person {id: 4724})-[:acts_in]->(m:movie) WITH p, collect(m.id) AS films "
BACON_CAST = (BACON + "WITH films MATCH (p:person)-[:acts_in]->(m:movie) WHERE m.id IN films "
              "WITH DISTINCT films, p.id AS s, p ")
HIS_FILMS = "WHERE m.id IN films"

KUZU = {
    "redundancy": ["MATCH (p:person {id: 4724}) " + costars() * 4 + PEOPLE],
    "exactly": [BACON + costars("films,", HIS_FILMS) * 9 + PEOPLE],
    "web-5-hops": [
        "MATCH (a:node {id: 1})-[:link*5..5]->(b:node) WITH DISTINCT b.id AS n RETURN sum(n)",
        "MATCH (a:node {id: 1}) " + "MATCH (a)-[:link]->(b:node) WITH DISTINCT b AS a " * 5
        + "RETURN sum(a.id)"],
    "intersection": [
        films_of(4724) + CAST + "WITH DISTINCT a, b "
        "MATCH (a)-[:acts_in]->(n:movie)<-[:acts_in]-(b), (n)<-[:acts_in]-(:person {id: 500}) "
        + PAIRS],
    "union": [films_of(4724, 500, 31) + CAST + PAIRS],
    "exactly-pairs": [BACON_CAST + costars("films, s,", HIS_FILMS) * 9 + PAIRS_OF_PEOPLE],
    "upto-pairs": [
        BACON_CAST + costars("films, s,", HIS_FILMS) * 3 + "WHERE s <> p.id "
        "WITH sum(s) + sum(p.id) AS others MATCH (x:person) WITH others, sum(x.id) AS people "
        "RETURN others + 2 * people"],
    "triangles": [
        "MATCH (a:node)-[:link]->(:node)-[:link]->(b:node), (a)-[:link]->(b) " + PAIRS,
        "MATCH (a:node)-[:link]->(b:node) WHERE EXISTS { MATCH (a)-[:link]->(:node)-[:link]->(b) } "
        "RETURN sum(a.id) + sum(b.id)"],
    "join-chain": [
        ALL_CASTS + "WITH DISTINCT a, b AS c "
        "MATCH (c)-[:acts_in]->(:movie)<-[:acts_in]-(b:person) WHERE b.id <> c.id " + PAIRS,
        "MATCH (a:person)-[:acts_in]->(m:movie)<-[:acts_in]-(p:person) WHERE a.id <> p.id "
        "WITH DISTINCT a.id AS s, p " + costars("s,") + PAIRS_OF_PEOPLE],
    "sparse-closure": [
        "MATCH (a:fighter)-[:beat]->(b:fighter) "
        "WHERE EXISTS { MATCH (a)-[:shorter_than* SHORTEST 1..2000]->(b) } "
        "OR EXISTS { MATCH (a)-[:lighter_than* SHORTEST 1..2000]->(b) } "
        "RETURN sum(size(a.id)) + sum(size(b.id))"],
    "hierarchy-closure": [
        "MATCH (a:node)-[:is_a* SHORTEST 1..30]->(b:node) RETURN sum(a.id) + sum(b.id)",
        "MATCH (a:node)-[:is_a*1..30]->(b:node) " + PAIRS],
} | {
    name: [f"MATCH (a:node {{id: {start}}})-[:link* SHORTEST 1..100]->(b:node) "
           f"RETURN sum(b.id) + {start}"]
    for name, start in REACH_FROM.items()
}


def kuzu(workload: Workload) -> list[str]:
    return KUZU[workload.name]
