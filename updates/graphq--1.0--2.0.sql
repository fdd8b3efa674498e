\echo Use "ALTER EXTENSION graphq UPDATE" to load this file. \quit

-- A table_ref can now keep a name. A type's length cannot be altered, so it is made anew.
ALTER TYPE graphq_store.table_ref RENAME TO old_table_ref;
ALTER FUNCTION graphq_store.table_ref_in(cstring) RENAME TO old_table_ref_in;

CREATE TYPE graphq_store.table_ref;
CREATE FUNCTION graphq_store.table_ref_in(cstring) RETURNS graphq_store.table_ref
	AS 'MODULE_PATHNAME', 'graph_bound_table_in' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION graphq_store.table_ref_out(graphq_store.table_ref) RETURNS cstring
	AS 'MODULE_PATHNAME', 'graph_bound_table_out' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE TYPE graphq_store.table_ref (
	INPUT = graphq_store.table_ref_in,
	OUTPUT = graphq_store.table_ref_out,
	INTERNALLENGTH = VARIABLE
);
COMMENT ON FUNCTION graphq_store.table_ref_in(cstring) IS 'I/O';
COMMENT ON FUNCTION graphq_store.table_ref_out(graphq_store.table_ref) IS 'I/O';

ALTER TABLE graphq_store.bindings
	ALTER source TYPE graphq_store.table_ref
		USING source::pg_catalog.text::graphq_store.table_ref,
	ALTER source_lookup TYPE graphq_store.table_ref
		USING source_lookup::pg_catalog.text::graphq_store.table_ref,
	ALTER target_lookup TYPE graphq_store.table_ref
		USING target_lookup::pg_catalog.text::graphq_store.table_ref,
	ADD policies integer;
DROP TYPE graphq_store.old_table_ref CASCADE;

-- Triggers log changes from their WHEN clause.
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

-- Multi relations
CREATE FUNCTION graph_create_multi_relation(ref text, name text, source_type text,
		target_type text, fields text DEFAULT '', key text[] DEFAULT '{}',
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_create_multi_relation(text, text, text, text, text, text[], text)
	IS 'add a relation that can have many edges between two nodes';
