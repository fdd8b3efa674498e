-- Every kind of block and field, in small layers that are one chunk and in one that is several.
SELECT graph_create('g');
SELECT graph_create_type('g', 'n', 't text, b boolean, s smallint, i integer, l bigint, r real,
    f double precision, m numeric, d date, ts timestamp, tz timestamptz, u uuid, j jsonb,
    v any');
SELECT graph_create_type('g', 'k');
SELECT graph_create_relation('g', 'a', 'n', 'n', 'w int, t text');
SELECT graph_create_relation('g', 'c', 'n', 'k');
SELECT graph_define('g', 'peer', 'c --><-- c');
SELECT graph_insert('g', 'n', $$
    SELECT i, 'é' || i AS t, i % 2 = 0 AS b, i AS s, nullif(i, 3) AS i, i * 1e12 AS l, i / 4.0 AS r,
        i / 8.0 AS f, i * 1.25 AS m, date '2020-01-01' + i AS d, '2020-01-01T10:00:00' AS ts,
        '2020-01-01T10:00:00Z' AS tz, md5(i::text)::uuid AS u, jsonb_build_array(i, 'x') AS j,
        '[[true, null], -1, 1.5, 1.50, "é", {"a": 1, "b": {"$bytes": "\\x00"}}, {"$float": "NaN"},
          {"$date": "2020-01-01"}, {"$time": "10:00+01:00"}, {"$duration": "P1M2DT-3.5S"},
          {"$localdatetime": "2020-01-01T10:00"}, {"$datetime": "2020-01-01T10:00Z[UTC]"}]'::jsonb
            -> i AS v
    FROM generate_series(0, 11) i $$);
SELECT graph_insert('g', 'a', $$
    SELECT i / 2, i * 7 % 12, i AS w, nullif(i % 3, 0)::text AS t FROM generate_series(0, 23) i $$);
SELECT graph_tag('g', 'small');
SELECT graph_insert('g', 'c', 'SELECT i % 12, i % 401 FROM generate_series(0, 899) i');
SELECT graph_branch('g', 'side');
SELECT graph_apply('g@side', '[{"insert": "a", "source": "new", "target": 2, "fields": {"w": 1}},
    {"insert": "n", "key": 2, "fields": {"t": null, "m": 7}}]');
SELECT graph_delete('g', 'k', 'VALUES (3), (9)');
SELECT graph_unlink('g', 'a', 0, 7);

-- Each kind of RDF term and value
SELECT graph_create('facts');
SELECT graph_import_turtle('facts', $$
    @prefix : <e:> . @prefix x: <http://www.w3.org/2001/XMLSchema#> .
    :a :p :b, [ :p :a ; :list (1 2) ] ; :q :p ; :n 1, 2.5, -3e10, "NaN"^^x:float, "x"^^x:int, true .
    :b :p :c ; a :C ; :n 0, 1, 2.5 ; :t "été"@fr, "a\nB", "[a-", "(b+)*$", "?"^^:odd .
    :c :q :c ; :t "2020-01-02"^^x:date, "2020-01-02T00:00:00Z"^^x:dateTime .
$$);
