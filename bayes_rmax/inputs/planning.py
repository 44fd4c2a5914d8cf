"""Choosing each part's form from the keys that are given, and refusing keys that do not go together."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..demography.forms import Form, Plan
from ..demography.growth import Growth
from ..demography.inputs import Option, Records
from ..demography.maturity import Maturity
from ..demography.survival import Mortality
from ..demography.traits import PARTS, Traits
from ..support.errors import InputError, listing
from ..support.interfaces import advice
from .keys import INPUTS
from .stage_matrices import refuse_rivals_of_a_matrix, structure_of_a_matrix

_GROWTH = ("growth.linf", "growth.k", ("growth.t0", "growth.l0"))
_KEYS_FOR_TRAIT: dict[str, tuple[str | tuple[str, ...], ...]] = {
    "k": ("growth.k",),
    "linf": ("growth.linf",),
    "t0": _GROWTH[1:],
    "lifespan": ("survival.max_age",),
    "last_age": ("survival.lifespan",),
    "length": _GROWTH,
    "weight": (*_GROWTH, "weight.a", "weight.b", "weight.unit"),
}
_PART_FOR_TRAIT: dict[str, type[Form]] = {"maturity": Maturity, "mortality": Mortality}


def ways_to_give(part: type[Form]) -> str:
    """The keys of each of a part's forms, in words."""
    return ", or ".join(" with ".join(form.signature()) for form in part.selectable())


def _alternatives(traits: Collection[str]) -> list[tuple[str, ...]]:
    """For each thing that these traits need, the keys of which any one gives it."""
    return [(need,) if isinstance(need, str) else need for trait in traits for need in _KEYS_FOR_TRAIT.get(trait, ())]


def _unmet(traits: Collection[str], given: Collection[str]) -> list[tuple[str, ...]]:
    """The `_alternatives` of which no key is given. A lifespan serves as the maximum age."""
    traits = [trait for trait in traits if trait != "lifespan" or "survival.lifespan" not in given]
    return [keys for keys in _alternatives(traits) if not any(key in given for key in keys)]


def keys_lacking(traits: Collection[str], given: Collection[str]) -> list[str]:
    """Those to ask for, where these traits, such as "length", are needed."""
    return [key for keys in _unmet(traits, given) for key in keys]


def keys_needed_by(forms: Iterable[Form]) -> list[str]:
    """Every key from which the traits that these forms need can come."""
    traits = [trait for form in forms for needed in form.needs().values() for trait in needed]
    if "lifespan" in traits:
        traits.append("last_age")
    return [key for keys in _alternatives(traits) for key in keys]


def lacking_for(traits: Collection[str], plan: Plan, given: Collection[str]) -> str | None:
    """What the keys lack for these traits, such as "length", or None if they lack nothing."""
    if "k" in traits and (curve := Growth({}, plan).curve) != "von_bertalanffy":
        return f"needs von Bertalanffy's K, but growth.curve is {curve}"
    lacking = [" or ".join(keys) for keys in _unmet(traits, given)]
    lacking += [ways_to_give(part) for t, part in _PART_FOR_TRAIT.items() if t in traits and part not in plan.forms]
    return f"needs {listing(dict.fromkeys(lacking))}" if lacking else None


def _keep_one(keys: list[str]) -> str:
    return advice(
        python=f'Keep one. The change {{"{keys[0]}": None}} removes that key.',
        command_line=f"Keep one. The option --set {keys[0]}=none removes that key.",
        page="Keep one, and leave the other empty.",
    )


def _choose(part: type[Form], given: Collection[str]) -> type[Form] | None:
    used = [form for form in part.selectable() if any(key in given for key in form.signature())]
    keys = [key for form in used for key in form.signature() if key in given]
    if len(used) > 1:
        raise InputError(f"{listing(keys)} each give {part.meaning}. {_keep_one(keys)}", keys=keys)
    if used and (lacking := [key for key in used[0].required() if key not in given]):
        last = INPUTS[lacking[-1]]
        hint = " (" + listing((f'"{word}"' for word in last.choices), "or") + ")" if isinstance(last, Option) else ""
        raise InputError(
            f"{keys[0]} is given without {listing(lacking)}{hint}. Add what is missing.",
            keys=[keys[0], *lacking],
        )
    chosen = used[0] if used else next((form for form in part.variants() if form.is_implied(given)), None)
    without_a_form = () if part.required() else part.inputs()
    allowed = chosen.inputs() if chosen else without_a_form
    for form in part.selectable():
        for item in form.inputs():
            if item.key in given and item not in allowed:
                owners = (other.signature()[0] for other in part.selectable() if item in other.inputs())
                raise InputError(
                    f"{item.key} is given without {listing(owners, 'or')}. Add what is missing, or remove it.",
                    keys=[item.key],
                )
    return chosen


def _record_names(key: str, records: list[dict[str, Any]]) -> list[str]:
    names = [record.get("name") or f"number {position + 1}" for position, record in enumerate(records)]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{key} has the name {repeated!r} twice. Give each its own.", keys=[key])
    return names


def make_plan(entries: Mapping[str, Any]) -> Plan:
    """The forms that the entries choose, once they are complete. A part that they do not give is left out."""
    if "growth.t0" in entries and "growth.l0" in entries:
        raise InputError(
            f"{Growth.t0.key} and {Growth.l0.key} each give the same thing. {_keep_one(['growth.t0'])}",
            keys=["growth.t0", "growth.l0"],
        )
    if "growth.l0" in entries and "growth.linf" not in entries:
        raise InputError(
            f"{Growth.l0.key} is given without {Growth.linf.key}. Add what is missing, or remove it.",
            keys=["growth.l0", "growth.linf"],
        )
    refuse_rivals_of_a_matrix(entries)
    plan = Plan(
        {part: form for part in PARTS if (form := _choose(part, entries))},
        {key: value for key, value in entries.items() if isinstance(INPUTS.get(key), Option)}
        | {key: _record_names(key, value) for key, value in entries.items() if isinstance(INPUTS.get(key), Records)}
        | structure_of_a_matrix(entries),
        {key: len(value) for key, value in entries.items() if isinstance(value, list)},
    )
    for part in Traits(entries, plan).forms:
        if clash := next((plan.forms[other] for other in part.excludes if other in plan.forms), None):
            keys = [part.signature()[0], clash.signature()[0]]
            raise InputError(f"{listing(keys)} each give {clash.meaning}. Keep one.", keys=keys)
        for subject, traits in part.needs().items():
            if reason := lacking_for(traits, plan, entries):
                given = [key for key in part.main_keys() if key in entries]
                keys = given + keys_lacking(traits, entries)
                raise InputError(f"{subject}, which {reason}. Add what it needs, or remove it.", keys=keys)
    return plan
