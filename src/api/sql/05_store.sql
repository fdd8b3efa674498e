-- The stored data has a schema of its own, so that a GRANT ON ALL TABLES in the
-- extension's schema opens nothing. The functions reach it by themselves.
CREATE SCHEMA graphq_store;
COMMENT ON SCHEMA graphq_store IS 'what graphq stores; use the graph_ functions';

-- Numbers views, bindings and the moves of refs.
CREATE SEQUENCE graphq_store.numbers;

CREATE TABLE graphq_store.graphs (
	name text COLLATE pg_catalog."C" PRIMARY KEY,
	id bigint NOT NULL
);

CREATE TABLE graphq_store.views (
	graph bigint,
	number bigint,
	schema uuid NOT NULL,
	layers uuid[] NOT NULL,
	parent bigint,
	merged_from bigint[] NOT NULL,
	created_at timestamptz NOT NULL,
	author text NOT NULL,
	message text,
	is_automatic boolean,
	PRIMARY KEY (graph, number)
);

-- A ref moves by a new row with a higher serial. Updating one row again and again
-- in a transaction would take quadratic time. A branch is live if it has "folded_at".
-- "hand_serial" is that of its last move that was no fold, and null if that is this one.
-- "folded" says which transactions' changes its view has: see position.h.
CREATE TABLE graphq_store.refs (
	graph bigint,
	name text COLLATE pg_catalog."C",
	serial bigint,
	view bigint NOT NULL,
	is_tag boolean NOT NULL,
	hand_serial bigint,
	folded_at timestamptz,
	folded bigint[],
	fold_error text,
	PRIMARY KEY (graph, name, serial)
);

CREATE TABLE graphq_store.chunks (
	graph bigint,
	layer uuid,
	number integer,
	data bytea NOT NULL,
	PRIMARY KEY (graph, layer, number)
);

-- Layers are packed already, and compressing them would double the time of a load.
ALTER TABLE graphq_store.chunks ALTER data SET STORAGE EXTERNAL;

-- Like regclass, but a table that is gone dumps as nothing rather than as a number
-- that another table may get, and a name that a restore has yet to make is kept.
-- It can also stand for a column.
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

-- Which table fills a type or relation. Names are as they were when it was bound.
-- "key_columns" has the columns of each end in turn. Where those do not spell the key,
-- it is looked up: "lookups" has, for each end, a table's name, the columns to join on and
-- those of the key. "widths" counts each end's own columns and those of its looked-up key.
-- A table's name is followed by those that refreshes have seen it under since, each after a dot.
-- "policies" counts the reads that row-level security applied to, for the role that made it.
-- "column_refs" follows the key, field and skipped columns, and then each lookup's key and
-- joined columns. In a row from version 1.0, all from "policies" on may be null.
CREATE TABLE graphq_store.bindings (
	graph bigint,
	id bigint,
	branch text NOT NULL,
	name text NOT NULL,
	source graphq_store.table_ref NOT NULL,
	source_name text NOT NULL,
	key_columns text[] NOT NULL,
	field_columns text[] NOT NULL,
	source_lookup graphq_store.table_ref NOT NULL,
	target_lookup graphq_store.table_ref NOT NULL,
	lookups text[] NOT NULL,
	policies integer,
	origin integer,
	widths integer[],
	fields text[],
	skipped_columns text[],
	column_refs graphq_store.table_ref[],
	PRIMARY KEY (graph, id)
);

-- For a tracked binding: the view that its last refresh left, a hash of all that
-- can change its tables without firing a trigger, and how many refreshes there were.
CREATE TABLE graphq_store.refreshes (
	graph bigint,
	binding bigint,
	view bigint NOT NULL,
	fingerprint bigint NOT NULL,
	count bigint NOT NULL,
	PRIMARY KEY (graph, binding)
);

-- The keys that changed since. A null stands for any key. "writer" is a transaction's id,
-- and each backend counts its own serials, so that writers share no counter. VACUUM does not
-- truncate the table, since that would make them wait.
CREATE TABLE graphq_store.changes (
	graph bigint,
	binding bigint NOT NULL,
	writer bigint,
	serial bigint,
	source text,
	target text,
	PRIMARY KEY (graph, writer, serial)
) WITH (vacuum_truncate = false);

SELECT pg_catalog.pg_extension_config_dump('graphq_store.numbers', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.graphs', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.views', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.refs', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.chunks', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.bindings', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.refreshes', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.changes', '');

-- What the database's owner needs to dump and restore, and to hold each graph's grants.
GRANT USAGE, CREATE ON SCHEMA graphq_store TO pg_database_owner;
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA graphq_store TO pg_database_owner;
GRANT SELECT, UPDATE ON graphq_store.numbers TO pg_database_owner;

