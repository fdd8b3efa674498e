-- Graphs from tables

CREATE FUNCTION graph_from_tables(name text, VARIADIC tables regclass[])
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_from_tables(text, regclass[])
	IS 'make a graph of some tables, by their keys';

CREATE FUNCTION graph_from_schema(name text, schema text, skip text[] DEFAULT NULL,
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_from_schema(text, text, text[], text)
	IS 'make a graph of all the tables in a schema';

CREATE FUNCTION graph_add_table(branch text, source regclass, name text DEFAULT NULL,
		key text[] DEFAULT NULL, ends text[] DEFAULT NULL, columns text[] DEFAULT NULL,
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_add_table(text, regclass, text, text[], text[], text[], text)
	IS 'declare, bind and load one table or view';

CREATE FUNCTION graph_remap(branch text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_remap(text, text)
	IS 'take up the new columns, names and foreign keys of the bound tables';

CREATE FUNCTION graph_bind(branch text, name text, source regclass, key_columns text[] DEFAULT NULL)
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_bind(text, text, regclass, text[])
	IS 'say which table or view fills a type or relation';

CREATE FUNCTION graph_unbind(branch text, name text)
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_unbind(text, text)
	IS 'stop filling a type or relation from a table';

CREATE FUNCTION graph_bindings(branch text)
	RETURNS TABLE(name text, source regclass, key_columns text[], field_columns text[],
		tracked boolean, pending bigint)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION graph_bindings(text)
	IS 'the tables that are bound to a branch';

CREATE FUNCTION graph_refresh(branch text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_refresh(text, text)
	IS 'bring all that is bound up to date, as one commit';

CREATE FUNCTION graph_track(branch text, enabled boolean DEFAULT true)
	RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_track(text, boolean)
	IS 'log changes to the bound tables, so that a refresh costs only what changed';

CREATE FUNCTION graph_live(branch text, enabled boolean DEFAULT true, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graph_live(text, boolean, text)
	IS 'make every read of a branch see its tables as they are';

CREATE FUNCTION graph_live_status(branch text)
	RETURNS TABLE(live boolean, role text, pending bigint, folded_at timestamptz, last_error text)
	AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE ROWS 1;
COMMENT ON FUNCTION graph_live_status(text)
	IS 'whether a branch is live, and how far its folding is behind';

CREATE FUNCTION graph_note_change()
	RETURNS trigger
	AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION graph_note_change()
	IS 'the trigger that graph_track puts on bound tables';


-- Whoever writes to a tracked table runs its triggers' WHEN clause. So that has a schema of
-- its own, out of the way of a REVOKE ON ALL FUNCTIONS in the extension's.
CREATE SCHEMA graphq_triggers;
COMMENT ON SCHEMA graphq_triggers IS 'what the triggers of graph_track call';
GRANT USAGE ON SCHEMA graphq_triggers TO PUBLIC;

CREATE FUNCTION graphq_triggers.note_change(graph bigint, binding bigint, input integer,
		relation oid, old_row tid, new_row tid)
	RETURNS boolean
	AS 'MODULE_PATHNAME', 'graph_note_change_early' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION graphq_triggers.note_change(bigint, bigint, integer, oid, tid, tid)
	IS 'log a change as it is made, or return true to leave that to the trigger';
GRANT EXECUTE ON FUNCTION graphq_triggers.note_change(bigint, bigint, integer, oid, tid, tid)
	TO PUBLIC;
