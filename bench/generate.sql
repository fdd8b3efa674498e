-- Stand-ins for the public data sets: the same tables, about as large, the same on every run.
SELECT setseed(0.5);

-- A number below n. The greater the skew, the more often it is a small one.
CREATE FUNCTION pg_temp.draw(n int, skew float8 DEFAULT 1) RETURNS int
LANGUAGE sql AS 'SELECT floor(n * random() ^ skew)::int';

CREATE PROCEDURE pg_temp.edges(schema text, name text, a text, b text, rows text)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE SCHEMA IF NOT EXISTS %I', schema);
    EXECUTE format('CREATE TABLE %I.%I AS SELECT DISTINCT * FROM (%s) AS r (%I, %I) ORDER BY 1, 2',
                   schema, name, rows, a, b);
    EXECUTE format('ALTER TABLE %I.%I ADD PRIMARY KEY (%I, %I)', schema, name, a, b);
    EXECUTE format('CREATE INDEX ON %I.%I (%I, %I)', schema, name, b, a);
END $$;

SET client_min_messages = warning;

-- Casts of equal size. The three people whom the workloads name get some films of their own.
CREATE PROCEDURE pg_temp.films(schema text, people int, films int, cast_size int, leads int)
LANGUAGE sql AS $$
    CALL pg_temp.edges(schema, 'acts_in', 'person', 'movie', format(
        'SELECT 5000 + pg_temp.draw(%1$s, 1.5), film
         FROM generate_series(0, %2$s - 1) AS film, generate_series(1, %3$s)
         UNION ALL
         SELECT star, pg_temp.draw(%2$s, 2) FROM unnest(ARRAY[31, 500, 4724]) AS star,
                generate_series(1, %4$s)', people, films, cast_size, leads))
$$;

CALL pg_temp.films('movies', 50000, 1100, 45, 10);
CALL pg_temp.films('movies_small', 30000, 450, 45, 3);
CALL pg_temp.films('movies_sparse', 12000, 1100, 6, 3);

-- Random bouts, and two orders of the fighters: long chains, one with a few steps back.
CALL pg_temp.edges('ufc', 'beat', 'source', 'target',
    $$SELECT 'f' || pg_temp.draw(1500), 'f' || pg_temp.draw(1500) FROM generate_series(1, 3300)$$);
CALL pg_temp.edges('ufc', 'shorter_than', 'source', 'target',
    $$SELECT 'f' || n, 'f' || n + 1 FROM generate_series(0, 1498) AS n
      UNION ALL SELECT 'f' || n, 'f' || n - 20 FROM generate_series(100, 1400, 100) AS n$$);
CALL pg_temp.edges('ufc', 'lighter_than', 'source', 'target',
    $$SELECT 'f' || n * 7 % 1500, 'f' || (n + 1) * 7 % 1500 FROM generate_series(0, 1498) AS n$$);

-- A hierarchy: each node has an earlier one as its parent, and a few have two.
CALL pg_temp.edges('wordnet', 'is_a', 'source', 'target',
    $$SELECT n, pg_temp.draw(n, 1.3) FROM generate_series(1, 82000) AS n
      UNION ALL SELECT n, pg_temp.draw(n, 1.3) FROM generate_series(40, 82000, 40) AS n$$);

-- A sparse network, in which one node in four links to nine others.
CALL pg_temp.edges('gnutella', 'link', 'source', 'target',
    $$SELECT n, pg_temp.draw(64000) FROM generate_series(0, 63999, 4) AS n, generate_series(1, 9)$$);

-- Flights both ways, many of them between a few hubs.
CREATE SCHEMA routes;
CREATE TABLE routes.route AS
WITH leg AS (SELECT pg_temp.draw(3500, 3) AS a, pg_temp.draw(3500, 2) AS b
             FROM generate_series(1, 26000))
SELECT coalesce((ARRAY['AUS'])[s + 1], 'P' || s) AS source,
       coalesce((ARRAY['AUS'])[t + 1], 'P' || t) AS target, 50 + s * t % 3000 AS miles
FROM (SELECT a, b FROM leg UNION SELECT b, a FROM leg) AS both_ways (s, t);

VACUUM ANALYZE;
