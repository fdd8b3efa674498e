-- The example graph: an imaginary archipelago, its ferries, and what its ports sell.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS graphq;

SELECT graph_create('islands');
SELECT graph_create_type('islands', 'port', 'population int');
SELECT graph_create_type('islands', 'good');
SELECT graph_create_relation('islands', 'ferry', 'port', 'port', 'minutes int');
SELECT graph_create_relation('islands', 'sells', 'port', 'good');

SELECT graph_insert('islands', 'port', $$
    SELECT * FROM (VALUES
        ('Ambry', 5200), ('Brack', 900), ('Corrie', 2400), ('Dunlin', 310), ('Eider', 1500),
        ('Fulmar', 40)
    ) AS port (name, population) $$);

SELECT graph_insert('islands', 'ferry', $$
    SELECT * FROM (VALUES
        ('Ambry', 'Brack', 20), ('Ambry', 'Corrie', 75), ('Brack', 'Corrie', 25),
        ('Corrie', 'Dunlin', 40), ('Dunlin', 'Eider', 15), ('Eider', 'Fulmar', 90)
    ) AS ferry (here, there, minutes) $$);

SELECT graph_insert('islands', 'sells', $$
    VALUES ('Ambry', 'rope'), ('Brack', 'salt'), ('Corrie', 'wool'), ('Dunlin', 'salt'),
           ('Eider', 'wool'), ('Fulmar', 'kelp') $$);

-- Ferries sail both ways.
SELECT graph_define('islands', 'crossing', 'ferry | ^ferry');
