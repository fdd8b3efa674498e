"""A dump of each released format still opens, gives its answers, and takes writes."""

from pathlib import Path

from test.support import DatabaseTest

FIXTURES = Path(__file__).parent / "fixtures"

EMU = {"name": "Émile 🐦", "tame": True, "legs": 2, "age": 7, "cells": 9000000000000,
       "height": 1.75, "weight": 36.5, "price": 1200.25, "born": "2019-04-01",
       "fed": "2026-01-02T08:30:00", "seen": "2026-01-02T08:00:00+00:00",
       "chip": "00112233-4455-6677-8899-aabbccddeeff", "notes": {"likes": ["figs", 3]}}

FORMAT_1_ANSWERS = {
    "graph_node('zoo', 'animal', 'émeu')": [(EMU,)],
    "graph_node('zoo', 'animal', 'yak')": [({"legs": 4, "weight": "NaN"},)],
    "graph_node('zoo@opening', 'animal', 'yak')": [({"legs": 4, "age": 12, "weight": "NaN"},)],
    "key FROM graph_find('zoo', 'pen(roofed = true)')": [("1",)],
    "key FROM saved, graph_find('zoo', query) ORDER BY 1": [("yak",), ("émeu",)],
    "graph_count('zoo@opening', 'pen(1) >> path+')": [(200,)],
    "graph_count('zoo', 'pen(1) >> path+')": [(98,)],
    "graph_count('zoo@works', 'pen(201) >> ^path+')": [(100,)],
    "graph_count('zoo', 'path(metres = 0)')": [(28,)],
    "cost FROM graph_shortest_path('zoo', 'path', 1, 8, weight => 'metres')": [(21,)],
    "name, kind FROM graph_refs('zoo') ORDER BY 1":
        [("main", "branch"), ("opening", "tag"), ("works", "branch")],
    "message, merged_from = graph_view('zoo@works') FROM graph_log('zoo') LIMIT 1":
        [("close pen 100", True)],
    "count(*) FROM graph_diff('zoo@opening', 'zoo@works')": [(3,)],
    "graph_count('swept', 'item'), graph_count('swept', 'item(6, 7)')": [(29, 1)],
    "key FROM graph_traverse('zoo', 'v(\"yak\").next_door()')": [("2",)],
    "* FROM graph_sparql_table('facts', $$BASE <http://example.org/> SELECT ?s ?legs { ?s <eats>/a"
    " <Fig> ; <name> 'émeu'@fr, 'say \"hi\"\\n\\u0000' ; <legs> 2, ?legs }$$) t(s text, legs int)":
        [("http://example.org/emu", 2)],
    "count(*) FROM graph_export_ntriples('facts')": [(5,)],
    "graph_count('staff', 'keeper')": [(2,)],
    "name, source::text, key_columns, tracked, pending FROM graph_bindings('staff') ORDER BY 1":
        [("keeper", "keeper", ["id"], True, 1),
         ("keeper_mentor", "keeper", ["id", "mentor"], True, 2)],
    "problem FROM graph_list(), graph_check(name) problem": [],
}


class Format1(DatabaseTest):
    def test_it_opens_and_takes_writes(self):
        self.connection.execute("DROP EXTENSION graphq")
        self.server.run("psql", "-X", "-v", "ON_ERROR_STOP=1", database=self.database,
                        stdin=(FIXTURES / "format_1.dump").read_text())
        for select, rows in FORMAT_1_ANSWERS.items():
            self.assertEqual(self.rows(f"SELECT {select}"), rows, select)

        self.connection.execute("SET ROLE pg_monitor")  # any role that has only public's grants
        self.assertEqual(self.rows("SELECT name FROM graph_list()"), [("zoo",)])
        self.connection.execute("""
            RESET ROLE;
            SELECT graph_link('zoo@works', 'path', 99, 101);
            SELECT graph_merge('zoo', 'zoo@works');
            SELECT graph_insert('zoo', 'path', 'SELECT i, i + 1 FROM generate_series(201, 2000) i');
            SELECT graph_gc('zoo', '0')""")
        self.assertEqual(self.value("SELECT graph_count('zoo', 'pen(1) >> path+')"), 1999)
        self.assertEqual(self.value("SELECT graph_node('zoo', 'animal', 'émeu')"), EMU)
        self.assertEqual(self.rows("SELECT * FROM graph_check('zoo')"), [])

        self.connection.execute("SELECT graph_refresh('staff'); "
                                "INSERT INTO keeper VALUES (4, 'd', 'c')")
        self.assertEqual(self.value("SELECT min(pending) FROM graph_bindings('staff')"), 1)
        self.assertEqual(
            self.value("SELECT path FROM graph_shortest_path(graph_refresh('staff'), "
                       "'keeper_mentor', 4, 1)"), ["4", "3", "2", "1"])
        with self.assert_sqlstate("2BP01"):  # the named step uses it
            self.value("SELECT graph_remove('zoo', 'path')")
