-- History

CREATE FUNCTION graph_view(ref text)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_view(text)
	IS 'the view that a ref stands for';

CREATE FUNCTION graph_as_of(ref text, moment timestamptz)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_as_of(text, timestamptz)
	IS 'the newest view in the log of a ref that was made by then';

CREATE FUNCTION graph_branch(ref text, name text)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_branch(text, text)
	IS 'make a branch at a view';

CREATE FUNCTION graph_tag(ref text, name text)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_tag(text, text)
	IS 'give a view a name that never moves';

CREATE FUNCTION graph_reset(branch text, ref text, expected text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_reset(text, text, text)
	IS 'move a branch to a view';

CREATE FUNCTION graph_drop_ref(ref text)
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_drop_ref(text)
	IS 'drop a branch or tag';

CREATE FUNCTION graph_log(ref text)
	RETURNS TABLE(view text, parent text, merged_from text, created_at timestamptz,
		author text, message text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100 SUPPORT graph_rows_support;
COMMENT ON FUNCTION graph_log(text)
	IS 'a view and its first parents, the newest first';

CREATE FUNCTION graph_diff(old_ref text, new_ref text)
	RETURNS TABLE(change text, name text, source text, target text, old_fields jsonb,
		new_fields jsonb)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION graph_diff(text, text)
	IS 'what differs between two views';

CREATE FUNCTION graph_merge(ref text, other text, prefer text DEFAULT NULL,
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_merge(text, text, text, text)
	IS 'merge another view into a ref, three ways';

CREATE FUNCTION graph_gc(name text, keep interval DEFAULT '7 days')
	RETURNS TABLE(views bigint, bytes bigint)
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE ROWS 1;
COMMENT ON FUNCTION graph_gc(text, interval)
	IS 'free the old views of a graph';

