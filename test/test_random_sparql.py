"""Random SPARQL patterns on random graphs, against the specification as nested loops."""

import json
from collections import Counter
from random import Random

from test.model import sparql
from test.rdf import XSD, literal, solutions
from test.support import DatabaseTest, explained, seeds

QUERIES_A_GRAPH = 40


class RandomSparql(DatabaseTest):
    def store(self, random, name):
        """In several layers, and with nodes whose triples have all been deleted."""
        kept, deleted = sparql.random_triples(random), sparql.random_triples(random)
        self.value("SELECT graph_create(%s)", name)
        for triples in filter(None, [deleted, kept]):
            self.value("SELECT graph_import_turtle(%s, %s)", name,
                       "".join(f"{s} {p} {o} ." for s, p, o in sorted(triples)))
        self.value("SELECT graph_apply(%s, %s)", name, json.dumps(
            [{"delete": p.value, "source": str(s), "target": str(o)}
             for s, p, o in sorted(deleted - kept)]))
        return kept

    def check(self, random, name, triples, pattern):
        expected = [frozenset(each.items()) for each in sparql.evaluate(triples, pattern)]
        for text in sparql.spell(pattern), sparql.spell(sparql.shuffled(random, pattern)):
            with explained(f"SELECT * {text}"):
                self.assertEqual(Counter(solutions(self, name, f"SELECT * {text}")),
                                 Counter(expected))
        xs = [dict(each).get("x") for each in expected]
        counts = {"all": len(xs), "bound": len(xs) - xs.count(None)}
        for head, wanted in [
            ("(COUNT(*) AS ?all) (COUNT(?x) AS ?bound)", counts),
            ("(COUNT(DISTINCT ?x) AS ?different)", {"different": len(set(xs) - {None})}),
        ]:
            self.assertEqual(solutions(self, name, f"SELECT {head} {text}"), [frozenset(
                (key, literal(str(count), XSD + "integer")) for key, count in wanted.items())],
                text)

        ordered = sorted(set(xs), reverse=True,
                         key=lambda x: (x is not None, x in sparql.NUMBERS, x and x.value))
        self.assertEqual([dict(each).get("x") for each in solutions(
            self, name, f"SELECT DISTINCT ?x {text} ORDER BY DESC(?x) OFFSET 1 LIMIT 3")],
            ordered[1:4], text)
        self.assertEqual(self.rows(
            "SELECT (SELECT count(*) FROM graph_sparql(%s, %s)), graph_sparql(%s, %s)",
            name, f"SELECT * {text}", name, f"ASK {text}"), [(len(xs), {"boolean": bool(xs)})],
            text)
        return bool(expected)

    def test_patterns(self):
        answered = []
        for seed in seeds(30):
            random = Random(seed)
            triples = self.store(random, f"g{seed}")
            self.connection.execute(f"SET graphq.enable_rewrite = {seed % 2}")
            with explained(f"SEED={seed}, on {[' '.join(map(str, each)) for each in triples]}"):
                answered += [self.check(random, f"g{seed}", triples, sparql.random_group(random))
                             for _ in range(QUERIES_A_GRAPH)]
        self.assertGreater(sum(answered), len(answered) / 10)
