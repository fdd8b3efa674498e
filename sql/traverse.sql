-- Traversals and JSON, on a family tree. An edge "parent" runs from a child to a parent.
--
--        Orm = Una                 Ives
--        /       \                   |
--   Kit = Ada    Bo ======== (1) Cleo, (2) Wren
--     /   \       |
--   Eli   Fay    Gus (with Cleo)
--    |
--   Hal

DO $$ BEGIN PERFORM graph_create('f'); PERFORM graph_import_json('f', '{
"V": [{"_id": "Orm", "clan": "hill"}, {"_id": "Una", "clan": "vale"}, {"_id": "Ives"},
	  {"_id": "Ada", "clan": "hill", "sails": false}, {"_id": "Bo", "clan": "hill", "sails": true},
	  {"_id": "Kit"}, {"_id": "Cleo"}, {"_id": "Wren"},
	  {"_id": "Eli", "weight": 70, "height": 60, "sails": true},
	  {"_id": "Fay", "weight": 55.5, "height": 64}, {"_id": "Gus", "sails": true},
	  {"_id": "Hal", "sails": true}, {"_id": "Orm", "_type": "ship", "clan": 7}],
"E": [{"_out": "Ada", "_in": "Orm", "_label": "parent", "_in_type": "vertex"},
	  {"_out": "Ada", "_in": "Una", "_label": "parent"}, {"_out": "Bo", "_in": "Orm", "_label": "parent"},
	  {"_out": "Bo", "_in": "Una", "_label": "parent"}, {"_out": "Cleo", "_in": "Ives", "_label": "parent"},
	  {"_out": "Eli", "_in": "Ada", "_label": "parent"}, {"_out": "Eli", "_in": "Kit", "_label": "parent"},
	  {"_out": "Fay", "_in": "Ada", "_label": "parent"}, {"_out": "Fay", "_in": "Kit", "_label": "parent"},
	  {"_out": "Gus", "_in": "Bo", "_label": "parent"}, {"_out": "Gus", "_in": "Cleo", "_label": "parent"},
	  {"_out": "Hal", "_in": "Eli", "_label": "parent"},
	  {"_out": "Cleo", "_in": "Bo", "_label": "spouse", "order": 1},
	  {"_out": "Wren", "_in": "Bo", "_label": "spouse", "order": 2},
	  {"_out": "Hal", "_in": "Orm", "_in_type": "ship"}]}'); END $$;
SELECT name, source_type, target_type, fields, count FROM graph_schema('f');

CREATE FUNCTION keys(steps text, vars jsonb DEFAULT '{}') RETURNS text LANGUAGE sql
	AS $$ SELECT string_agg(key, ' ') FROM graph_traverse('f', steps, vars) $$;
DO $$ BEGIN
	PERFORM graph_define_step('f', 'parents', 'out("parent")');
	PERFORM graph_define_step('f', 'children', '.in("parent")');
	PERFORM graph_define_step('f', 'cousins',
		'parents().as("folks").parents().children().except("folks").children().unique()');
	PERFORM graph_define_step('f', 'grandparents', 'parents().times(2)');
END $$;

-- Each answer was worked out from the tree above. This lists those that differ.
SELECT steps, keys(steps, '{"who": ["Bo", "Ada"], "like": {"clan": "vale"}, "n": 2}'), answer FROM (VALUES
	($$v().take(3)$$, 'Orm Orm Una'),
	($$g.v('Bo', "Nobody", 'Ada').run()$$, 'Bo Ada'),
	($$v({clan: 'hill'})$$, 'Orm Ada Bo'),
	($$v({clan: 7})$$, 'Orm'),
	($$v({_type: "ship"}).in()$$, 'Hal'),
	($$v({_id: 'Bo', wings: 2})$$, NULL),
	($$v($who).take($n)$$, 'Bo Ada'),
	($$v().filter($like)$$, 'Una'),
	($$v('Eli').out().out()$$, 'Orm Una'),
	($$v('Eli').out().in()$$, 'Eli Fay Eli Fay'),
	($$v('Eli').out().out().in().in().unique()$$, 'Eli Fay Gus Cleo Wren'),
	($$v('Bo').in('parent')$$, 'Gus'),
	($$v('Bo').in(['spouse', 'parent'])$$, 'Cleo Wren Gus'),
	($$v('Bo').in({_label: 'spouse', order: 2})$$, 'Wren'),
	($$v('Bo').in({order: 1})$$, 'Cleo'),
	($$v('Cleo').both()$$, 'Ives Bo Gus'),
	($$v('Eli').out().in().unique().filter(weight > height)$$, 'Eli'),
	($$v('Eli').out().in().unique().filter(_id != 'Eli')$$, 'Fay'),
	($$v('Eli').out().in().unique().filter("weight < 60")$$, 'Fay'),
	($$v('Eli').out().in().unique().filter({sails: true})$$, 'Eli'),
	($$v('Eli').as('me').out().in().except('me').unique()$$, 'Fay'),
	($$v('Eli').out().as('parent').out().in().except('parent').unique()$$, 'Bo'),
	($$v('Hal').out('parent').as('p').out().as('gp').out().as('ggp').merge('p', 'gp', 'ggp')$$,
	 'Eli Ada Orm Eli Ada Una'),
	($$v('Gus').out().as('a').merge(['a'])$$, 'Bo Cleo'),
	($$g.v('Una').in().as('me')  // her children
		.in().out().out()       // their children's grandparents
		.filter({_id: 'Ives'}).back('me').unique().run();$$, 'Bo'),
	($$v('Hal').out('parent').times(3)$$, 'Orm Una'),
	($$v('Hal').out('parent').all().times(3)$$, 'Eli Ada Orm Una Kit'),
	($$v('Hal').parents().start().out().in().end().times(2).unique()$$, 'Eli Fay'),
	($$v('Hal').parents().start().parents().times(0)$$, 'Eli'),
	($$v('Una').children().bfs()$$, 'Ada Bo Eli Fay Gus Hal'),
	($$v('Una').children().every()$$, 'Ada Bo Gus Eli Fay Hal'),
	($$v('Una').in('parent').filter({sails: true}).bfs()$$, 'Bo Eli Gus Hal'),
	($$v('Una').in('parent').filter({sails: true}).in('parent').bfs()$$, 'Bo Hal'),
	($$v('Una').in('parent').filter({sails: true}).all().every()$$, 'Bo Gus'),
	($$v('Wren').both('spouse').bfs()$$, 'Bo Cleo Wren'),
	($$v('Eli').follow("parent --><-- parent")$$, 'Fay'),
	($$v('Eli').cousins()$$, 'Gus'),
	($$v('Hal').parents().grandparents()$$, 'Orm Una')
) AS cases (steps, answer)
WHERE keys(steps, '{"who": ["Bo", "Ada"], "like": {"clan": "vale"}, "n": 2}') IS DISTINCT FROM answer;

SELECT * FROM graph_traverse('f', 'v("Fay", "Orm")');
SELECT * FROM graph_traverse('f', 'v("Eli").out().out().property("clan")');
SELECT * FROM graph_traverse('f', 'v("Eli").as("me").out().take(1).out().back("me").path()');

\set SHOW_CONTEXT never
SELECT keys('v().ot()');
SELECT keys('v().out("parnet")');
SELECT keys('v().as("me").back("my")');
SELECT keys('out()');
SELECT keys('v().out().v()');
SELECT keys('v().out(');
SELECT keys('v(Bo)');
SELECT keys('v().take(-1)');
SELECT keys('v().unique(1)');
SELECT keys('v().end()');
SELECT keys('v().start().out().start().in().times(2)');
SELECT keys('v($who)');
SELECT keys('v().follow("vertex")');
SELECT keys('v().filter(function(x) { return true })');
SELECT keys('v().out().times(100000)');
SELECT graph_define_step('f', 'parents', 'cousins()');
SELECT graph_define_step('f', 'loop', 'out().loop()');
SELECT graph_define_step('f', 'out', 'in()');
SELECT graph_define_step('f', 'parent', 'in()');
SELECT graph_remove('f', 'parents');
SELECT graph_count('f', 'parents');
\set SHOW_CONTEXT errors

-- A definition stays fit for the steps that follow it, even through another
SELECT graph_define('f', 'near', 'parent'), graph_define('f', 'kin', 'near'),
	graph_define_step('f', 'relatives', 'follow("kin")') \gset
SELECT graph_define('f', 'near', 'vertex');
SELECT graph_import_json('f', '{"V": [],
	"schema": [{"kind": "definition", "name": "near", "definition": "vertex"}]}');
SELECT graph_define('f', 'near', 'spouse') \gset
SELECT keys('v("Wren").relatives()');

-- Missing ids are assigned, and fields are inferred
DO $$ BEGIN PERFORM graph_create('j'); PERFORM graph_import_json('j', '{
	"V": [{"n": 1, "mixed": 1, "none": null}, {"_id": 2, "n": 2, "mixed": "x"}, {"list": [1]}],
	"E": [{"_out": 1, "_in": 3}, {"_out": 1, "_in": 3}]}'); END $$;
SELECT jsonb_array_elements(value) FROM jsonb_each(graph_export_json('j'));
SELECT key FROM graph_traverse('j', 'v({mixed: "x"})') UNION ALL
SELECT key FROM graph_traverse('j', 'v({list: [1]})');

SELECT graph_import_json('j', '{"V": [{"_id": "a"}, {"_id": "a"}]}');
SELECT graph_import_json('j', '{"E": [{"_out": 1, "_in": "nowhere"}]}');
SELECT graph_import_json('j', '{"E": [{"_out": 1}]}');
SELECT graph_import_json('j', '{"E": [{"_out": 1, "_in": 2, "w": 1}, {"_out": 1, "_in": 2, "w": 2}]}');
SELECT graph_import_json('j', '{"V": [{"_id": "s", "_type": "t"}], "E": [{"_out": 1, "_in": "s"}]}');
SELECT graph_import_json('j', '{"V": [{"_id": 9, "n": "many"}]}');
SELECT graph_import_json('j', '[]');

DROP FUNCTION keys;
SELECT graph_drop('f'), graph_drop('j');
