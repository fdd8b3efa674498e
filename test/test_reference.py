"""The reference page and the catalog tell of the same functions, settings and errors."""

import re
import unittest

from test.support import DatabaseTest
from tools.installation import CHECKOUT

REFERENCE = (CHECKOUT / "docs" / "functions.md").read_text()
CONTRACT = CHECKOUT.parent / "shared" / "INTERFACE.md"

FUNCTIONS = """
    SELECT proname, obj_description(p.oid, 'pg_proc'),
           proname LIKE 'graph\\_query%' OR EXISTS (
               SELECT FROM pg_type WHERE typname IN ('internal', 'trigger', 'cstring')
                   AND oid = ANY (prorettype || proargtypes::oid[]))
           OR pronamespace::regnamespace::text IN ('graphq_store', 'graphq_triggers')
    FROM pg_proc p JOIN pg_depend d ON d.objid = p.oid AND d.deptype = 'e'
    WHERE d.refobjid = (SELECT oid FROM pg_extension WHERE extname = 'graphq')"""


def functions_in(text):
    return set(re.findall(r"`(graph_\w+)\(", text))


def settings_in(text):
    return set(re.findall(r"^\| `(graphq\.\w+)`", text, re.MULTILINE))


def sqlstates_in(text):
    return set(re.findall(r"\b\d[\dA-Z]{2}\d\d\b|\bXX\d{3}", text[text.index("## Errors"):]))


class Reference(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.functions = {name for name, _, is_support in self.rows(FUNCTIONS) if not is_support}
        self.connection.execute("LOAD 'graphq'")
        self.settings = {name for name, in self.rows(
            "SELECT name FROM pg_settings WHERE name LIKE 'graphq.%'")}

    def test_every_function_has_a_comment(self):
        self.assertEqual([name for name, comment, _ in self.rows(FUNCTIONS) if not comment], [])

    def test_the_reference_is_complete(self):
        self.assertEqual(functions_in(REFERENCE), self.functions)
        self.assertEqual(settings_in(REFERENCE), self.settings)

    @unittest.skipUnless(CONTRACT.exists(), "needs ../shared/INTERFACE.md")
    def test_the_contract_is_kept(self):
        contract = CONTRACT.read_text()
        self.assertEqual(functions_in(contract) - self.functions, set())
        self.assertEqual(settings_in(contract) - self.settings, set())
        self.assertEqual(sqlstates_in(contract) - sqlstates_in(REFERENCE), set())

    def test_links_lead_somewhere(self):
        for path in [CHECKOUT / "README.md", *(CHECKOUT / "docs").glob("*.md")]:
            for name, anchor in re.findall(r"\]\(([\w./]*)(?:#([\w-]+))?\)", path.read_text()):
                target = path.parent / name if name else path
                self.assertTrue(target.exists(), f"{path.name} links to {name}")
                if anchor:
                    self.assertRegex(target.read_text().lower(),
                                     f"(?m)^#+ {anchor.replace('-', '.')}$", path.name)
