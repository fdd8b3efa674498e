-- The stored data has a schema of its own, so that a GRANT ON ALL TABLES in the
-- extension's schema opens nothing. The functions reach it by themselves.
CREATE SCHEMA graphq_store;
COMMENT ON SCHEMA graphq_store IS 'what graphq stores; use the graph_ functions';

-- Numbers graphs, views and the moves of refs.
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
	PRIMARY KEY (graph, number)
);

-- A ref moves by a new row with a higher serial. Updating one row again and again
-- in a transaction would take quadratic time.
CREATE TABLE graphq_store.refs (
	graph bigint,
	name text COLLATE pg_catalog."C",
	serial bigint,
	view bigint NOT NULL,
	is_tag boolean NOT NULL,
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

SELECT pg_catalog.pg_extension_config_dump('graphq_store.numbers', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.graphs', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.views', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.refs', '');
SELECT pg_catalog.pg_extension_config_dump('graphq_store.chunks', '');

-- What the database's owner needs to dump and restore, and to hold each graph's grants.
GRANT USAGE, CREATE ON SCHEMA graphq_store TO pg_database_owner;
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA graphq_store TO pg_database_owner;
GRANT SELECT, UPDATE ON graphq_store.numbers TO pg_database_owner;

