"""A generated university, and joins in the shapes that LUBM has, answered by nested loops."""

from collections import defaultdict

from test.stand_ins.notation import term

SCHOOLS, TEACHERS, LECTURES, STUDENTS = 6, 7, 20, 150  # the last three are for each school

QUERIES = {
    "large-class": "?s rdf:type :Member",
    "one-lecture": "?s :attends :lecture43 . ?s rdf:type :Researcher",
    "one-author": "?paper :by :teacher9 . ?paper rdf:type :Paper",
    "star": "?t :at :school2 . ?t rdf:type :Teacher . ?t :name ?name . ?t :room ?room",
    "by-literal": '?t :room "Room 3" . ?t :gives ?l',
    "chain-from-constant": ":teacher9 :gives ?l . ?s :attends ?l . ?s rdf:type :Student",
    "chain-to-constant": "?s :name ?name . ?s :at ?school . ?school :on :campus1",
    "triangle": "?s :tutor ?t . ?t :gives ?l . ?s :attends ?l",
    "typed-triangle": "?s rdf:type :Researcher . ?s :at ?school . ?school rdf:type :School . "
                      "?school :on ?campus . ?s :studied_on ?campus . ?campus rdf:type :Campus",
    "square": "?paper :by ?s . ?s :tutor ?t . ?t :at ?school . ?paper :filed_at ?school",
    "none": "?t rdf:type :Teacher . ?t :gives ?l . ?t :attends ?l",
}

# What answer() finds, so that no query passes by having nothing to find
COUNTS = {
    "large-class": 942, "one-lecture": 6, "one-author": 6, "star": 7, "by-literal": 11,
    "chain-from-constant": 56, "chain-to-constant": 314, "triangle": 93, "typed-triangle": 75,
    "square": 36, "none": 0,
}


def facts():
    """Superclasses are spelled out, as LUBM's inferences are. The moduli vary the overlaps."""
    for n in range(3):
        yield f":campus{n}", "rdf:type", ":Campus"
    for n in range(SCHOOLS):
        yield f":school{n}", "rdf:type", ":School"
        yield f":school{n}", ":on", f":campus{n % 3}"
    for n in range(SCHOOLS * TEACHERS):
        yield from member(f":teacher{n}", ":Teacher", n // TEACHERS)
        yield f":teacher{n}", ":room", f'"Room {n % 11}"'
    for n in range(SCHOOLS * LECTURES):
        yield f":teacher{n // LECTURES * TEACHERS + n % TEACHERS}", ":gives", f":lecture{n}"
    for n in range(SCHOOLS * STUDENTS):
        student, school = f":student{n}", n // STUDENTS
        yield from member(student, ":Student", school)
        for step in 1, 3, 7:
            yield student, ":attends", f":lecture{school * LECTURES + n * step % 23 % LECTURES}"
        if n % 4 == 0:
            tutor = f":teacher{school * TEACHERS + n % 13 % TEACHERS}"
            yield student, "rdf:type", ":Researcher"
            yield student, ":tutor", tutor
            yield student, ":studied_on", f":campus{n % 5 % 3}"
            yield f":paper{n}", "rdf:type", ":Paper"
            yield f":paper{n}", ":filed_at", f":school{n % 7 % SCHOOLS}"
            yield from ((f":paper{n}", ":by", author) for author in (student, tutor))


def member(person, kind, school):
    yield person, "rdf:type", kind
    yield person, "rdf:type", ":Member"
    yield person, ":at", f":school{school}"
    yield person, ":name", f'"{person[1:].title()}"'


def document():
    return "".join(f"{term(s)} {term(p)} {term(o)} .\n" for s, p, o in facts())


def answer(patterns):
    pairs = defaultdict(set)
    for s, p, o in facts():
        for key in (p, None, None), (p, s, None), (p, None, o), (p, s, o):
            pairs[key].add((s, o))
    rows = [{}]
    for pattern in patterns.split(" . "):
        s, p, o = pattern.split(" ", 2)
        rows = [row | {s: subject, o: target} for row in rows
                for subject, target in pairs[p, known(s, row), known(o, row)]]
    return [frozenset((word[1:], term(value)) for word, value in row.items() if word[0] == "?")
            for row in rows]


def known(word, row):
    return row.get(word) if word[0] == "?" else word
