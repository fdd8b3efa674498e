"""SPARQL queries on one small graph, with the solutions that the specification gives them."""

from test.rdf import QueryCase
from test.stand_ins.notation import PROLOGUE, table

DATA = r"""
:kelp a :Port ; :name "Kelp Bay" ; :berths 12 ; :depth 4.5 ; :open true ; :master :ida .
:moor a :Port ; :name "Moorhaven"@en, "Moorhafen"@de ; :berths 3 ; :depth 1.2e1 ; :open false .
:nook a :Port ; :name "nook" ; :berths 03 ; :master [ :name "Jo" ] .
:reef a :Rock ; :sign "Keep\nout (1+1)" ; :marks (:red 2) ; :code "r"^^:flag .
:ida :age 40 ; :pays :ida .

# Two ways from kelp to reef, and a circle of roads
:kelp :ferry :moor, :nook . :moor :ferry :reef . :nook :ferry :reef .
:kelp :road :moor . :moor :road :nook . :nook :road :kelp .

:kelp :built "1990-05-01T12:00:00Z"^^xsd:dateTime .
:moor :built "1990-05-01T13:00:00+02:00"^^xsd:dateTime .
"""

# By group and name: a query, and either the answer of an ASK or the variables and their rows
CASES = {
    "ask": {
        "present": ("ASK { :kelp :berths 12 }", True),
        "absent": ("ASK { :kelp :berths 3 }", False),
        "variable": ("ASK WHERE { ?p :ferry :reef }", True),
        "filtered-out": ("ASK { ?p :berths ?n FILTER(?n > 12) }", False),
    },
    "patterns": {
        "base": ("BASE <http://e/x/> SELECT * { <../kelp> </master> ?m }", "m", ":ida"),
        "prefix-is-whole-iri": ("PREFIX k: <http://e/kelp> SELECT * { k: a ?t }", "t", ":Port"),
        "dollar": ("select $p where { ?p a :Rock . $p :code [] }", "p", ":reef"),
        "any-predicate": ("SELECT * { :kelp ?via :moor }", "via", ":ferry; :road"),
        "variable-twice": ("SELECT * { ?x ?p ?x }", "x p", ":ida :pays"),
        "join": ("SELECT * { ?p :master ?m . ?m :age ?a }", "p m a", ":kelp :ida 40"),
        "lists": ("SELECT * { ?p :ferry :moor, :nook ; :berths ?n ; }", "p n", ":kelp 12"),
        "brackets": ("SELECT * { ?p :master [ :name ?n ] }", "p n", ':nook "Jo"'),
        "blank-result": ("SELECT ?m { ?p :master ?m }", "m", ":ida; _:jo"),
        "collection": ("SELECT * { ?r :marks (?a ?b) }", "r a b", ":reef :red 2"),
        "short-collection": ("SELECT * { ?r :marks (?a) }", "r a", ""),
        "empty-collection": ("SELECT ?v { [ rdf:first ?v ; rdf:rest () ] }", "v", "2"),
        "number-is-a-term": ("SELECT * { ?p :berths 3 }", "p", ":moor"),
        "decimal-and-boolean": ("SELECT * { ?p :depth 4.5 ; :open true }", "p", ":kelp"),
        "language": ("SELECT * { ?p :name 'Moorhafen'@de }", "p", ":moor"),
        "no-language": ("SELECT * { ?p :name 'Moorhafen' }", "p", ""),
        "datatype": ("SELECT * { ?r :code 'r'^^:flag }", "r", ":reef"),
        "long-string": ("SELECT * { ?r :sign '''Keep\nout (1+1)''' }", "r", ":reef"),
        "unknown-predicate": ("SELECT * { ?p a :Port ; :tunnel ?q }", "p q", ""),
        "values": ("SELECT * { VALUES ?p { :kelp :reef } ?p :berths ?n }", "p n", ":kelp 12"),
    },
    "optional": {
        "one": ("SELECT * { ?p a :Port OPTIONAL { ?p :master/:age ?a } }", "p a",
                ":kelp 40; :moor -; :nook -"),
        "two": ("SELECT ?p ?o ?n { ?p a :Port OPTIONAL { ?p :open ?o } "
                "OPTIONAL { ?p :master [ :name ?n ] } }", "p o n",
                ':kelp "true"^^xsd:boolean -; :moor "false"^^xsd:boolean -; :nook - "Jo"'),
        "nested": ("SELECT * { ?p a :Port OPTIONAL { ?p :master ?m OPTIONAL { ?m :age ?a } } }",
                   "p m a", ":kelp :ida 40; :moor - -; :nook _:jo -"),
        "filter-inside": ("SELECT * { ?p a :Port OPTIONAL { ?p :berths ?n FILTER(?n > 5) } }",
                          "p n", ":kelp 12; :moor -; :nook -"),
        "filter-outside": ("SELECT * { ?p a :Port OPTIONAL { ?p :berths ?n } FILTER(?n > 5) }",
                           "p n", ":kelp 12"),
        "filter-sees-the-left": (
            "SELECT ?p ?q { ?p :berths ?n OPTIONAL { ?p :road ?q FILTER(?n < 5) } }", "p q",
            ":kelp -; :moor :nook; :nook :kelp"),
        "inner-group-does-not": (
            "SELECT ?p ?q { ?p :berths ?n OPTIONAL { { ?p :road ?q FILTER(?n < 5) } ?q a [] } }",
            "p q", ":kelp -; :moor -; :nook -"),
        "not-bound": ("SELECT ?p { ?p a :Port OPTIONAL { ?p :master ?m } FILTER(!BOUND(?m)) }",
                      "p", ":moor"),
        "union": ("SELECT * { { ?p :age ?a } UNION { ?r a :Rock } }", "p a r",
                  ":ida 40 -; - - :reef"),
    },
    "expressions": {
        "equal-values": ("SELECT * { ?p :berths ?n FILTER(?n = 3.0) }", "p n", ":moor 3; :nook 03"),
        "across-types": ("SELECT ?p { ?p :berths ?n . :moor :depth ?d FILTER(?n >= ?d) }", "p",
                         ":kelp"),
        "at-most": ("SELECT ?p { ?p :depth ?d FILTER(?d <= 4.5) }", "p", ":kelp"),
        "precedence": ("SELECT ?p { ?p :berths ?n FILTER(2 + ?n * 2 - 1 = 25) }", "p", ":kelp"),
        "division": ("SELECT ?p { ?p :berths ?n FILTER(?n / 2 = 1.5) }", "p", ":moor; :nook"),
        "signs": ("SELECT ?p { ?p :depth ?d FILTER(-?d < -5 && +?d > 5) }", "p", ":moor"),
        "time-zones": ("SELECT ?p { ?p :built ?a . ?q :built ?b FILTER(?a < ?b) }", "p", ":moor"),
        "error-drops-the-row": ("SELECT ?v { :kelp ?p ?v FILTER(?v + 1 > 6) }", "v", "12"),
        "error-or-true": ("SELECT ?p { ?p :open ?o FILTER(?none > 1 || ?o) }", "p", ":kelp"),
    },
    "regex": {
        name: (f"SELECT ?p {{ ?p :name|:sign ?t FILTER regex(?t, {arguments}) }}", "p", rows)
        for name, (arguments, rows) in {
            "anywhere": ("'p B'", ":kelp"),
            "case": ("'^N'", ""),
            "flag-i": ("'^N', 'i'", ":nook"),
            "anchors": ("'^out'", ""),
            "flag-m": ("'^out', 'm'", ":reef"),
            "dot": ("'Keep.out'", ""),
            "flag-s": ("'Keep.out', 's'", ":reef"),
            "flag-x": ("'n o o k', 'x'", ":nook"),
            "flag-q": ("'(1+1)', 'q'", ":reef"),
            "flags-iq": ("'OUT (', 'iq'", ":reef"),
            "counts": ("'^.o{2}k?$'", ":nook"),
            "range-of-counts": ("'^Ke{1,2}l*p+ '", ":kelp"),
            "class": ("'ha[fv]en$'", ":moor; :moor"),
            "negated-class": ("'^[^J-M]'", ":nook"),
            "escapes": (r"'\\d\\+\\d|Bay'", ":kelp; :reef"),
        }.items()
    } | {"not-on-iris": ("SELECT * { ?p a :Rock FILTER regex(?p, 'reef') }", "p", ""),
         "on-str": ("SELECT * { ?p a [] FILTER regex(str(?p), 'reef') }", "p", ":reef")},
    "modifiers": {
        "duplicates": ("SELECT ?t { [] a ?t }", "t", ":Port; :Port; :Port; :Rock"),
        "distinct": ("SELECT DISTINCT ?t { [] a ?t }", "t", ":Port; :Rock"),
        "distinct-terms": ("SELECT DISTINCT ?n { [] :berths ?n }", "n", "12; 3; 03"),
        "distinct-unbound": ("SELECT DISTINCT ?a { ?p a :Port OPTIONAL { ?p :master/:age ?a } }",
                             "a", "40; -"),
        "distinct-star": ("SELECT DISTINCT * { { ?p a :Rock } UNION { ?p :code [] } }", "p",
                          ":reef"),
        "order-by-value": ("SELECT ?p { ?p :berths ?n } ORDER BY ?n DESC(?p)", "p",
                           ":nook; :moor; :kelp"),
        "order-of-kinds": ("SELECT ?m { ?p a :Port OPTIONAL { ?p :master ?m } } ORDER BY ?m", "m",
                           "-; _:jo; :ida"),
        "limit": ("SELECT ?p { ?p a [] } ORDER BY ?p LIMIT 2", "p", ":kelp; :moor"),
        "limit-zero": ("SELECT ?p { ?p a [] } LIMIT 0", "p", ""),
        "offset": ("SELECT ?p { ?p a [] } ORDER BY ?p OFFSET 3 LIMIT 9", "p", ":reef"),
        "offset-past-the-end": ("SELECT ?p { ?p a [] } OFFSET 4", "p", ""),
        "distinct-then-slice": ("SELECT DISTINCT ?t { [] a ?t } ORDER BY ?t LIMIT 1 OFFSET 1", "t",
                                ":Rock"),
    },
    "paths": {
        "sequence-keeps-duplicates": ("SELECT * { :kelp :ferry/:ferry ?x }", "x", ":reef; :reef"),
        "choice-keeps-duplicates": ("SELECT * { :kelp :ferry|:road ?x }", "x",
                                    ":moor; :moor; :nook"),
        "inverse": ("SELECT * { :reef ^:ferry ?x }", "x", ":moor; :nook"),
        "inverse-of-sequence": ("SELECT * { 40 ^(:master/:age) ?x }", "x", ":kelp"),
        "precedence": ("SELECT * { :kelp :master|:road/:road ?x }", "x", ":ida; :nook"),
        "brackets": ("SELECT * { :moor (:ferry|:road)/a ?x }", "x", ":Rock; :Port"),
        "plus": ("SELECT * { :kelp :ferry+ ?x }", "x", ":moor; :nook; :reef"),
        "plus-on-a-circle": ("SELECT * { ?x :road+ ?x }", "x", ":kelp; :moor; :nook"),
        "star": ("SELECT * { ?x :ferry* :nook }", "x", ":nook; :kelp"),
        "star-of-sequence": ("SELECT * { :kelp (:ferry/:ferry)* ?x }", "x", ":kelp; :reef"),
        "star-of-star": ("SELECT * { :moor (:ferry*)* ?x }", "x", ":moor; :reef"),
        "question-mark": ("SELECT * { :kelp :road? ?x }", "x", ":kelp; :moor"),
        "no-length-off-the-graph": ("SELECT * { :atlantis :ferry* ?x }", "x", ":atlantis"),
        "both-ends-free": ("SELECT * { ?x :ferry+ ?y }", "x y",
                           ":kelp :moor; :kelp :nook; :kelp :reef; :moor :reef; :nook :reef"),
        "both-ends-given": ("ASK { :reef :ferry+ :kelp }", False),
        "negated": ("SELECT * { :ida !(:pays|a) ?x }", "x", "40"),
        "negated-inverse": ("SELECT * { :ida !^:pays ?x }", "x", ":kelp"),
        "negated-both-ways": ("SELECT * { :ida !(:pays|^:pays) ?x }", "x", "40; :kelp"),
    },
    "beyond": {
        "named-graph": ("SELECT * { GRAPH ?g { ?p a :Port } }", "g p", ""),
        "computed-column": ("SELECT (?a + 1 AS ?next) { :ida :age ?a }", "next", "41"),
    },
}


def case(name, query, answer, rows=None):
    if rows is not None:
        variables = answer.split()
        answer = [frozenset((variable, term) for variable, term in zip(variables, row) if term)
                  for row in table(rows, len(variables))]
    return QueryCase(name, "ports.ttl", (PROLOGUE + DATA).encode(), PROLOGUE + query, answer)


def query_cases():
    return {group: [case(name, *rest) for name, rest in cases.items()]
            for group, cases in CASES.items()}
