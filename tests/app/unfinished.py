"""Random states of the form, as a user may leave it halfway."""

import json
import random

from bayes_rmax.app import documents
from bayes_rmax.app.boxes import LAYOUTS
from bayes_rmax.app.fields import active_keys
from bayes_rmax.app.groups import GROUPS
from bayes_rmax.app.layout import outline
from bayes_rmax.inputs import prior_file
from bayes_rmax.inputs.spec import LISTS

FIELDS = outline()["fields"]
TEXTS = [
    *(
        "",
        "",
        "",
        " ",
        "0.5",
        "0.9",
        "7",
        "-0.9",
        "0",
        "8-12",
        "8-",
        "0.9 ±",
        "0,5",
        "1,234",
        "20.000",
        "5%",
        "≥3",
        "1e999",
    ),
    *(
        "none",
        "false",
        "nan",
        "high",
        "[",
        "[]",
        "[1, 2]",
        "{",
        "{}",
        "{ dist = 1 }",
        '"',
        "'''",
        "#",
        "é\\n",
        "C:\\temp",
    ),
    *("0 30 60", "0, 0.2, 0.5, 1", "1, 2", "a, b", "2020-01-01", "\x1b", "“x”", "survival.m"),
]


def _prior(rng):
    if rng.random() < 0.6:
        return {"text": rng.choice(TEXTS)}
    layout, rows = rng.choice(LAYOUTS), rng.randint(0, 3)

    def box(name):
        size = 2 if name == "interval" else rows if name in LISTS else None
        return rng.choice(TEXTS) if size is None else rng.choices(TEXTS, k=size)

    names = [*layout.boxes, *(name for name in layout.optional if rng.random() < 0.3)]
    return {"dist": layout.dist, "boxes": {name: box(name) for name in names}}


def _state(rng, field, stages):
    some = range(rng.randint(0, 3))
    match field["control"]:
        case "number" if field["isPlain"]:
            return {"text": rng.choice(TEXTS)}
        case "number":
            return {"ages": [_prior(rng) for _ in some]} if field["byAge"] and rng.random() < 0.5 else _prior(rng)
        case "option":
            return rng.choice(list(field["choices"]))
        case "names":
            return rng.sample(list(field["choices"]), len(some))
        case "records":
            return [{"name": rng.choice(TEXTS)} | {name: _prior(rng) for name in field["columns"]} for _ in some]
        case "correlations":
            names = [key.removeprefix(field["prefix"]) for key, each in FIELDS.items() if each["control"] == "number"]
            return [[*(rng.choice(["", rng.choice(names)]) for _ in "ab"), rng.choice(TEXTS)] for _ in some]
        case "stageNames" | "stageRow":
            return rng.choices(TEXTS, k=stages)
        case "stageGrid":
            return [rng.choices(TEXTS, k=stages) for _ in range(stages)]
    return rng.choice(TEXTS)


def unfinished_form(seed):
    """A starter or an example, and its form after some ways and some fields have changed."""
    rng = random.Random(seed)
    document = documents.shipped(rng.choice([*documents.STARTERS, *prior_file.shipped()]))
    form, stages = document.form(), rng.randint(1, 3)
    for name in rng.sample(list(GROUPS), rng.randint(1, 4)):
        form["ways"][name] = way = rng.choice(list(GROUPS[name].ways))
        keys = [key for key in GROUPS[name].ways[way].keys if key in FIELDS and rng.random() < 0.5]
        form["fields"] |= {key: _state(rng, FIELDS[key], stages) for key in keys}
    for name, way in form["ways"].items():  # as the page does, where a way needs a key of another group
        if not active_keys(form).issuperset(GROUPS[name].ways[way].required):
            form["ways"][name] = next(iter(GROUPS[name].ways))
    return document, json.loads(json.dumps(form))
