"""Random histories are merged as git merges them, with a file for each edge."""

import hashlib
import itertools
import os
import random
import subprocess
import tempfile
from collections import Counter

import psycopg
from psycopg.types.json import Jsonb

from test.support import DatabaseTest, explained, seeds

STEPS = 90
EDGES = [f"{source}-{target}" for source in "12" for target in "123"]
WEIGHTS = [1, 2, 3]


class Repository:
    """A bare repository. A state is a dict from each edge to its weight."""

    def __init__(self, directory):
        self.environment = {
            "PATH": os.environ["PATH"], "GIT_DIR": directory, "GIT_CONFIG_NOSYSTEM": "1",
            **{f"GIT_{who}_{what}": "test" for who in ("AUTHOR", "COMMITTER")
               for what in ("NAME", "EMAIL")}}
        self.clock = itertools.count(1_000_000_000)
        self.git("init", "--bare")

        # One line that is like no other, so that git finds no rename and merges no two changes
        self.blobs = {row: self.git("hash-object", "-w", "--stdin",
                                    stdin=hashlib.sha256(repr(row).encode()).hexdigest())[0]
                      for row in itertools.product(EDGES, WEIGHTS)}
        self.weights = {blob: weight for (_, weight), blob in self.blobs.items()}

    def git(self, *arguments, stdin="", may_fail=False):
        result = subprocess.run(["git", *arguments], input=stdin, capture_output=True, text=True,
                                env=self.environment)
        if result.returncode not in (0, may_fail):
            raise RuntimeError(result.stderr)
        return result.stdout.splitlines()

    def commit(self, state, *parents):
        [tree] = self.git("mktree", stdin="".join(f"100644 blob {self.blobs[row]}\t{row[0]}\n"
                                                  for row in state.items()))
        self.environment["GIT_COMMITTER_DATE"] = f"{next(self.clock)} +0000"
        return self.git("commit-tree", tree, *(f"-p{parent}" for parent in parents), stdin="m")[0]

    def bases(self, ours, theirs):
        return self.git("merge-base", "--all", ours, theirs)

    def merge(self, ours, theirs):
        """The edges that merge cleanly, and the names of those that conflict."""
        tree, *conflicts = self.git("merge-tree", "--write-tree", "--name-only", "--no-messages",
                                    ours, theirs, may_fail=True)
        files = [line.split()[2:] for line in self.git("ls-tree", tree)]
        clean = {name: self.weights[blob] for blob, name in files if name not in conflicts}
        return clean, conflicts


class MergeAsGit(DatabaseTest):
    def test_random_histories(self):
        self.repository = Repository(self.enterContext(tempfile.TemporaryDirectory()))
        self.met = Counter()
        for seed in seeds(6):
            self.rng, self.trace = random.Random(seed), []
            with explained(f"Reproduce with: SEED={seed} SCALE=0 make test ONLY={self.id()}"):
                self.run_history(weights=WEIGHTS if seed % 2 else WEIGHTS[:1],
                                 collects=seed % 4 > 1)
        if len(seeds(6)) >= 6:
            self.assertLessEqual({"1 base", "2 bases", "3 bases", "conflict", "no change"},
                                 self.met.keys())

    def call(self, function, *arguments):
        self.trace.append(f"{function}{tuple(getattr(a, 'obj', a) for a in arguments)}")
        return self.value(f"SELECT {function}({', '.join(['%s'] * len(arguments))})", *arguments)

    def state(self, ref):
        return dict(self.rows("SELECT source || '-' || target, (fields ->> 'w')::int"
                              " FROM graph_edges(%s, 'e')", ref))

    def run_history(self, weights, collects):
        self.connection.execute("""
            SELECT graph_drop('g', true), graph_create('g'), graph_create_type('g', 'n'),
                   graph_create_relation('g', 'e', 'n', 'n', 'w int'),
                   graph_insert('g', 'n', 'SELECT generate_series(1, 3)')""")
        first = self.repository.commit({})
        self.branches = [self.call("graph_branch", "g", f"b{number}")
                         for number in range(self.rng.randint(3, 4))]
        self.commits = dict.fromkeys(self.branches, first)
        steps = {lambda: self.write(weights): 14, self.merge_tips: 4, self.cross: 3,
                 self.collect: int(collects)}
        for _ in range(STEPS):
            self.rng.choices(list(steps), list(steps.values()))[0]()

    def write(self, weights):
        branch, edge = self.rng.choice(self.branches), self.rng.choice(EDGES)
        before = self.state(branch)
        if edge in before and self.rng.random() < 0.6:
            self.call("graph_unlink", branch, "e", *edge.split("-"))
        else:
            self.call("graph_link", branch, "e", *edge.split("-"),
                      Jsonb({"w": self.rng.choice(weights)}))
        if (after := self.state(branch)) != before:
            self.commits[branch] = self.repository.commit(after, self.commits[branch])

    def collect(self):
        self.call("graph_gc", "g", "0")
        self.assertEqual(self.rows("SELECT * FROM graph_check('g')"), [])

    def merge_tips(self):
        branch, other = self.rng.sample(self.branches, 2)
        self.merge(branch, other, self.commits[other])

    def cross(self):
        """Some branches each merge where the others were, which gives them several bases."""
        branches = self.rng.sample(self.branches, self.rng.randint(2, 3))
        tips = {branch: (self.call("graph_view", branch), self.commits[branch])
                for branch in branches}
        for branch, other in itertools.permutations(branches, 2):
            self.merge(branch, *tips[other])

    def merge(self, branch, other, their_commit):
        our_commit, our_view = self.commits[branch], self.call("graph_view", branch)
        bases = self.repository.bases(our_commit, their_commit)
        if bases == [their_commit]:
            self.assertEqual(self.call("graph_merge", branch, other), our_view)
            return
        expected, conflicts = self.repository.merge(our_commit, their_commit)
        prefer = self.rng.choice(["ours", "theirs"]) if conflicts else None
        winner = self.state(other if prefer == "theirs" else branch)
        expected |= {edge: winner[edge] for edge in conflicts if edge in winner}
        self.met.update([f"{len(bases)} base{'s' * (len(bases) > 1)}",
                         "conflict" if conflicts else "clean",
                         "no change" if expected == self.state(branch) else "change"])

        with explained(f"git has {len(bases)} bases and conflicts in {conflicts}, after:\n"
                       + "\n".join(self.trace[-25:])):
            if conflicts:
                with self.assert_sqlstate("23000"):
                    self.call("graph_merge", branch, other)
            self.assertEqual(self.state(self.call("graph_merge", branch, other, prefer)), expected)
        self.commits[branch] = self.repository.commit(expected, our_commit, their_commit)


class SeveralBases(DatabaseTest):
    """What git has no files for."""

    def cross(self, ours, theirs):
        """Two branches write, and each merges the other's write, preferring its own."""
        self.connection.execute("""
            SELECT graph_drop('g', true), graph_create('g'), graph_create_type('g', 'n'),
                   graph_create_type('g', 't'), graph_create_relation('g', 'e', 'n', 'n'),
                   graph_link('g', 'e', 1, 2), graph_branch('g', 'side')""")
        views = self.value(f"SELECT {ours % 'g'}"), self.value(f"SELECT {theirs % 'g@side'}")
        self.rows("SELECT graph_merge('g', %s, 'ours'), graph_merge('g@side', %s, 'ours')",
                  *reversed(views))

    def test_what_was_settled_differently_conflicts(self):
        for writes in [
            ("graph_delete('%s', 'n', 'SELECT 1')", "graph_link('%s', 'e', 2, 1)"),
            ("graph_remove('%s', 't')", "graph_insert('%s', 't', 'SELECT 1')"),
            ("graph_define('%s', 'd', 'e')", "graph_define('%s', 'd', 'e+')"),
            ("graph_add_fields('%s', 't', 'z int')", "graph_add_fields('%s', 't', 'z text')"),
        ]:
            for ours, theirs in writes, writes[::-1]:
                with explained(f"{ours}, {theirs}"):
                    self.cross(ours, theirs)
                    for refs in ("g", "g@side"), ("g@side", "g"):
                        with self.assert_sqlstate("23000"):
                            self.rows("SELECT graph_merge(%s, %s)", *refs)
                    self.assertEqual(self.rows("SELECT * FROM graph_diff('g@side',"
                                               " graph_merge('g', 'g@side', 'theirs'))"), [])

    def test_a_delete_is_never_undone_after_bases_that_conflict_in_their_schemas(self):
        """Both branches settle on the one that made f. Where its rows are lost, it conflicts."""
        made = "graph_link(graph_create_relation('%s', 'f', 'n', 't'), 'f', 1, 1)"
        for other, may_conflict in [("graph_remove('%s', 't')", False),
                                    ("graph_create_relation('%s', 'f', 't', 't')", True)]:
            for writes in (other, made), (made, other):
                self.connection.execute("""
                    SELECT graph_drop('g', true), graph_create('g'), graph_create_type('g', 'n'),
                           graph_create_type('g', 't'), graph_branch('g', 'side')""")
                start = self.value("SELECT graph_view('g')")
                views = {write: self.value(f"SELECT {write % start}") for write in writes}
                self.rows("SELECT graph_reset('g', graph_merge(%s, %s, 'theirs')),"
                          " graph_reset('g@side', graph_merge(%s, %s, 'ours')),"
                          " graph_unlink('g', 'f', 1, 1)",
                          views[other], views[made], views[made], views[other])
                try:
                    count = self.value("SELECT graph_count(graph_merge('g', 'g@side'), 'f')")
                    self.assertEqual(count, 0, writes)
                except psycopg.errors.IntegrityConstraintViolation:
                    self.assertTrue(may_conflict and writes[0] == other, writes)

    def test_branches_that_crossed_many_times(self):
        """Three ways, which takes exponential time unless each base is made once."""
        self.rows("SELECT graph_create('g'), graph_create_type('g', 'n')")
        branches = [self.value("SELECT graph_branch('g', %s)", name) for name in "abc"]
        for number in range(40):
            tips = [self.value("SELECT graph_apply(%s, %s)", branch, Jsonb(
                [{"delete": "n", "key": f"{branch} {number - 1}"},
                 {"insert": "n", "key": f"{branch} {number}"}])) for branch in branches]
            self.rows("SELECT graph_merge(b, t) FROM unnest(%s::text[]) b, unnest(%s::text[]) t",
                      branches, tips)
        self.assert_same_rows(
            self.rows("SELECT key FROM graph_find(graph_merge('g@a', 'g@b'), 'n')"),
            [(f"{branch} 39",) for branch in branches])

    def test_a_merged_base_leaves_nothing_stored(self):
        self.cross("graph_insert('%s', 't', 'SELECT generate_series(1, 50000)')",
                   "graph_insert('%s', 't', 'SELECT generate_series(-50000, -1)')")
        size = "SELECT bytes FROM graph_list()"
        before = self.value(size)
        self.assertEqual(self.value("SELECT graph_count(graph_merge('g', 'g@side'), 't')"), 100000)
        self.assertEqual(self.value(size), before)
