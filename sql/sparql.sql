-- SPARQL

SELECT FROM graph_create('s');
SELECT * FROM graph_sparql('s', 'SELECT * { <e:a> <e:p>* ?x }');
SELECT FROM graph_import_turtle('s', $$
	@prefix : <e:> .
	:ann a :Person ; :name "Ann", "Anne"@fr ; :age 31 ; :knows :bo, :cy ; :likes (1 2) .
	:bo a :Person ; :name "Bo" ; :age 9.5 ; :knows :di .
	:cy a :Person ; :knows :di .
	:di :name "Di" ; :knows :di ; :knows :knows .
$$);

-- Each solution on a line, or the error
CREATE FUNCTION ask(query text, vars jsonb DEFAULT '{}') RETURNS SETOF text
LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY SELECT coalesce(solution->>'boolean',
		(SELECT string_agg(key || '=' || (value->>'value'), ' ') FROM jsonb_each(solution)), '-')
	FROM graph_sparql('s', 'PREFIX : <e:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ' || query,
					  vars) solution;
EXCEPTION WHEN OTHERS THEN
	RETURN NEXT SQLSTATE || ' ' || SQLERRM;
END $$;

SELECT * FROM graph_sparql('s', 'SELECT ?o ?no { <e:ann> <e:name>|<e:age>|a ?o } ORDER BY ?o');

\pset format unaligned
SELECT query, array_to_string(array(SELECT ask(query)), '; ') AS answer FROM (VALUES
	('SELECT ?x { ?x :knows ?x }'),
	('SELECT * { ?s ?p ?p }'),
	('SELECT ?p { :bo ?p :di }'),
	('SELECT ?x { ?x :likes (1 ?second) ; :knows [ :name "Bo" ], :cy }'),
	('SELECT ?x { ?x :name "Anne"@FR }'),
	('SELECT ?n { _:a :age 31 FILTER(lang(?n) = "fr") _:a :name ?n }'),
	('SELECT ?y { :ann :knows/:knows ?y }'),
	('SELECT ?y { :ann :knows+ ?y } ORDER BY DESC(?y)'),
	('SELECT ?y { :nobody :knows? ?y }'),
	('SELECT ?x ?age { ?x a :Person OPTIONAL { ?x :age ?age } } ORDER BY (-?age)'),
	('SELECT ?x { { ?x :age 31 } UNION { ?x :name "Di" } } VALUES ?x { :di :bo }'),
	('SELECT DISTINCT ?y { ?x :knows ?y } ORDER BY str(?y) OFFSET 1 LIMIT 2'),
	('SELECT ?v { VALUES ?v { "b" 10 true :z 9.5 UNDEF "a"@en 2e0 } } ORDER BY ?v'),
	('SELECT (COUNT(*) AS ?a) (COUNT(?n) AS ?b) (COUNT(DISTINCT ?y) AS ?c)'
	 ' { ?x :knows ?y OPTIONAL { ?y :age ?n } }'),
	('SELECT (COUNT(*) AS ?n) { ?x :unknown ?y }'),
	('SELECT * {}'),
	('SELECT * { ?s ?p ?o } LIMIT 0'),
	('ASK { :ann :knows* :di }'),
	('ask { :di :knows* :ann } # no')) queries(query);

-- Variables that are bound beforehand
SELECT vars, ask('SELECT ?x { ?x ?p ?v }', vars) FROM (VALUES
	('{"v": 31}'::jsonb), ('{"v": "Bo"}'), ('{"v": "<e:cy>"}'), ('{"v": "\"Anne\"@fr"}'),
	('{"v": {"type": "literal", "value": "Di"}, "p": "<e:name>", "x": null}'),
	('{"v": {"type": "uri", "value": "a b"}}'), ('{"v": [1]}')) given(vars);

-- Expressions. Only those that do not have the value beside them are listed.
CREATE TABLE cases AS SELECT wanted, regexp_split_to_table(trim(list, E' \t\n'), '\s*;\s+') AS expression
FROM (VALUES ('true', $$
	1 + 2 * 3 = 7; 7 -1 - 1 = 5; 1 / 4 = 0.25; 0.1 + 0.2 = 0.3; -(1) < +1; 1 = 1.0; 01 = 1e0;
	99999999999999999999 + 1 > 99999999999999999999; 1e0 / 0 = "INF"^^xsd:double;
	"0.1"^^xsd:float = 0.1; "0.1"^^xsd:float != 0.1e0; "NaN"^^xsd:double != "NaN"^^xsd:double;
	datatype(1 + 1) = xsd:integer; datatype(1 / 1) = xsd:decimal; datatype(1 * 1e0) = xsd:double;
	datatype("1"^^xsd:byte + "1"^^xsd:float) = xsd:float; datatype(-"1"^^xsd:short) = xsd:integer;
	"B" < "a"; "z" < "é"; false < true; "1"^^xsd:boolean = true; "a" = "a"^^xsd:string;
	"a"@en = "a"@EN; "a"@en != "a"; :a != "e:a"; 1 != "1"; "x"^^:t = "x"^^:t; "x"^^:t != :x;
	"2001-01-01T12:00:00+01:00"^^xsd:dateTime = "2001-01-01T11:00:00.000Z"^^xsd:dateTime;
	"2000-12-31T24:00:00"^^xsd:dateTime = "2001-01-01T00:00:00"^^xsd:dateTime;
	"-0044-03-15"^^xsd:date < "2000-02-29"^^xsd:date; ?no || true; "a"; 0.5; !bound(?no);
	isIRI(:a); isURI(:a); isLiteral(1); str(:a) = "e:a"; str(01) = "01"; lang("a"@en) = "en";
	lang(1) = ""; datatype("a") = xsd:string; langMatches("en-GB", "EN"); langMatches("de", "*");
	sameTerm(-1, -1); xsd:integer(" 12 ") = 12; xsd:integer(-2.9e0) = -2; xsd:decimal(true) = 1;
	xsd:double("1e2") = 100; xsd:boolean("1"); xsd:string(1.50) = "1.5"; xsd:string(:a) = "e:a";
	xsd:dateTime("2001-01-01T00:00:00Z") < "2002-01-01T00:00:00Z"^^xsd:dateTime;
	regex("ÉCOLE"@fr, "^école$", "i"); regex("a-b", "^[\\w-]+$"); regex("b", "[a-z-[aeiou]]");
	regex("abab", "^(ab)\\1$"); regex("a\u0000", "^a.$"); regex("1", "[^\\D]"); regex("", "");
	regex("É", "\\p{Lu}"); regex("a+", "^a\\+?$"); 'it\'s' = """it's""";
	regex("abcdefghijj", "(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)\\10"); regex("aa0", "^(a)\\10$");
	xsd:string(1e7) = "1.0E7"; xsd:string(-1020304.5e0) = "-1.0203045E6"; xsd:string(-0e0) = "-0";
	xsd:string(1e-5) = "0.00001"; xsd:string(1.25e-7) = "1.25E-7"; xsd:string(1e5) = "100000";
	xsd:string("1e-6"^^xsd:float) = "0.000001"; xsd:string(1e0 / 0) = "INF"
$$), ('false', $$
	0.1e0 + 0.2e0 = 0.3e0; "NaN"^^xsd:double >= 1; "NaN"^^xsd:double; ""; 0.0; -0e0; ?no && false;
	"x"^^xsd:integer; "maybe"^^xsd:boolean; sameTerm(1, 01); isBlank(:a); isLiteral(:a);
	langMatches("", "*"); langMatches("eng", "en"); xsd:boolean(0); regex("e", "[a-z-[aeiou]]");
	regex("_", "\\w"); regex("a\rb", "a.b"); regex("a", "[^\\S]")
$$), ('error', $$
	?no; ?no || false; ?no && true; :a; 1 / 0; 1 < "1"; :a < :b; "a"@en < "b"@en; "1" + 1;
	"x"^^:t = "y"^^:t; "x"^^xsd:integer = 1; "300"^^xsd:byte > 1; "1.5"^^xsd:integer > 1;
	"2001-02-30"^^xsd:date < "2002-01-01"^^xsd:date; "2001-01-01T00:00:00"^^xsd:dateTime;
	lang(:a) = ""; datatype(:a) = :a; xsd:integer("1.5"); xsd:integer("INF"^^xsd:double);
	xsd:boolean("yes"); xsd:dateTime(1) = 1; xsd:decimal("1e1"); regex(1, "1"); regex(:a, "a");
	regex("a", str("(")); regex("a", "a", str("z"))
$$)) lists(wanted, list);
SELECT wanted, count(*) FROM cases GROUP BY wanted ORDER BY wanted;
SELECT * FROM cases, ask(format('ASK { FILTER(%s) }', expression)) holds,
	ask(format('ASK { FILTER(!(%s)) }', expression)) fails
WHERE (holds, fails) <> ((wanted = 'true')::text, (wanted = 'false')::text);

-- Errors
SELECT ask(query) FROM (VALUES
	('CONSTRUCT { ?s ?p ?o } WHERE { ?s ?p ?o }'), ('DESCRIBE :a'), ('INSERT DATA { :a :p 1 }'),
	('SELECT * FROM :g {}'), ('SELECT * { GRAPH ?g {} }'), ('SELECT * { ?s ?p ?o MINUS {} }'),
	('SELECT * { BIND(1 AS ?x) }'), ('SELECT * { SERVICE :x {} }'), ('SELECT * { { SELECT * {} } }'),
	('SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s'), ('SELECT (SUM(?o) AS ?n) {}'),
	('SELECT (1 AS ?n) {}'), ('SELECT (COUNT(DISTINCT *) AS ?n) {}'),
	('ASK { FILTER NOT EXISTS {} }'), ('ASK { FILTER(1 IN (1)) }'), ('ASK { FILTER(strlen("")) }'),
	('ASK { FILTER :f(1) }'), ('ASK { FILTER regex("a", "\\p{IsGreek}") }'),
	('ASK { FILTER regex("a", "(") }'), ('SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o }'),
	('SELECT (COUNT(*) AS ?s) { ?s ?p ?o }'), ('SELECT * { ?s ?p }'), ('SELECT * { ?s x:p ?o }'),
	('SELECT * { ?s ?p ?o ?a ?b ?c }'), ('SELECT * { ?s ?p "open }'), ('ASK { FILTER str(1, 2) }'),
	('ASK { VALUES (?a ?b) { (1) } }'), ('ASK { ?s ?p "\uD800" }'), ('ASK {} extra'),
	('ASK { _:a :p ?x OPTIONAL { _:a :q ?y } }'), ('ASK { { _:a :p ?x } _:a :q ?y }'),
	('ASK { ?s :\u0070 ?o }'), ('\u0041SK {}'), ('ASK { FILTER regex("a", "\\p{Lu}", "i") }'),
	('ASK ' || repeat('{', 100000))) queries(query);
\pset format aligned

-- Columns go by name, or else by position.
SELECT * FROM graph_sparql_table('s', 'SELECT * { ?X a <e:Person> OPTIONAL { ?X <e:age> ?age } }')
	AS t(age numeric(3, 1), x text) ORDER BY x;
SELECT who, count(*) FROM graph_sparql_table('s', 'SELECT ?x ?y { ?x <e:knows> ?y }')
	AS t(who text, whom text) GROUP BY who ORDER BY who;
SELECT * FROM graph_sparql_table('s', 'ASK { ?x a ?y }') AS t(answer boolean);
SELECT * FROM graph_sparql_table('s', 'SELECT ?x ?y { ?x a ?y }') AS t(one text);
SELECT * FROM graph_sparql_table('s', 'SELECT ?age { <e:bo> <e:age> ?age }') AS t(age int);
SELECT graph_sparql_table('s', 'ASK {}');
SELECT count(*) FROM graph_sparql('s', NULL);

-- The smallest pattern comes first, then what is connected to it, however large.
SELECT * FROM graph_sparql_explain('s', $$ PREFIX : <e:> SELECT * {
	?other :age ?years . ?x :knows ?y . ?x a :Person . ?x :name "Bo" . FILTER(?y !=
		:ann) OPTIONAL { { ?y :name ?n } UNION { ?y ^:knows+ ?n } } } $$);

SELECT FROM graph_drop('s');
DROP FUNCTION ask;
DROP TABLE cases;
