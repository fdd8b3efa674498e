"""Turtle and N-Triples documents, with the triples that the grammars give them."""

from test.rdf import SyntaxCase
from test.stand_ins.notation import PROLOGUE, table

BASE = "http://e/docs/"

# Each Turtle document follows PROLOGUE.
TURTLE = {
    "no-statements": ("# nothing to say", ""),
    "full-iris": ("<http://e/oak> <http://e/in> <urn:wood:7> .", ":oak :in <urn:wood:7>"),
    "iri-escapes": (r":oak :in <http://e/for\u00EAt\U0001F333> .", ":oak :in :forêt🌳"),
    "percent-is-kept": (":oak :in <http://e/a%2fb>, :c%2Fd .", ":oak :in :a%2fb; :oak :in :c%2Fd"),
    "a": (":oak a :Tree .", ":oak rdf:type :Tree"),
    "keywords-as-prefixes": (
        "@prefix a: <http://e/a> . @prefix base: <http://e/b> . base:1 a:2 a: .", ":b1 :a2 :a"),
    "lists-of-predicates-and-objects": (
        ":oak :has :leaf, :bark ;; :in :park ; .",
        ":oak :has :leaf; :oak :has :bark; :oak :in :park"),
    "repeated-triple": (":oak :age 9, 9 . :oak :age '9'^^xsd:integer .", ":oak :age 9"),
    "no-spaces": (":oak:x<http://e/is>'old',[];a<http://e/Tree>.",
                  ':oak:x :is "old"; :oak:x :is _:x; :oak:x rdf:type :Tree'),
    "comments": (":oak#one\n:says\t'#two'# three\r, <http://e/#four>.#five",
                 ':oak :says "#two"; :oak :says :#four'),
    "prefix-redefined": ("@prefix t: <http://e/1> . t:a t:b t:c . pReFiX t: <http://e/2>\n"
                         "t:a t:b t:c .", ":1a :1b :1c; :2a :2b :2c"),
    "prefix-characters": ("@prefix é.t-2·: <http://e/> . é.t-2·:a :b :c .", ":a :b :c"),
    "local-names": (":7up :a.b-c_ :x·y\u0301, :木𐐷, : .",
                    ":7up :a.b-c_ :x·y\u0301; :7up :a.b-c_ :木𐐷; :7up :a.b-c_ :"),
    "local-name-escapes": (r":\-a :b\/c\?d\=\& :e\#\~\.f .", ":-a :b/c?d=& :e#~.f"),
    "base-of-the-caller": ("<> <../in> <#top> .", ":docs/base-of-the-caller.ttl :in "
                           ":docs/base-of-the-caller.ttl#top"),
    "base-moves": ("@base <http://e/x/y/> . <a> <./b> </c> . base <../z/> <a> <?q> <//f/g> .",
                   ":x/y/a :x/y/b :c; :x/z/a :x/z/?q <http://f/g>"),
    "relative-prefix": ("@prefix t: <t/> . @base <http://f/> . t:a t:b <c> .",
                        ":docs/t/a :docs/t/b <http://f/c>"),
    "four-quotings": (":s :p 'a\"', \"b'\", '''c''d''', \"\"\"e\"\"f\"\"\", '' .",
                      r""":s :p "a\""; :s :p "b'"; :s :p "c''d"; :s :p "e\"\"f"; :s :p "" """),
    "long-string-lines": (":s :p '''one\n\t# two\n''' .", r':s :p "one\n\t# two\n"'),
    "string-escapes": (r':s :p "\t\b\n\r\f\"\'\\ \u00e9\U0001F333" .',
                       r':s :p "\u0009\u0008\u000A\u000D\u000C\u0022\u0027\u005C é🌳"'),
    "raw-characters": (":s :p '\0\x01\x0b\x7f\x80\u07ff\u0800\ufffd\U0010fffd' .",
                       r':s :p "\u0000\u0001\u000B\u007F\u0080\u07FF\u0800\uFFFD\U0010FFFD"'),
    "languages": (":s :p 'eik'@nl, 'eik'@nl-be, 'eik' .",
                  ':s :p "eik"@nl; :s :p "eik"@nl-be; :s :p "eik"'),
    "datatypes": (":s :p 'x'^^:t, 'x'^^<u>, 'x'^^xsd:string, 'x' .",
                  ':s :p "x"^^:t; :s :p "x"^^:docs/u; :s :p "x"'),
    "integers": (":s :p 7, 007, +7, -7.", ":s :p 7; :s :p 007; :s :p +7; :s :p -7"),
    "decimals": (":s :p 2.50, -.5 .", ':s :p "2.50"^^xsd:decimal; :s :p "-.5"^^xsd:decimal'),
    "doubles": (":s :p 6e2, +6.E-2, .6e+2 .", ':s :p "6e2"^^xsd:double; '
                ':s :p "+6.E-2"^^xsd:double; :s :p ".6e+2"^^xsd:double'),
    "booleans": (":s :p true, false.", ':s :p "true"^^xsd:boolean; :s :p "false"^^xsd:boolean'),
    "labels": ("_:1st :p _:é.b . _:é.b :q _:1st, _:_.", "_:x :p _:y; _:y :q _:x; _:y :q _:z"),
    "brackets-are-new-nodes": ("[] :p [] . [ ] :p [] .", "_:a :p _:b; _:c :p _:d"),
    "nested-brackets": (":s :p [ :q [ :r 1 ] ; :q 2 ; ], 3 .",
                        ":s :p _:a; _:a :q _:b; _:b :r 1; _:a :q 2; :s :p 3"),
    "brackets-as-subject": ("[ :p 1 ] :q 2 . [ :p 3 ] .", "_:a :p 1; _:a :q 2; _:b :p 3"),
    "empty-collection": ("() :p ( ) .", "rdf:nil :p rdf:nil"),
    "collection-as-subject": ("(:x 'y') :p 1 .", "_:a rdf:first :x; _:a rdf:rest _:b; "
                              '_:b rdf:first "y"; _:b rdf:rest rdf:nil; _:a :p 1'),
    "nested-collection": (":s :p ((4) [ :q 5 ]) .",
                          ":s :p _:a; _:a rdf:first _:c; _:c rdf:first 4; _:c rdf:rest rdf:nil; "
                          "_:a rdf:rest _:b; _:b rdf:first _:d; _:d :q 5; _:b rdf:rest rdf:nil"),
}

S, P, SP = "<http://e/s>", "<http://e/p>", "<http://e/s> <http://e/p>"

WRONG_IN_BOTH = {
    "no-object": f"{SP} .",
    "no-full-stop": f"{SP} {S}",
    "two-full-stops": f"{SP} {S} . .",
    "four-terms": f"{SP} {S} {S} .",
    "literal-subject": f'"oak" {P} {S} .',
    "literal-predicate": f'{S} "in" {S} .',
    "blank-predicate": f"{S} _:in {S} .",
    "space-in-iri": f"{SP} <http://e/old oak> .",
    "brace-in-iri": f"{SP} <http://e/{{oak}}> .",
    "string-escape-in-iri": rf"{SP} <http://e/o\tak> .",
    "short-escape-in-iri": rf"{SP} <http://e/\u6F> .",
    "open-string": f'{SP} "oak .',
    "line-in-short-string": f'{SP} "old\noak" .',
    "unknown-escape": rf'{SP} "o\qak" .',
    "escape-not-in-hex": rf'{SP} "\U0001F33G" .',
    "language-of-digits": f'{SP} "oak"@42 .',
    "language-and-datatype": f'{SP} "oak"@en^^{S} .',
    "colon-in-label": f"_:old:oak {P} {S} .",
}

WRONG_TURTLE = {
    "unknown-prefix": "tree:oak :p 1 .",
    "prefix-without-colon": "@prefix tree <http://e/> .",
    "prefix-without-iri": "@prefix tree: .",
    "prefix-ends-in-stop": "@prefix tree.: <http://e/> .",
    "directive-in-capitals": "@PREFIX tree: <http://e/> .",
    "directive-without-stop": "@base <http://e/> :s :p 1 .",
    "sparql-directive-with-stop": "PREFIX tree: <http://e/> .",
    "escaped-space-in-iri": r":s :p <http://e/old\u0020oak> .",
    "surrogate": r":s :p '\uDC01' .",
    "name-starts-with-hyphen": ":s :p :-oak .",
    "short-percent": ":s :p :oak%4 .",
    "unicode-escape-in-name": r":s :p :o\u0061k .",
    "unescaped-tilde": ":s :p :old~oak .",
    "a-as-object": ":s :p a .",
    "capital-a": ":s A :Tree .",
    "boolean-subject": "false :p 1 .",
    "brackets-as-predicate": ":s [] 1 .",
    "exponent-without-digits": ":s :p 6e+ .",
    "two-signs": ":s :p -+6 .",
    "quote-after-long-string": ":s :p '''oak'''' .",
    "open-long-string": ":s :p '''oak'' .",
    "open-brackets": ":s :p [ :q 1 .",
    "stop-in-brackets": ":s :p [ :q 1 . ] .",
    "open-collection": ":s :p (1 2 .",
    "comma-before-stop": ":s :p 1, .",
    "ends-in-semicolon": ":s :p 1 ;",
    "named-graph": ":g { :s :p 1 . }",
    "rule": "{ :s :p 1 } => { :s :q 1 } .",
    "path": ":s!:p :q 1 .",
    "variable": "?tree :p 1 .",
}

NTRIPLES = {
    "empty": ("", ""),
    "only-comments": ("# one\n\n  # two", ""),
    "lines": (f"{SP} {S} .\r\n\n\t{P}\t{P}\t{S}\t. # last", ":s :p :s; :p :p :s"),
    "no-spaces": (f'{S}{P}_:x.\n_:x{P}"oak".\n', ':s :p _:a; _:a :p "oak"'),
    "iri-escapes": (rf"{SP} <http://e/for\u00eat\U0001f333> .", ":s :p :forêt🌳"),
    "iri-punctuation": (f"{SP} <tag:a,b+c@d/(e)?f=*&$!'~#%7E> .",
                        ":s :p <tag:a,b+c@d/(e)?f=*&$!'~#%7E>"),
    "labels": (f"_:9 {P} _:a.b .\n_:a.b {P} _:a.b .\n", "_:x :p _:y; _:y :p _:y"),
    "string-escapes": (rf'{SP} "\t\b\n\r\f\"\\\u0000\U0001F333" .',
                       r':s :p "\u0009\u0008\u000A\u000D\u000C\u0022\u005C\u0000🌳"'),
    "raw-characters": (f'{SP} "\x01\t#\'é木🌳" .', r':s :p "\u0001\t#\u0027é木🌳"'),
    "languages": (f'{SP} "eik"@nl .\n{SP} "eik"@nl-be .\n', ':s :p "eik"@nl; :s :p "eik"@nl-be'),
    "datatypes": (f'{SP} "07"^^{P} .\n{SP} "07"^^<http://www.w3.org/2001/XMLSchema#string> .\n',
                  ':s :p "07"^^:p; :s :p "07"'),
}

# These are right as Turtle.
WRONG_NTRIPLES = {
    "prefix": "@prefix tree: <http://e/> .",
    "base": "@base <http://e/> .",
    "relative-iri": f"{SP} <oak> .",
    "relative-datatype": f'{SP} "oak"^^<name> .',
    "a": f"{S} a {S} .",
    "comma": f"{SP} {S}, {P} .",
    "semicolon": f"{SP} {S} ; {P} {P} .",
    "brackets": f"{SP} [] .",
    "collection": f"{SP} () .",
    "integer": f"{SP} 7 .",
    "double": f"{SP} 6e2 .",
    "boolean": f"{SP} true .",
    "single-quotes": f"{SP} 'oak' .",
    "long-string": f'{SP} """oak""" .',
}


def cases(suffix, prologue, right, wrong):
    def case(name, text, *expected):
        return SyntaxCase(name, name + suffix, (prologue + text).encode(), *expected)

    return ([case(name, text, True, set(table(triples, 3)))
             for name, (text, triples) in right.items()]
            + [case(name, text, False, None) for name, text in wrong.items()])


def turtle_cases():
    return cases(".ttl", PROLOGUE, TURTLE, WRONG_IN_BOTH | WRONG_TURTLE)


def ntriples_cases():
    return cases(".nt", "", NTRIPLES, WRONG_IN_BOTH | WRONG_NTRIPLES)
