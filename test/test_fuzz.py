"""Feeds each target of test/fuzz mutated inputs. `make fuzz` runs many rounds of this."""

from pathlib import Path
from random import Random

from test.fuzz.targets import TARGETS
from test.support import DatabaseTest, explained, seeds

GRAPH = Path(__file__).parent / "fuzz" / "graph.sql"

# Accepted inputs up to this size are mutated further.
LONGEST_KEPT = 400


class Fuzz(DatabaseTest):
    def run_input(self, target, data):
        with self.connection.transaction(force_rollback=True):
            return target.run(self, data)

    def fuzz(self, name, target):
        self.connection.execute(GRAPH.read_text())
        self.connection.execute("SET statement_timeout = '20s'; SET jit = off; "
                                "SET log_min_messages = fatal")
        originals = target.seeds(self) if callable(target.seeds) else target.seeds
        for data in originals:
            self.assertTrue(self.run_input(target, data), data)
        for seed in seeds(1):
            random, corpus, accepted = Random(seed), list(originals), 0
            for _ in range(target.inputs):
                data = target.mutate(random, random.choice(corpus), corpus)
                with explained(f"SEED={seed} make test ONLY=Fuzz.test_{name}\n{data!r:.4000}"):
                    if self.run_input(target, data):
                        accepted += 1
                        corpus += [data] if len(data) <= LONGEST_KEPT else []
            self.assertTrue(0 < accepted < target.inputs, f"{accepted} inputs were accepted")
            self.connection.execute("VACUUM graphq_store.chunks, graphq_store.views, "
                                    "graphq_store.refs")


for each in TARGETS.items():
    setattr(Fuzz, f"test_{each[0]}", lambda self, each=each: self.fuzz(*each))
