-- A driver may send one key with a type and the other with none, which "any" cannot take.

CREATE FUNCTION graph_related(ref text, query graph_query, source "any", target text,
		vars jsonb DEFAULT '{}')
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100
	SUPPORT graph_related_support;
COMMENT ON FUNCTION graph_related(text, graph_query, "any", text, jsonb)
	IS 'whether a pair is among those that a query denotes';

CREATE FUNCTION graph_related(ref text, query graph_query, source text, target "any",
		vars jsonb DEFAULT '{}')
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100
	SUPPORT graph_related_support;
COMMENT ON FUNCTION graph_related(text, graph_query, text, "any", jsonb)
	IS 'whether a pair is among those that a query denotes';

CREATE FUNCTION graph_shortest_path(ref text, query graph_query, source "any", target text,
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 1;
COMMENT ON FUNCTION graph_shortest_path(text, graph_query, "any", text, jsonb, text)
	IS 'a shortest path between two nodes, if there is one';

CREATE FUNCTION graph_shortest_path(ref text, query graph_query, source text, target "any",
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 1;
COMMENT ON FUNCTION graph_shortest_path(text, graph_query, text, "any", jsonb, text)
	IS 'a shortest path between two nodes, if there is one';

CREATE FUNCTION graph_link(ref text, relation text, source "any", target text,
		fields jsonb DEFAULT '{}', message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_link(text, text, "any", text, jsonb, text)
	IS 'add one edge, or set its fields';

CREATE FUNCTION graph_link(ref text, relation text, source text, target "any",
		fields jsonb DEFAULT '{}', message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_link(text, text, text, "any", jsonb, text)
	IS 'add one edge, or set its fields';

CREATE FUNCTION graph_unlink(ref text, relation text, source "any", target text,
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_unlink(text, text, "any", text, text)
	IS 'delete one edge';

CREATE FUNCTION graph_unlink(ref text, relation text, source text, target "any",
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_unlink(text, text, text, "any", text)
	IS 'delete one edge';
