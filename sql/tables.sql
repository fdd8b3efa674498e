-- Graphs from tables, with schemas as people really have them

CREATE SCHEMA shop;
CREATE SCHEMA "Old Shop";
SET search_path = shop, public;
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE DOMAIN age AS int CHECK (VALUE >= 0);
CREATE TABLE staff (id int PRIMARY KEY, junk int, "Full Name" varchar(20), mood mood, age age,
					badge text UNIQUE, boss_id int REFERENCES staff, tags text[]);
ALTER TABLE staff DROP junk;
CREATE TABLE "Old Shop".staff (code char(3) PRIMARY KEY, "Now_ID" int REFERENCES shop.staff);
CREATE TABLE depot (id int PRIMARY KEY);
CREATE TABLE sale (id uuid PRIMARY KEY, seller text REFERENCES staff (badge),
				   depot_id int REFERENCES depot, at timestamptz) PARTITION BY HASH (id);
CREATE TABLE sale_0 PARTITION OF sale FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE sale_1 PARTITION OF sale FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TABLE helped (helper int REFERENCES staff, sale uuid REFERENCES sale, minutes int);
CREATE TABLE diary (day date PRIMARY KEY);
CREATE TABLE note (body text);
CREATE VIEW peers AS
	SELECT a.id AS one, b.id AS other FROM staff a JOIN staff b USING (boss_id) WHERE a.id < b.id;

INSERT INTO staff VALUES (1, 'One', 'calm', 50, 'b1', NULL), (2, 'Two', 'cross', 30, 'b2', 1),
						 (3, NULL, NULL, NULL, NULL, 1);
INSERT INTO "Old Shop".staff VALUES ('x', 2), ('yy', NULL);
INSERT INTO depot VALUES (7);
INSERT INTO sale VALUES ('00000000-0000-0000-0000-00000000000a', 'b2', 7, '2020-01-01 12:00+02'),
						('00000000-0000-0000-0000-00000000000b', NULL, NULL, NULL);
INSERT INTO helped SELECT 3, '00000000-0000-0000-0000-00000000000a', m FROM unnest('{10, 9, 9}'::int[]) m;

SELECT graph_from_tables('t', 'staff', '"Old Shop".staff', 'sale', 'helped', 'diary', 'note', 'peers')
	   ~ '^t@[0-9]+$' AS returns_a_view;
SELECT * FROM graph_bindings('t');

CREATE TABLE last (view text);
INSERT INTO last SELECT view FROM graph_log('t') OFFSET 1;

-- Refreshes, and shows what has changed since it was last called
CREATE FUNCTION news(OUT change text, OUT name text, OUT source text, OUT target text, OUT fields jsonb)
RETURNS SETOF record LANGUAGE plpgsql AS $$
DECLARE
	before text := (SELECT view FROM last);
	after text := graph_refresh('t');
BEGIN
	UPDATE last SET view = after;
	RETURN QUERY SELECT d.change, d.name, d.source, d.target, d.new_fields FROM graph_diff(before, after) d
				 WHERE d.source IS NOT NULL ORDER BY 2, 3, 4;
END $$;
SELECT * FROM news();

-- With nothing changed there is no commit
SELECT * FROM news();
SELECT count(*) FROM graph_log('t');

-- A view is bound by hand
DO $$ BEGIN PERFORM graph_create_relation('t', 'peer', 'shop_staff', 'shop_staff'); END $$;
SELECT graph_bind('t', 'peer', 'peers');
SELECT * FROM news();

SELECT graph_track('t');
SELECT * FROM news();

-- Only keys are logged, and only for the columns that matter
ALTER TABLE staff ADD nickname text;
UPDATE staff SET nickname = 'a';
UPDATE staff SET age = 31 WHERE id = 2;
INSERT INTO staff (id, boss_id) VALUES (4, 2);
SELECT name, tracked, pending FROM graph_bindings('t');
SELECT * FROM news();
SELECT sum(pending) FROM graph_bindings('t');

-- A badge that passes to another moves the sale, whose own row is as it was
UPDATE staff SET badge = CASE id WHEN 2 THEN NULL ELSE 'b2' END WHERE id IN (2, 4);
SELECT * FROM news();

-- A repeated row goes, and then the last
DELETE FROM helped WHERE minutes = 9;
SELECT * FROM news();
TRUNCATE helped;
SELECT * FROM news();

-- What fires no trigger
ALTER TYPE mood RENAME VALUE 'calm' TO 'serene';
SELECT * FROM news();
ALTER TABLE staff DISABLE TRIGGER USER;
UPDATE staff SET age = 51 WHERE id = 1;
ALTER TABLE staff ENABLE TRIGGER USER;
SELECT * FROM news();

-- A refresh undoes a write by hand to what is bound
DO $$ BEGIN PERFORM graph_link('t', 'Old Shop_staff_Now', 'yy', 1); END $$;
UPDATE last SET view = graph_view('t');
SELECT * FROM news();

-- A table may be renamed. One that is changed or dropped is named in the error, and stays writable
ALTER TABLE "Old Shop".staff RENAME TO veterans;
INSERT INTO "Old Shop".veterans VALUES ('z');
SELECT * FROM news();
\set SHOW_CONTEXT never
ALTER TABLE "Old Shop".veterans RENAME code TO initials;
INSERT INTO "Old Shop".veterans VALUES ('w');
SELECT * FROM news();
ALTER TABLE "Old Shop".veterans RENAME initials TO code;
ALTER TABLE "Old Shop".veterans ALTER code TYPE bytea USING code::bytea;
INSERT INTO "Old Shop".veterans VALUES ('v');
SELECT graph_refresh('t');
DROP TABLE "Old Shop".veterans;
SELECT graph_refresh('t');
SELECT name FROM graph_bindings('t') WHERE source IS NULL;
SELECT graph_unbind('t', name) FROM graph_bindings('t') WHERE source IS NULL;
SELECT * FROM news();

-- Errors
SELECT graph_from_tables('t', 'depot');
SELECT graph_from_tables('u', 'note');
SELECT graph_bind('t', 'salt', 'depot');
SELECT graph_bind('t', 'peer', 'depot');
SELECT graph_bind('t', 'peer', 'peers', '{one, another}');
SELECT graph_bind('t', 'sale', 'diary');
SELECT graph_bind('t', 'sale', 'depot_pkey');
SELECT graph_unbind('t', 'Old Shop_staff');
SELECT graph_refresh(graph_tag('t', 'fixed'));
SELECT graph_refresh(graph_branch('t', 'side'));

-- Triggers go with the tracking, the branch and the graph
CREATE VIEW triggers AS SELECT count(*) FROM pg_trigger WHERE tgfoid = 'graph_note_change'::regproc;
SELECT graph_track('t', false);
TABLE triggers;
SELECT graph_branch('t', 'side'), graph_bind('t@side', 'sale', 'sale'), graph_track('t@side');
TABLE triggers;
SELECT graph_drop_ref('t@side');
TABLE triggers;
SELECT graph_track('t'), graph_drop('t');
TABLE triggers;

SET client_min_messages = warning;
DROP SCHEMA shop, "Old Shop" CASCADE;
