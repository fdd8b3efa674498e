"""Query trees, and their text in a random choice of the spellings that mean the same tree.

A query is a tuple:      ("name", name)  ("keys", type, values)  ("filter", name, condition)
                         (operator, left, right)  ("^", p)  ("id", s)  ("distinct", p)
                         ("repeat", p, min, max or None)
A condition is a tuple:  ("and" or "or", left, right)  ("not", condition)  ("null", operand)
                         (comparison or "like" or "ilike", left, right)  ("in", operand, values)
An operand is a tuple:   ("field", name)  ("value", JSON scalar)  ("variable", name)
"""

import json
import re

LEVELS = {"|": 1, "-": 1, "&": 2, ">>": 3, "/": 4, "--><--": 5, "<---->": 5, "^": 6, "repeat": 7}
CONDITION_LEVELS = {"or": 1, "and": 2, "not": 3}
TIGHTEST = 8
MEETS = ("--><--", "<---->")
SPELLINGS = {"/": ["/", "/", "-->-->", "->>-"], "<>": ["<>", "!="]}
KEYWORDS = ("id", "distinct")


class Printer:
    def __init__(self, rng):
        self.rng = rng

    def query(self, tree, level=0):
        """The text of a tree, for a place where anything looser than level needs parentheses."""
        return self.group(self.bare_query(tree), LEVELS.get(tree[0], TIGHTEST) < level)

    def bare_query(self, tree):
        match tree:
            case "name", name:
                return self.name(name)
            case "keys", name, values:
                return self.name(name, KEYWORDS) + self.values(values)
            case "filter", name, condition:
                return f"{self.name(name, KEYWORDS)}({self.condition(condition)})"
            case ("id" | "distinct") as keyword, operand:
                return f"{self.keyword(keyword)}({self.query(operand)})"
            case "^", operand:
                return "^" + self.query(operand, LEVELS["^"])
            case "repeat", ("^", operand), low, high if low == high > 0 and self.rng.random() < 0.5:
                return self.query(operand, LEVELS["repeat"]) + f"{{-{low}}}"
            case "repeat", operand, low, high:
                return self.query(operand, LEVELS["repeat"]) + self.repetition(low, high)
            case operator, left, right:
                level = LEVELS[operator]
                return (self.query(left, level + (operator in MEETS)) + self.symbol(operator)
                        + self.query(right, level + 1))

    def repetition(self, low, high):
        spellings = [f"{{{low},{'' if high is None else high}}}"]
        if low == high:
            spellings += [f"{{{low}}}"] * 3
        if low == 0 and high is not None:
            spellings += [f"{{,{high}}}"]
        spellings += {(0, 1): "??", (0, None): "**", (1, None): "++"}.get((low, high), "")
        return self.rng.choice(spellings)

    def condition(self, tree, level=0):
        needed = CONDITION_LEVELS.get(tree[0], TIGHTEST) < level
        return self.group(self.bare_condition(tree), needed)

    def bare_condition(self, tree):
        match tree:
            case ("and" | "or") as keyword, left, right:
                level = CONDITION_LEVELS[keyword]
                return (f"{self.condition(left, level)} {self.keyword(keyword)} "
                        f"{self.condition(right, level + 1)}")
            case "not", ("null", operand) if self.rng.random() < 0.7:
                return f"{self.operand(operand)} {self.keyword('is not null')}"
            case "not", operand:
                return f"{self.keyword('not')} {self.condition(operand, CONDITION_LEVELS['not'])}"
            case "null", operand:
                return f"{self.operand(operand)} {self.keyword('is null')}"
            case "in", operand, values:
                return f"{self.operand(operand)} {self.keyword('in')} {self.values(values)}"
            case ("like" | "ilike") as keyword, left, right:
                return f"{self.operand(left)} {self.keyword(keyword)} {self.operand(right)}"
            case comparison, left, right:
                return self.operand(left) + self.symbol(comparison) + self.operand(right)

    def values(self, values):
        return f"({', '.join(map(self.operand, values))})"

    def operand(self, operand):
        match operand:
            case "field", name:
                return self.name(name)
            case "variable", name:
                return "$" + name
            case "value", str(text):
                quoted = json.dumps(text, ensure_ascii=self.rng.random() < 0.3)
                single = "'" + quoted[1:-1].replace("'", r"\'") + "'"
                return self.rng.choice([quoted, single])
            case "value", value:
                return self.keyword(json.dumps(value))

    def name(self, name, reserved=()):
        plain = re.fullmatch("[A-Za-z_][A-Za-z_0-9]*", name) and name.lower() not in reserved
        return name if plain and self.rng.random() < 0.95 else f"`{name}`"

    def keyword(self, word):
        return word if self.rng.random() < 0.9 else word.upper()

    def symbol(self, symbol):
        space = self.rng.choice([" ", " ", " ", " ", "", "\n\t"])
        return space + self.rng.choice(SPELLINGS.get(symbol, [symbol])) + space

    def group(self, text, needed):
        return f"({text})" if needed or self.rng.random() < 0.05 else text
