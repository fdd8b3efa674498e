"""The demo runs, and shows what it says it does."""

import subprocess

from test.support import DatabaseTest
from tools.demo import demo_command


class Demo(DatabaseTest):
    def test_answers(self):
        result = subprocess.run(demo_command(self.server), capture_output=True, text=True,
                                env=self.server.environment(self.database))
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.assertIn("4 | {Fulmar,Eider,Dunlin,Corrie,Ambry}", result.stdout)
        self.assertIn(" Dunlin\n Eider\n Fulmar\n(3 rows)", result.stdout)
        self.assertIn(' 1   | {"name": "Morag"}\n 2   | {"name": "Iain"}\n(2 rows)', result.stdout)
