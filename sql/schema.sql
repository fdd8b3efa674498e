-- Graphs, types, relations and fields
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)

SELECT graph_create('shop') AS empty \gset
SELECT :'empty' ~ '^shop@\d+$', graph_view('shop') = :'empty', graph_view('shop@main') = :'empty';
SELECT count(*) FROM graph_schema('shop');
SELECT graph_create_type('shop', 'buyer', 'name text, born int') \gset
SELECT graph_create_type('shop', 'item') \gset
SELECT graph_create_relation('shop', 'bought', 'buyer', 'item', 'price numeric') \gset
SELECT graph_link('shop', 'bought', 'ann', 'pen', '{"price": 2}') AS linked \gset
SELECT * FROM graph_schema('shop') ORDER BY name;
SELECT name, nodes, edges, views, bytes > 0 FROM graph_list() WHERE name = 'shop';

-- A new field is null in the rows that exist, and absent from older views
SELECT graph_add_fields('shop', 'bought', 'day date, gift bool') \gset
SELECT * FROM graph_edges('shop', 'bought');
SELECT graph_count('shop', 'bought(day is null)');
SELECT fields FROM graph_schema('shop') WHERE name = 'bought';
SELECT fields FROM graph_schema(:'linked') WHERE name = 'bought';

-- A name matches exactly, or else ignoring ASCII case. A new name matches exactly
SELECT graph_count('shop', 'BUYER(NAME is null) >> Bought');
SELECT graph_create_type('shop', 'Item') \gset
SELECT graph_count('shop', 'item'), graph_count('shop', 'Item');
SELECT graph_count('shop', 'ITEM');
\echo :SQLSTATE
SELECT graph_create_type('shop', 'café au lait') \gset
SELECT graph_count('shop', '`CAFé AU LAIT`');
SELECT graph_count('shop', '`cafÉ au lait`');
\echo :SQLSTATE

-- A removed name comes back empty, as any kind of thing
SELECT graph_remove('shop', 'bought') \gset
SELECT graph_remove('shop', 'buyer') \gset
SELECT graph_create_type('shop', 'buyer', 'born date') \gset
SELECT graph_create_type('shop', 'bought') \gset
SELECT name, kind, count FROM graph_schema('shop') ORDER BY name;
SELECT * FROM graph_edges(:'linked', 'bought');

SELECT graph_drop('shop');
SELECT count(*) FROM graph_list() WHERE name = 'shop';
SELECT graph_drop('shop', if_exists => true);
