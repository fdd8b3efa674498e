-- Writing. Each function is one commit, and returns the ref of the new view.

CREATE FUNCTION graph_create(name text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_create(text, text)
	IS 'make an empty graph';

CREATE FUNCTION graph_drop(name text, if_exists boolean DEFAULT false)
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_drop(text, boolean)
	IS 'drop a graph with all its views';

CREATE FUNCTION graph_create_type(ref text, name text, fields text DEFAULT '',
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_create_type(text, text, text, text)
	IS 'add a type of nodes';

CREATE FUNCTION graph_create_relation(ref text, name text, source_type text, target_type text,
		fields text DEFAULT '', message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_create_relation(text, text, text, text, text, text)
	IS 'add a relation from one type to another';

CREATE FUNCTION graph_create_multi_relation(ref text, name text, source_type text,
		target_type text, fields text DEFAULT '', key text[] DEFAULT '{}',
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_create_multi_relation(text, text, text, text, text, text[], text)
	IS 'add a relation that can have many edges between two nodes';

CREATE FUNCTION graph_add_fields(ref text, name text, fields text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_add_fields(text, text, text, text)
	IS 'add fields to a type or relation';

CREATE FUNCTION graph_define(ref text, name text, query graph_query, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_define(text, text, graph_query, text)
	IS 'name a query';

CREATE FUNCTION graph_remove(ref text, name text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_remove(text, text, text)
	IS 'remove a type, relation or definition that nothing else uses';

CREATE FUNCTION graph_insert(ref text, name text, rows text, vars jsonb DEFAULT '{}',
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_insert(text, text, text, jsonb, text)
	IS 'add the nodes or edges of a SELECT, or set their fields';

CREATE FUNCTION graph_delete(ref text, name text, rows text, vars jsonb DEFAULT '{}',
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_delete(text, text, text, jsonb, text)
	IS 'delete the nodes or edges of a SELECT';

CREATE FUNCTION graph_replace(ref text, name text, rows text, vars jsonb DEFAULT '{}',
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_replace(text, text, text, jsonb, text)
	IS 'make the rows of a SELECT the whole of a type or relation';

CREATE FUNCTION graph_link(ref text, relation text, source text, target text,
		fields jsonb DEFAULT '{}', message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_link(text, text, text, text, jsonb, text)
	IS 'add one edge, or set its fields';

CREATE FUNCTION graph_link(ref text, relation text, source "any", target "any",
		fields jsonb DEFAULT '{}', message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_link(text, text, "any", "any", jsonb, text)
	IS 'add one edge, or set its fields';

CREATE FUNCTION graph_unlink(ref text, relation text, source text, target text,
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_unlink(text, text, text, text, text)
	IS 'delete one edge';

CREATE FUNCTION graph_unlink(ref text, relation text, source "any", target "any",
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_unlink(text, text, "any", "any", text)
	IS 'delete one edge';

CREATE FUNCTION graph_apply(ref text, changes jsonb, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_apply(text, jsonb, text)
	IS 'make many changes, in order, as one commit';

