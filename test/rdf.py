"""RDF terms for the tests, as the binding objects of the SPARQL JSON results format have them."""

import re
from collections import Counter
from typing import NamedTuple

XSD = "http://www.w3.org/2001/XMLSchema#"


class Term(NamedTuple):
    type: str
    value: str
    datatype: str = ""
    language: str = ""

    def __str__(self):
        if self.type != "literal":
            return f"<{self.value}>" if self.type == "uri" else f"_:{self.value}"
        quoted = re.sub(r'[\x00-\x1f"\\]', lambda found: f"\\u{ord(found[0]):04X}", self.value)
        return (f'"{quoted}"' + f"^^<{self.datatype}>" * bool(self.datatype)
                + f"@{self.language}" * bool(self.language))


class SyntaxCase(NamedTuple):
    name: str
    file: str
    document: bytes
    valid: bool
    triples: set | None  # where the suite gives them


class QueryCase(NamedTuple):
    name: str
    file: str | None  # None for an empty graph
    document: bytes | None
    query: str
    answer: bool | list  # of an ASK, or solutions in their order


def literal(value, datatype=None, language=None):
    return Term("literal", value, "" if datatype in (None, XSD + "string") else datatype,
                language or "")


def solution_of(bindings):
    """A binding object as a hashable solution."""
    return frozenset((name, Term(term["type"], term["value"], term.get("datatype", ""),
                                 term.get("xml:lang", "")))
                     for name, term in bindings.items())


TERM = re.compile(r'<([^>]*)>|_:([^\s<]*[^\s<.])|"((?:[^"\\]|\\.)*)"'
                  r'(?:\^\^<([^>]*)>|@([-\w]+))?|#.*')
ESCAPES = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\"))


def unescape(text):
    return text and re.sub(r"\\(u.{4}|U.{8}|.)",
                           lambda found: ESCAPES.get(found[1]) or chr(int(found[1][1:], 16)), text)


def read_ntriples(text):
    """The triples of a document that is known to be right."""
    terms = []
    for found in TERM.finditer(text):
        iri, label, value, datatype, language = map(unescape, found.groups())
        if value is not None:
            terms.append(literal(value, datatype, language))
        elif iri or label:
            terms.append(Term("uri", iri) if iri else Term("bnode", label))
    return list(zip(terms[0::3], terms[1::3], terms[2::3]))


def colour_blank_nodes(rows):
    """Names each blank node by what surrounds it. A row is a set of (place, term).

    Equal rows come out equal. So can some highly symmetric ones that differ.
    """
    colours = {term: 0 for row in rows for _, term in row if term.type == "bnode"}

    def coloured(row):
        return frozenset((place, colours.get(term, term)) for place, term in row)

    for _ in list(colours):
        seen = {node: Counter() for node in colours}
        for row in rows:
            for place, term in row:
                if term in seen:
                    seen[term][place, coloured(row)] += 1
        colours = {node: hash(frozenset(counts.items())) for node, counts in seen.items()}
    return [coloured(row) for row in rows], len(colours)


def shape_of(triples):
    """What two graphs have in common if they differ only in the labels of blank nodes."""
    rows, blank_nodes = colour_blank_nodes([frozenset(enumerate(triple)) for triple in triples])
    return Counter(rows), blank_nodes


def exported(case, ref):
    return read_ntriples("\n".join(line for line, in case.rows(
        "SELECT graph_export_ntriples(%s)", ref)))


def solutions(case, ref, query, variables="{}"):
    return [solution_of(bindings) for bindings, in case.rows(
        "SELECT * FROM graph_sparql(%s, %s, %s)", ref, query, variables)]
