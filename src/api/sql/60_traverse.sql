-- Traversals and JSON

CREATE FUNCTION graph_traverse(ref text, steps text, vars jsonb DEFAULT '{}')
	RETURNS TABLE(type text, key text, value jsonb)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_traverse(text, text, jsonb)
	IS 'the travellers that come out of a pipeline of steps';

CREATE FUNCTION graph_define_step(ref text, name text, steps text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_define_step(text, text, text, text)
	IS 'name a run of steps';

CREATE FUNCTION graph_import_json(ref text, document jsonb, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_import_json(text, jsonb, text)
	IS 'add the vertices and edges of a JSON document';

CREATE FUNCTION graph_export_json(ref text)
	RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION graph_export_json(text)
	IS 'a whole view as a JSON document';

