"""A tracked graph against a fresh load, under random DML and DDL from several connections.

Any connection refreshes, at any isolation level, at any point in its transaction and from any kind
of trigger. One thread drives them all, so a statement that would have to wait gives up instead.
"""

from collections import Counter

from test.support import explained, seeds
from test.table_changes import ROW_CHANGES, TABLE_CHANGES, ChangingTables, is_open

STEPS = 900

SCHEMA = """
    CREATE VIEW peers AS SELECT member, other FROM club;

    SELECT graph_from_tables('g', 'person', 'task', 'knows', 'rates'),
           graph_create_relation('g', 'likes', 'person', 'task'), graph_bind('g', 'likes', 'likes'),
           graph_create_relation('g', 'peer', 'person', 'person'), graph_bind('g', 'peer', 'peers'),
           graph_track('g');

    -- Refreshes, and fails if that differs from a load into an emptied branch that is bound alike
    CREATE FUNCTION verify() RETURNS void LANGUAGE plpgsql AS $$
    DECLARE
        tracked text := graph_refresh('g');
        fresh text;
        differences text;
    BEGIN
        BEGIN
            fresh := graph_branch(tracked, 'fresh');
            PERFORM graph_replace(fresh, name, 'SELECT 1 WHERE false')
            FROM graph_schema(tracked) WHERE kind = 'type';
            PERFORM graph_bind(fresh, name, source, key_columns) FROM graph_bindings('g');
            SELECT string_agg(d::text, ' ') INTO differences
            FROM graph_diff(graph_refresh(fresh), tracked) d;
            RAISE SQLSTATE 'UNDO0';
        EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
            ASSERT differences IS NULL, differences;
        END;
    END $$;"""

GRAPH_CHANGES = [
    *["SELECT graph_track('g')"] * 6,
    "SELECT graph_track('g', false), graph_track('g')",
    "SELECT graph_link('g', 'likes', {} + 10, {} + 10)",
    "SELECT graph_delete('g', 'likes', 'SELECT * FROM graph_find_pairs(''g'', ''likes'')')",
    "SELECT graph_delete('g', 'person', 'SELECT {}')",
    "SELECT graph_bind('g', 'likes', 'likes')",
    "SELECT graph_reset('g', coalesce((SELECT view FROM graph_log('g') l"
    " WHERE (SELECT count(*) FROM graph_schema(l.view)) = 8 OFFSET {} % 4 LIMIT 1), 'g'))",
    "SELECT graph_gc('g', '0')",
]


class RandomRefreshes(ChangingTables):
    def test_random_changes(self):
        self.met = Counter()
        for seed in seeds(3):
            writers = self.start_round(seed, SCHEMA)
            with explained(f"Reproduce with: SEED={seed} SCALE=0 make test ONLY={self.id()}"):
                for _ in range(STEPS):
                    self.step(writers)
            for writer in writers:
                writer.close()

        # The test would prove little if refreshes mostly failed, or never went by the log.
        self.assertGreater(self.met["verified"], self.met["refused"], self.met)
        self.assertGreater(self.met["by the log"], self.met["verified"] / 4, self.met)

    def step(self, writers):
        writer = self.rng.choice(writers)
        choices = {"rows": 50, "tables": 5, "graph": 4, "verify": 20,
                   "transaction": 4 + 20 * is_open(writer)}
        [kind] = self.rng.choices(list(choices), list(choices.values()))
        if kind == "transaction":
            self.steer_transaction(writer)
        elif kind == "verify":
            self.verify(writer)
        else:
            statements = {"rows": ROW_CHANGES, "tables": TABLE_CHANGES, "graph": GRAPH_CHANGES}
            self.change(writer, statements[kind])

    def verify(self, writer):
        fingerprints = "SELECT fingerprint FROM graphq_store.refreshes WHERE fingerprint <> 0"
        before = set(self.rows(fingerprints))
        if self.run_statement(writer, "SELECT verify()"):
            self.met["verified"] += 1
            self.met["by the log"] += len(before & set(self.rows(fingerprints))) >= 4
        else:
            self.met["refused"] += 1
