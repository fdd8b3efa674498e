\set ECHO all
-- The graph 'islands' has ports, ferries between them, and the goods that each port sells.

-- Which ports can be reached from Ambry by ferries of under half an hour?
SELECT * FROM graph_find('islands', 'port("Ambry") >> ferry(minutes < 30)+') ORDER BY key;

-- What is sold within two crossings of Fulmar?
SELECT key FROM graph_find('islands', 'port("Fulmar") >> crossing{,2} / sells') ORDER BY key;

-- Which ports sell the same thing?
SELECT * FROM graph_find_pairs('islands', 'sells --><-- sells') WHERE source < target ORDER BY 1;

-- How does one get from Fulmar to Ambry in the fewest crossings?
SELECT hops, path FROM graph_shortest_path('islands', 'crossing', 'Fulmar', 'Ambry');

-- A storm stops one ferry, on a branch. The graph on main stays as it was.
SELECT graph_branch('islands', 'storm');
SELECT graph_unlink('islands@storm', 'ferry', 'Corrie', 'Dunlin');

-- Across the two views: which ports does the storm cut off from Ambry?
SELECT key FROM graph_find('islands', 'port("Ambry") >> crossing*')
EXCEPT
SELECT key FROM graph_find('islands@storm', 'port("Ambry") >> crossing*')
ORDER BY key;
