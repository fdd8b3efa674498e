"""A call of every function, for the tests that try them all, and the graph that they need."""

FILL = """
    SELECT graph_create('vault'), graph_create_type('vault', 'secret', 'note text'),
           graph_create_relation('vault', 'hides', 'secret', 'secret'),
           graph_define('vault', 'twice', 'hides{2}'),
           graph_insert('vault', 'hides', 'SELECT i, i + 1 FROM generate_series(1, 1000) i'),
           graph_branch('vault', 'side'), graph_link('vault@side', 'hides', 0, 1);
    CREATE TABLE public.open_pairs (a int, b int);
    CREATE TABLE public.open_keys (id int PRIMARY KEY);
    GRANT SELECT ON public.open_pairs TO PUBLIC;
    SELECT graph_bind('vault', 'hides', 'public.open_pairs');
    SELECT graph_create('open'), graph_grant('open', 'read', 'public')"""

# A call of each function that takes a ref or a graph's name, under the privilege it needs
CALLS = {
    "read": [
        "graph_find('vault', 'secret')",
        "graph_find_pairs('vault', 'hides')",
        "graph_find_rows(NULL::pg_timezone_abbrevs, 'vault', 'secret')",
        "graph_count('vault', 'secret')",
        "graph_related('vault', 'hides', '1', '2')",
        "graph_related('vault', 'hides', 1, 2)",
        "graph_shortest_path('vault', 'hides', '1', '2')",
        "graph_shortest_path('vault', 'hides', 1, 2)",
        "graph_all_shortest_paths('vault', 'hides', '999')",
        "graph_all_shortest_paths('vault', 'hides', 999)",
        "graph_node('vault', 'secret', '1')",
        "graph_node('vault', 'secret', 1)",
        "graph_edges('vault', 'hides')",
        "graph_explain('vault', 'twice')",
        "graph_to_dot('vault', 'hides')",
        "graph_to_sql('vault', 'hides')",
        "graph_view('vault')",
        "graph_view('vault@1')",
        "graph_as_of('vault', now())",
        "graph_log('vault')",
        "graph_diff('vault', 'vault@side')",
        "graph_refs('vault')",
        "graph_schema('vault')",
        "graph_check('vault')",
        "graph_bindings('vault')",
        "graph_traverse('vault', 'v().out()')",
        "graph_export_json('vault')",
        "graph_export_ntriples('vault')",
        "graph_sparql('vault', 'ASK {}')",
        "graph_sparql_explain('vault', 'ASK { ?s ?p ?o }')",
        "graph_sparql_table('vault', 'ASK {}') AS t(answer boolean)",
    ],
    "write": [
        "graph_create_type('vault', 'more')",
        "graph_create_type('vault@1', 'more')",
        "graph_create_relation('vault', 'more', 'secret', 'secret')",
        "graph_add_fields('vault', 'secret', 'more int')",
        "graph_define('vault', 'more', 'hides')",
        "graph_remove('vault', 'twice')",
        "graph_insert('vault', 'secret', 'SELECT 0')",
        "graph_delete('vault', 'secret', 'SELECT 1')",
        "graph_replace('vault', 'secret', 'SELECT 1')",
        "graph_link('vault', 'hides', '1', '1')",
        "graph_link('vault', 'hides', 1, 1)",
        "graph_unlink('vault', 'hides', '1', '2')",
        "graph_unlink('vault', 'hides', 1, 2)",
        "graph_apply('vault', '[]')",
        "graph_branch('vault', 'more')",
        "graph_tag('vault', 'more')",
        "graph_reset('vault', 'vault@side')",
        "graph_drop_ref('vault@side')",
        "graph_merge('vault', 'vault@side')",
        "graph_bind('vault', 'hides', 'public.open_pairs')",
        "graph_unbind('vault', 'hides')",
        "graph_refresh('vault')",
        "graph_track('vault', false)",
        "graph_define_step('vault', 'more', 'out()')",
        "graph_import_json('vault', '{\"V\": [{}]}')",
        "graph_import_turtle('vault', '<e:s> <e:p> 1 .')",
        "graph_import_turtle_file('vault', '/dev/null')",
        "graph_import_ntriples('vault', '<e:s> <e:p> <e:o> .')",
    ],
    "admin": [
        "graph_gc('vault')",
        "graph_grant('vault', 'read', 'public')",
        "graph_revoke('vault', 'read', 'public')",
        "graph_drop('vault')",
        "graph_drop('vault', true)",
    ],
}

# Calls of the functions that take no ref, and no name of a graph that exists
OTHER_CALLS = [
    "graph_create('more')",
    "graph_from_tables('more', 'public.open_keys')",
    "graph_list()",
    "graph_cache_stats()",
    "graph_cache_clear()",
    "graph_chain('a', 'b')",
    "graph_union('a', 'b')",
    "graph_intersect('a', 'b')",
    "graph_except('a', 'b')",
    "graph_from('a', 'b')",
    "graph_reverse('a')",
    "graph_distinct('a')",
    "graph_repeat('a', 1, 2)",
    "graph_name('a')",
    "graph_keys('a', 'b')",
]

# Those, and the two that only PostgreSQL calls. The type's own, graph_query_*, are left out.
WITHOUT_A_GRAPH = {call.split("(")[0] for call in OTHER_CALLS} | {"graph_rows_support",
                                                                  "graph_note_change"}
