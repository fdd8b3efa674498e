-- A million nodes with ten links each, a large share of them to a few hubs.
-- The multiplication scatters the hubs over the range of keys.
SELECT setseed(0.25);

CREATE SCHEMA web;
CREATE TABLE web.link (source int, target int);

INSERT INTO web.link
SELECT DISTINCT page, floor(1e6 * random() ^ 3)::bigint * 611953 % 1000000
FROM generate_series(0, 999999) AS page, generate_series(1, 10);

ALTER TABLE web.link ADD PRIMARY KEY (source, target);
CREATE INDEX ON web.link (target, source);
VACUUM ANALYZE web.link;
