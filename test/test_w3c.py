"""The W3C's Turtle, N-Triples and SPARQL suites, and LUBM, each with a stand-in of our own.

Manifests are read with rdflib.
"""

import csv
import gzip
import unittest
from collections import Counter
from xml.etree import ElementTree

import psycopg
import rdflib

from bench.data import PUBLIC_DATA
from test.rdf import (QueryCase, SyntaxCase, Term, colour_blank_nodes, exported, literal,
                      read_ntriples, shape_of, solutions)
from test.stand_ins import notation, sparql, syntax, university
from test.support import DatabaseTest

W3C = PUBLIC_DATA / "w3c"
LUBM = PUBLIC_DATA / "lubm"
TURTLE_BASE = "https://w3c.github.io/rdf-tests/rdf/rdf11/rdf-turtle/"

MANIFEST = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QUERY = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
RESULTS = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/result-set#")
SRX = "{http://www.w3.org/2005/sparql-results#}"

# How many cases of each manifest pass
SPARQL_PASSED = {
    "sparql10/ask": 4,
    "sparql10/basic": 27,
    "sparql10/bound": 1,
    "sparql10/distinct": 11,
    "sparql10/expr-ops": 12,
    "sparql10/optional": 4,
    "sparql10/optional-filter": 5,
    "sparql10/regex": 21,
    "sparql10/solution-seq": 13,
    "sparql10/triple-match": 4,
    "sparql11/property-path": 29,
}

# All the other cases, with what they need and the documentation lists as unsupported
SPARQL_REFUSED = {
    "sparql10/expr-ops/add-numbers-cast": "an expression in SELECT",
    "sparql10/expr-ops/subtract-numbers-cast": "an expression in SELECT",
    "sparql10/expr-ops/multiply-numbers-cast": "an expression in SELECT",
    "sparql10/expr-ops/divide-numbers-cast": "an expression in SELECT",
    "sparql10/expr-ops/unplus-2": "an expression in SELECT",
    "sparql10/expr-ops/unminus-2": "an expression in SELECT",
    "sparql10/optional/dawg-optional-complex-2": "GRAPH",
    "sparql10/optional/dawg-optional-complex-3": "GRAPH",
    "sparql10/optional/dawg-optional-complex-4": "GRAPH",
    "sparql11/property-path/pp06": "GRAPH",
    "sparql11/property-path/pp07": "GRAPH",
    "sparql11/property-path/pp34": "GRAPH",
    "sparql11/property-path/pp35": "GRAPH",
}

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


def syntax_cases(folder):
    for name, kind, file_at in cases_of(folder):
        path, valid = file_at(MANIFEST.action), "Negative" not in kind
        expected = path if valid and "NTriples" in kind else file_at(MANIFEST.result)
        yield SyntaxCase(name, path.name, path.read_bytes(), valid,
                         expected and set(read_ntriples(text_of(expected))))


def query_cases(folder):
    for name, _, file_at in cases_of(folder):
        data = file_at(MANIFEST.action, QUERY.data)
        yield QueryCase(name, data and data.name, data and data.read_bytes(),
                        text_of(file_at(MANIFEST.action, QUERY.query)),
                        read_results(file_at(MANIFEST.result)))


class SuiteTest(DatabaseTest):
    base = None  # with a file's name after it, the base IRI of that file
    maxDiff = None

    def setUp(self):
        super().setUp()
        self.empty = self.value("SELECT graph_create('g')")

    def import_file(self, case):
        copy = self.server.readable_file(case.file, case.document)
        return self.value("SELECT graph_import_turtle_file(%s, %s, %s)",
                          self.empty, str(copy), self.base + case.file)

    def check_document(self, case):
        if not case.valid:
            with self.assert_sqlstate("42601"):
                self.import_file(case)
            return "rejected"
        triples = exported(self, self.import_file(case))
        if case.triples is None:
            return "accepted"
        self.assertEqual(shape_of(triples), shape_of(case.triples), triples)
        return "compared"

    def check_syntax_suite(self, cases, **expected):
        outcomes = Counter()
        for case in cases:
            with self.subTest(case.name):
                outcomes[self.check_document(case)] += 1
        self.assertEqual(dict(outcomes), expected)

    def check_query(self, case):
        ref = self.import_file(case) if case.file else self.empty
        if isinstance(case.answer, bool):
            self.assertEqual(self.value("SELECT graph_sparql(%s, %s)", ref, case.query),
                             {"boolean": case.answer})
            return
        arrange = list if "order by" in case.query.lower() else Counter
        self.assertEqual(arrange(colour_blank_nodes(solutions(self, ref, case.query))[0]),
                         arrange(colour_blank_nodes(case.answer)[0]))

    def check_query_suite(self, groups, expected_passed, expected_refused):
        passed, refused = dict.fromkeys(groups, 0), {}
        for group, cases in groups.items():
            for case in cases:
                with self.subTest(name := f"{group}/{case.name}"):
                    try:
                        self.check_query(case)
                        passed[group] += 1
                    except psycopg.errors.FeatureNotSupported as error:
                        refused[name] = error.diag.message_primary.split(" is not supported")[0]
        self.assertEqual(refused, expected_refused)
        self.assertEqual(passed, expected_passed)


@unittest.skipUnless(W3C.exists(), "needs ../shared/data/w3c")
class Suites(SuiteTest):
    base = TURTLE_BASE

    def test_turtle(self):
        self.check_syntax_suite(syntax_cases(W3C / "rdf-turtle"),
                                compared=145, accepted=74, rejected=94)

    def test_ntriples(self):
        self.check_syntax_suite(syntax_cases(W3C / "rdf-n-triples"), compared=41, rejected=29)

    def test_sparql(self):
        folders = [manifest.parent for manifest in sorted(W3C.glob("sparql1?/*/manifest.ttl"))]
        self.check_query_suite({str(each.relative_to(W3C)): query_cases(each) for each in folders},
                               SPARQL_PASSED, SPARQL_REFUSED)


class StandInSuites(SuiteTest):
    base = syntax.BASE

    def test_turtle(self):
        self.check_syntax_suite(syntax.turtle_cases(), compared=34, rejected=48)

    def test_ntriples(self):
        self.check_syntax_suite(syntax.ntriples_cases(), compared=11, rejected=32)

    def test_sparql(self):
        self.check_query_suite(
            sparql.query_cases(),
            {"ask": 4, "patterns": 20, "optional": 9, "expressions": 9, "regex": 17,
             "modifiers": 12, "paths": 18, "beyond": 0},
            {"beyond/named-graph": "GRAPH", "beyond/computed-column": "an expression in SELECT"})


class Lubm(DatabaseTest):
    def load(self, document, triples):
        self.value("SELECT graph_create('g')")
        ref = self.value("SELECT graph_import_turtle('g', %s)", document)
        self.assertEqual(self.value("SELECT count(*) FROM graph_export_ntriples(%s)", ref), triples)
        return ref

    def check_count(self, ref, query, count):
        """Returns the solutions."""
        found = solutions(self, ref, query)
        self.assertEqual((len(found), len(set(found))), (count, count))
        self.assertEqual(self.value("SELECT count(*) FROM graph_sparql(%s, %s)", ref, query), count)
        return found

    @unittest.skipUnless(LUBM.exists(), "needs ../shared/data/lubm")
    def test_published_counts(self):
        ref = self.load(gzip.decompress((LUBM / "lubm1.nt.gz").read_bytes()).decode(), 284941)
        published = dict(list(csv.reader(text_of(LUBM / "answer-counts.csv").splitlines()))[1:])
        self.assertCountEqual(published, [f"q{number}" for number in range(1, 15)])
        for name, count in published.items():
            with self.subTest(name):
                self.check_count(ref, text_of(LUBM / "queries" / f"{name}.rq"), int(count))

    def test_stand_in_university(self):
        ref = self.load(university.document(), len(set(university.facts())))
        self.assertCountEqual(university.QUERIES, university.COUNTS)
        for name, patterns in university.QUERIES.items():
            with self.subTest(name):
                query = f"{notation.PROLOGUE} SELECT * {{ {patterns} }}"
                self.assert_same_rows(self.check_count(ref, query, university.COUNTS[name]),
                                      university.answer(patterns))
