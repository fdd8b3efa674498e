-- Turtle in and N-Triples out

CREATE FUNCTION turtle_error(document text, base text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
	RETURN graph_import_turtle('r', document, base);
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

SELECT FROM graph_create('r');
SELECT count(*) FROM graph_export_ntriples('r');

-- Terms keep their form, and a repeated triple counts once.
SELECT FROM graph_import_turtle('r', $$
	@prefix : <http://e/> .
	@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
	<../a> :n 01, 1, 1.0, 1e0, "1"^^xsd:integer ;
		:s "x", 'x'^^xsd:string, "x"@en-GB, """q"\\
é\u0000""" ;
		a :T ; :knows :b .
	:b :knows :c .
$$, 'http://e/folder/');
SELECT line FROM graph_export_ntriples('r') line ORDER BY line COLLATE "C";
SELECT name, kind, count FROM graph_schema('r') ORDER BY name COLLATE "C";

-- What is there already changes nothing, but blank nodes of separate imports stay apart.
SELECT graph_import_ntriples('r', string_agg(line, E'\n')) = graph_view('r') AS same
FROM graph_export_ntriples('r') line;
SELECT FROM graph_branch('r', 'more');
SELECT FROM graph_import_turtle('r@more', '_:x <http://e/knows> _:x .');
SELECT FROM graph_import_turtle('r@more', '_:x <http://e/knows> _:x .', message => 'again');
SELECT change, name, source = target AS is_loop FROM graph_diff('r', 'r@more') ORDER BY name;

-- The path algebra works on the same graph.
SELECT key FROM graph_find('r', 'resource("<http://e/a>") >> `http://e/knows`+') ORDER BY key;

SELECT turtle_error(document) FROM (VALUES
	(E'<http://e/a> <http://e/p> 1 .\n<http://e/a> <http://e/p> ? .'),
	('<http://e/a> <http://e/p> "open'),
	('<a> <http://e/p> 1 .'),
	('e:a <http://e/p> 1 .'),
	('<http://e/a> <http://e/p> "\uD83D\uDE00" .'),
	('<http://e/a> <http://e/p> <http://e/\u007B> .'),
	('<http://e/g> { }')) documents(document);
SELECT turtle_error('', 'not/absolute');
SELECT graph_import_ntriples('r', '<http://e/a> a <http://e/T> .');
SELECT graph_import_turtle('r', NULL);
SELECT count(*) FROM graph_log('r');

-- Names that are taken, and keys that are no terms
SELECT graph_import_turtle(graph_create_type(graph_view('r'), 'http://e/t'), '[] <http://e/t> 1 .');
SELECT graph_export_ntriples(graph_link(graph_view('r'), 'http://e/knows', 'a b', '<http://e/c>'));

SELECT FROM graph_drop('r');
DROP FUNCTION turtle_error;
