-- Paths and whole graphs. Each takes a query from a type to itself.

CREATE FUNCTION graph_distances(ref text, query graph_query, source text,
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL,
		max_hops integer DEFAULT NULL, max_cost double precision DEFAULT NULL)
	RETURNS TABLE(key text, hops integer, cost double precision, parent text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_distances(text, graph_query, text, jsonb, text, integer, double precision)
	IS 'how far each node is from a source or from a list of them, nearest first';

CREATE FUNCTION graph_distances(ref text, query graph_query, source "any",
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL,
		max_hops integer DEFAULT NULL, max_cost double precision DEFAULT NULL)
	RETURNS TABLE(key text, hops integer, cost double precision, parent text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_distances(text, graph_query, "any", jsonb, text, integer, double precision)
	IS 'how far each node is from a source or from a list of them, nearest first';

CREATE FUNCTION graph_paths(ref text, query graph_query, source text, target text,
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL, max_hops integer DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_paths(text, graph_query, text, text, jsonb, text, integer)
	IS 'every path between two nodes that repeats no node, cheapest first';

CREATE FUNCTION graph_paths(ref text, query graph_query, source text, target "any",
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL, max_hops integer DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_paths(text, graph_query, text, "any", jsonb, text, integer)
	IS 'every path between two nodes that repeats no node, cheapest first';

CREATE FUNCTION graph_paths(ref text, query graph_query, source "any", target text,
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL, max_hops integer DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_paths(text, graph_query, "any", text, jsonb, text, integer)
	IS 'every path between two nodes that repeats no node, cheapest first';

CREATE FUNCTION graph_paths(ref text, query graph_query, source "any", target "any",
		vars jsonb DEFAULT '{}', weight text DEFAULT NULL, max_hops integer DEFAULT NULL)
	RETURNS TABLE(hops integer, cost double precision, path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_paths(text, graph_query, "any", "any", jsonb, text, integer)
	IS 'every path between two nodes that repeats no node, cheapest first';

CREATE FUNCTION graph_tree(ref text, query graph_query, root text,
		vars jsonb DEFAULT '{}', order_by text DEFAULT NULL, max_depth integer DEFAULT NULL)
	RETURNS TABLE(key text, parent text, depth integer, path text[], is_leaf boolean)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_tree(text, graph_query, text, jsonb, text, integer)
	IS 'the tree below a node, with each node before its children';

CREATE FUNCTION graph_tree(ref text, query graph_query, root "any",
		vars jsonb DEFAULT '{}', order_by text DEFAULT NULL, max_depth integer DEFAULT NULL)
	RETURNS TABLE(key text, parent text, depth integer, path text[], is_leaf boolean)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_tree(text, graph_query, "any", jsonb, text, integer)
	IS 'the tree below a node, with each node before its children';

CREATE FUNCTION graph_rollup(ref text, query graph_query, source text,
		field text, vars jsonb DEFAULT '{}')
	RETURNS TABLE(key text, total numeric)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_rollup(text, graph_query, text, text, jsonb)
	IS 'for each node below a source, the sum over its paths of the products of a field';

CREATE FUNCTION graph_rollup(ref text, query graph_query, source "any",
		field text, vars jsonb DEFAULT '{}')
	RETURNS TABLE(key text, total numeric)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_rollup(text, graph_query, "any", text, jsonb)
	IS 'for each node below a source, the sum over its paths of the products of a field';

CREATE FUNCTION graph_topological_order(ref text, query graph_query,
		vars jsonb DEFAULT '{}')
	RETURNS TABLE(key text, level integer)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_topological_order(text, graph_query, jsonb)
	IS 'every node, after all that lead to it';

CREATE FUNCTION graph_cycles(ref text, query graph_query,
		vars jsonb DEFAULT '{}')
	RETURNS TABLE(path text[])
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_cycles(text, graph_query, jsonb)
	IS 'a shortest cycle in each strongly connected component that has any';

CREATE FUNCTION graph_components(ref text, query graph_query,
		vars jsonb DEFAULT '{}', strong boolean DEFAULT false)
	RETURNS TABLE(key text, component text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_components(text, graph_query, jsonb, boolean)
	IS 'the connected component of every node, named by its least key';

CREATE FUNCTION graph_pagerank(ref text, query graph_query,
		vars jsonb DEFAULT '{}', damping double precision DEFAULT 0.85,
		iterations integer DEFAULT NULL, sources text[] DEFAULT NULL)
	RETURNS TABLE(key text, rank double precision)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_pagerank(text, graph_query, jsonb, double precision, integer, text[])
	IS 'the PageRank of every node';

CREATE FUNCTION graph_communities(ref text, query graph_query,
		vars jsonb DEFAULT '{}', iterations integer DEFAULT 10)
	RETURNS TABLE(key text, community text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_communities(text, graph_query, jsonb, integer)
	IS 'the community of every node, by label propagation';

CREATE FUNCTION graph_clustering(ref text, query graph_query,
		vars jsonb DEFAULT '{}')
	RETURNS TABLE(key text, coefficient double precision)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_clustering(text, graph_query, jsonb)
	IS 'the local clustering coefficient of every node';

