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

-- A graph can also follow a table of yours. Here each pilot was trained by another.
SET client_min_messages = warning;
CREATE TABLE pilot (id int PRIMARY KEY, name text, teacher_id int REFERENCES pilot);
SELECT graph_from_tables('crew', 'pilot'), graph_live('crew');
RESET client_min_messages;

-- The next read sees a write to the table. Whose teaching has come down to Tam?
INSERT INTO pilot VALUES (1, 'Morag', NULL), (2, 'Iain', 1), (3, 'Tam', 2);
SELECT * FROM graph_find('crew', 'pilot(3) >> pilot_teacher+') ORDER BY key;
