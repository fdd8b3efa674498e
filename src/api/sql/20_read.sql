-- Reading. A function that takes keys has a second form, for any type that a key may have.

CREATE FUNCTION graph_rows_support(request internal)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_rows_support(internal)
	IS 'planner support for the reads that stream';

-- With a higher default for ROWS, a prepared statement would be planned anew on each run.

CREATE FUNCTION graph_find(ref text, query graph_query, vars jsonb DEFAULT '{}')
	RETURNS TABLE(key text, fields jsonb)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_find(text, graph_query, jsonb)
	IS 'the nodes that a query denotes';

CREATE FUNCTION graph_find_pairs(ref text, query graph_query, vars jsonb DEFAULT '{}')
	RETURNS TABLE(source text, target text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_find_pairs(text, graph_query, jsonb)
	IS 'the pairs that a query denotes';

CREATE FUNCTION graph_find_rows(rowtype anyelement, ref text, query graph_query,
		vars jsonb DEFAULT '{}')
	RETURNS SETOF anyelement
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_find_rows(anyelement, text, graph_query, jsonb)
	IS 'the nodes that a query denotes, as rows of a given type';

CREATE FUNCTION graph_count(ref text, query graph_query, vars jsonb DEFAULT '{}')
	RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION graph_count(text, graph_query, jsonb)
	IS 'how many nodes or pairs a query denotes';

CREATE FUNCTION graph_related_support(request internal)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_related_support(internal)
	IS 'planner support for graph_related';

CREATE FUNCTION graph_related(ref text, query graph_query, source text, target text,
		vars jsonb DEFAULT '{}')
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100
	SUPPORT graph_related_support;
COMMENT ON FUNCTION graph_related(text, graph_query, text, text, jsonb)
	IS 'whether a pair is among those that a query denotes';

CREATE FUNCTION graph_related(ref text, query graph_query, source "any", target "any",
		vars jsonb DEFAULT '{}')
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100
	SUPPORT graph_related_support;
COMMENT ON FUNCTION graph_related(text, graph_query, "any", "any", jsonb)
	IS 'whether a pair is among those that a query denotes';

CREATE FUNCTION graph_shortest_path(ref text, query graph_query, source text, target text,
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 1;
COMMENT ON FUNCTION graph_shortest_path(text, graph_query, text, text, jsonb, text)
	IS 'a shortest path between two nodes, if there is one';

CREATE FUNCTION graph_shortest_path(ref text, query graph_query, source "any", target "any",
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 1;
COMMENT ON FUNCTION graph_shortest_path(text, graph_query, "any", "any", jsonb, text)
	IS 'a shortest path between two nodes, if there is one';

CREATE FUNCTION graph_all_shortest_paths(ref text, query graph_query, source text,
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL)
	RETURNS TABLE(target text, hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_all_shortest_paths(text, graph_query, text, jsonb, text)
	IS 'a shortest path from a node to each other node that it reaches';

CREATE FUNCTION graph_all_shortest_paths(ref text, query graph_query, source "any",
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL)
	RETURNS TABLE(target text, hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_all_shortest_paths(text, graph_query, "any", jsonb, text)
	IS 'a shortest path from a node to each other node that it reaches';

CREATE FUNCTION graph_node(ref text, type text, key text)
	RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION graph_node(text, text, text)
	IS 'the fields of a node, or null if there is no such node';

CREATE FUNCTION graph_node(ref text, type text, key "any")
	RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION graph_node(text, text, "any")
	IS 'the fields of a node, or null if there is no such node';

CREATE FUNCTION graph_edges(ref text, relation text)
	RETURNS TABLE(source text, target text, fields jsonb)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_edges(text, text)
	IS 'the edges of a relation';

CREATE FUNCTION graph_explain(ref text, query graph_query, vars jsonb DEFAULT '{}',
		run boolean DEFAULT false)
	RETURNS SETOF text
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION graph_explain(text, graph_query, jsonb, boolean)
	IS 'the plan of a query, and with run, what each step did';

CREATE FUNCTION graph_to_sql(ref text, query graph_query, vars jsonb DEFAULT '{}')
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION graph_to_sql(text, graph_query, jsonb)
	IS 'a query as one SELECT with the same answer';

CREATE FUNCTION graph_to_dot(ref text, query graph_query, vars jsonb DEFAULT '{}',
		label text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION graph_to_dot(text, graph_query, jsonb, text)
	IS 'the pairs that a query denotes, as a Graphviz graph';

