"""Ways to spoil an input. Each takes a random.Random, and so is repeatable."""

import json
import re
import struct

TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|\w+|\s+|.', re.DOTALL)

ODD_TEXT = ["\\", '"', "'", "`", "\n", "\t", "\x01", "\x7f", "é", "\u2028", "😀", "\\u0000",
            "\\ud800", "\\ud83d\\ude00", "\\u12", "0", "-1", "-0.0", "1e400", "1e-400", ".5", "1.",
            "2147483648", "9223372036854775807", "-9223372036854775808", "x" * 300]

ODD_JSON = [None, True, 0, -1, 2**15, 2**31, 2**63, 1.5, 1e308, "", "NaN", "-infinity", "now",
            "2024-02-30", "0001-01-01 BC", "294277-01-01T00:00:00Z", "é😀", "x" * 9000, [], {}, [[]]]

ODD_NUMBERS = [0, 1, 2, 7, 8, 0x7F, 0x80, 0xFF, 0xFFFF, 2000000000, 2**31 - 1, 2**31, 2**32 - 2,
               2**32 - 1, 2**32, 2**63 - 1, 2**63, 2**64 - 1]


def few(random):
    return range(random.choice([1, 1, 1, 2, 2, 4]))


def mutate_text(random, text, corpus):
    """Works on tokens, and takes new ones from the corpus, so it needs no grammar."""
    tokens = TOKEN.findall(text)
    for _ in few(random):
        donor = TOKEN.findall(random.choice(corpus)) or [""]
        start, taken = random.randint(0, len(tokens)), random.randrange(len(donor))
        end = start + random.choice([0, 1, 1, 1, 2, 5])
        alike = [token for token in donor if start < len(tokens)
                 and token[:1].isalpha() == tokens[start][:1].isalpha()
                 and token[:1].isdigit() == tokens[start][:1].isdigit()]
        match random.randrange(8):
            case 0:
                tokens[start:end] = []
            case 1:
                tokens[start:end] = [random.choice(ODD_TEXT)]
            case 2:
                tokens[start:end] *= random.choice([2, 3, 40, 1100])
            case 3:
                tokens[start:end] = donor[taken:taken + random.randint(1, 6)]
            case 4:
                tokens[start:start + 1] = ["(", *donor, ")"]
            case 5:
                tokens[start:] = donor[taken:]
            case _:
                tokens[start:start + 1] = [random.choice(alike or donor)]
    return "".join(tokens)


def mutate_bytes(random, data, corpus):
    """Mostly changes aligned numbers in place, since that is what gets past a size check."""
    data = bytearray(data)
    for _ in few(random):
        width = random.choice([1, 2, 4, 4, 4, 8])
        start = random.randrange(len(data) // width + 1) * width
        number = int.from_bytes(data[start:start + width], "little")
        match random.randrange(12):
            case 0:
                del data[start:start + random.choice([width, len(data)])]
                continue
            case 1:
                data[start:start] = random.randbytes(width)
                continue
            case 2 | 3:
                donor = random.choice(corpus)
                taken = random.randrange(len(donor) // width + 1) * width
                number = int.from_bytes(donor[taken:taken + width], "little")
            case 4 | 5:
                number = random.choice(ODD_NUMBERS)
            case 6 | 7:
                number ^= 1 << random.randrange(8 * width)
            case _:
                number += random.choice([-8, -2, -1, 1, 2, 8])
        data[start:start + width] = struct.pack("<Q", number % 2**64)[:width]
    return bytes(data)


def places(value):
    """Each (container, key) in a JSON value."""
    if isinstance(value, (dict, list)):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def mutate_json(random, text, corpus):
    """Keeps the text valid, since PostgreSQL's own parser is not what is being tested."""
    root = [json.loads(text)]
    for _ in few(random):
        container, key = random.choice(list(places(root)))
        donor, donor_key = random.choice(list(places([json.loads(random.choice(corpus))])))
        choice = random.randrange(4)
        if choice == 0 and container is not root:
            del container[key]
        elif choice == 1 and isinstance(container, dict):
            container[str(donor_key)] = donor[donor_key]
        elif choice == 2:
            container[key] = json.loads(json.dumps(random.choice(ODD_JSON)))
        else:
            container[key] = donor[donor_key]
    return json.dumps(root[0])
