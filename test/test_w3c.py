"""The W3C's Turtle, N-Triples and SPARQL suites, and LUBM. Manifests are read with rdflib."""

import csv
import gzip
import unittest
from collections import Counter
from xml.etree import ElementTree

import psycopg
import rdflib

from bench.data import PUBLIC_DATA
from test.rdf import Term, colour_blank_nodes, exported, literal, read_ntriples, shape_of, solutions
from test.support import DatabaseTest

W3C = PUBLIC_DATA / "w3c"
LUBM = PUBLIC_DATA / "lubm"
TURTLE_BASE = "https://w3c.github.io/rdf-tests/rdf/rdf11/rdf-turtle/"

MANIFEST = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QUERY = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
RESULTS = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/result-set#")
SRX = "{http://www.w3.org/2005/sparql-results#}"

# What the suites need, and the documentation lists as unsupported
LEFT_OUT = ("GRAPH", "an expression in SELECT")

rdflib.NORMALIZE_LITERALS = False


def text_of(path):
    return path.read_bytes().decode()


def cases_of(folder):
    """Each case's name and kind, and a function that finds the file at the end of some links."""
    graph = rdflib.Graph().parse(folder / "manifest.ttl", format="turtle")
    for case in graph.items(next(graph.objects(None, MANIFEST.entries))):
        def file_at(*links, node=case):
            for link in links:
                node = node and graph.value(node, link)
            return node and folder / node.rsplit("/", 1)[-1]

        yield case.rsplit("#", 1)[-1], graph.value(case, rdflib.RDF.type), file_at


def term_of_node(node):
    if isinstance(node, rdflib.Literal):
        return literal(str(node), node.datatype and str(node.datatype), node.language)
    return Term("bnode" if isinstance(node, rdflib.BNode) else "uri", str(node))


def term_of_element(element):
    if element.tag != SRX + "literal":
        return Term(element.tag.removeprefix(SRX), element.text)
    return literal(element.text or "", element.get("datatype"),
                   element.get("{http://www.w3.org/XML/1998/namespace}lang"))


def read_results(path):
    """A boolean, or solutions in their order."""
    if path.suffix == ".srx":
        root = ElementTree.parse(path).getroot()
        if (answer := root.find(SRX + "boolean")) is not None:
            return answer.text.strip() == "true"
        return [frozenset((binding.get("name"), term_of_element(binding[0])) for binding in result)
                for result in root.iter(SRX + "result")]
    graph = rdflib.Graph().parse(path, format="turtle")
    if (answer := next(graph.objects(None, RESULTS.boolean), None)) is not None:
        return str(answer) == "true"
    found = sorted(graph.objects(None, RESULTS.solution),
                   key=lambda solution: int(graph.value(solution, RESULTS["index"]) or 0))
    return [frozenset((str(graph.value(binding, RESULTS.variable)),
                       term_of_node(graph.value(binding, RESULTS.value)))
                      for binding in graph.objects(solution, RESULTS.binding))
            for solution in found]


@unittest.skipUnless(W3C.exists(), "needs ../shared/data/w3c")
class Suites(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.empty = self.value("SELECT graph_create('g')")

    def import_file(self, path):
        copy = self.server.readable_file(path.name, path.read_bytes())
        return self.value("SELECT graph_import_turtle_file(%s, %s, %s)",
                          self.empty, str(copy), TURTLE_BASE + path.name)

    def check_syntax_suite(self, folder, count):
        cases = list(cases_of(W3C / folder))
        self.assertEqual(len(cases), count)
        for name, kind, file_at in cases:
            with self.subTest(name):
                if "Negative" in kind:
                    with self.assert_sqlstate("42601"):
                        self.import_file(file_at(MANIFEST.action))
                    continue
                triples = exported(self, self.import_file(file_at(MANIFEST.action)))
                expected = file_at(MANIFEST.action if "NTriples" in kind else MANIFEST.result)
                if expected:
                    self.assertEqual(shape_of(triples),
                                     shape_of(set(read_ntriples(text_of(expected)))), triples)

    def test_turtle(self):
        self.check_syntax_suite("rdf-turtle", 313)

    def test_ntriples(self):
        self.check_syntax_suite("rdf-n-triples", 70)

    def check_query(self, file_at):
        data = file_at(MANIFEST.action, QUERY.data)
        ref = self.import_file(data) if data else self.empty
        query = text_of(file_at(MANIFEST.action, QUERY.query))
        expected = read_results(file_at(MANIFEST.result))
        if isinstance(expected, bool):
            self.assertEqual(self.value("SELECT graph_sparql(%s, %s)", ref, query),
                             {"boolean": expected})
            return
        arrange = list if "order by" in query.lower() else Counter
        self.assertEqual(arrange(colour_blank_nodes(solutions(self, ref, query))[0]),
                         arrange(colour_blank_nodes(expected)[0]))

    def test_sparql(self):
        outcomes = Counter()
        for manifest in sorted(W3C.glob("sparql1?/*/manifest.ttl")):
            for name, _, file_at in cases_of(manifest.parent):
                with self.subTest(name):
                    try:
                        self.check_query(file_at)
                        outcomes["passed"] += 1
                    except psycopg.errors.FeatureNotSupported as error:
                        feature = error.diag.message_primary.split(" is not supported")[0]
                        self.assertIn(feature, LEFT_OUT)
                        outcomes["left out"] += 1
                        print(f"\n  {manifest.parent.name}/{name} needs {feature}", end="")
        print(f"\n  {dict(outcomes)}")
        self.assertGreater(outcomes["passed"], 100)


@unittest.skipUnless(LUBM.exists(), "needs ../shared/data/lubm")
class Lubm(DatabaseTest):
    def test_published_counts(self):
        self.value("SELECT graph_create('g')")
        document = gzip.decompress((LUBM / "lubm1.nt.gz").read_bytes()).decode()
        ref = self.value("SELECT graph_import_turtle('g', %s)", document)
        self.assertEqual(self.value("SELECT count(*) FROM graph_export_ntriples(%s)", ref), 284941)
        published = dict(list(csv.reader(text_of(LUBM / "answer-counts.csv").splitlines()))[1:])
        self.assertEqual(len(published), 14)
        for name, count in published.items():
            query = text_of(LUBM / "queries" / f"{name}.rq")
            found = solutions(self, ref, query)
            self.assertEqual((len(found), len(set(found))), (int(count), int(count)), name)
            self.assertEqual(self.value("SELECT count(*) FROM graph_sparql(%s, %s)", ref, query),
                             int(count), name)
