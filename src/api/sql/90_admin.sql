-- Administration

CREATE FUNCTION graph_grant(name text, privilege text, role text)
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_grant(text, text, text)
	IS 'let a role read, write or administer a graph';

CREATE FUNCTION graph_revoke(name text, privilege text, role text)
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_revoke(text, text, text)
	IS 'take a privilege on a graph from a role';

CREATE FUNCTION graph_list()
	RETURNS TABLE(name text, nodes bigint, edges bigint, views bigint, bytes bigint)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION graph_list()
	IS 'the graphs that the caller may read, with their sizes';

CREATE FUNCTION graph_refs(name text)
	RETURNS TABLE(name text, kind text, view text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION graph_refs(text)
	IS 'the branches and tags of a graph';

CREATE FUNCTION graph_schema(ref text)
	RETURNS TABLE(name text, kind text, source_type text, target_type text, fields text,
		definition text, count bigint)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION graph_schema(text)
	IS 'the types, relations and definitions of a view';

-- Not parallel safe, since it goes on after each error in a subtransaction.
CREATE FUNCTION graph_check(name text)
	RETURNS SETOF text
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE ROWS 1;
COMMENT ON FUNCTION graph_check(text)
	IS 'what is damaged in a graph';

CREATE FUNCTION graph_cache_stats()
	RETURNS TABLE(available boolean, chunks bigint, bytes bigint, file_bytes bigint,
		limit_bytes bigint, hits bigint, misses bigint, kernels text)
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE ROWS 1;
COMMENT ON FUNCTION graph_cache_stats()
	IS 'the state of the shared cache';

CREATE FUNCTION graph_cache_clear()
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_cache_clear()
	IS 'empty the shared cache';

REVOKE EXECUTE ON FUNCTION graph_cache_clear() FROM PUBLIC;
