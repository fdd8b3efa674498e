"""A short spelling of expected terms: N-Triples, plus prefixed names and bare integers."""

import re

from test.rdf import XSD, Term, literal, unescape

PREFIXES = {"": "http://e/", "xsd": XSD, "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#"}

# Turtle and SPARQL both take this form.
PROLOGUE = "".join(f"PREFIX {prefix}: <{iri}>\n" for prefix, iri in PREFIXES.items())


def term(word):
    if word.startswith('"'):
        value, _, suffix = word[1:].rpartition('"')
        if suffix.startswith("^^"):
            return literal(unescape(value), term(suffix[2:]).value)
        return literal(unescape(value), language=suffix[1:])
    if word.startswith("<"):
        return Term("uri", word[1:-1])
    if word.startswith("_:"):
        return Term("bnode", word[2:])
    if re.fullmatch(r"[-+]?\d+", word):
        return literal(word, XSD + "integer")
    prefix, name = word.split(":", 1)
    return Term("uri", PREFIXES[prefix] + name)


def table(text, width):
    """Rows of terms, which spaces divide. A - is no term, and a ; is only there for the eye."""
    terms = [None if word == "-" else term(word)
             for word in re.findall(r'"(?:[^"\\]|\\.)*"[^\s;]*|[^\s;]+', text)]
    return list(zip(*(terms[column::width] for column in range(width)), strict=True))
