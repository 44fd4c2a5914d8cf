"""Sentences that spell out the abbreviations in an output, for a reader who meets them there first."""

from collections.abc import Collection

from ..inference.estimate import KINDS, LABELS
from ..support.errors import listing

_NEED_RT = {"rt", "rt_adjusted", "rt_exact"}
_SPR_MER = "the spawning potential ratio (SPR) at maximum excess recruitment"
_OUTPUTS = {
    "spr_mer": f"SPR_MER is {_SPR_MER}.",
    "f_spr_mer": f"The overfishing limit, f_spr_mer, is the fishing mortality F that leaves {_SPR_MER}, SPR_MER.",
    "f_crash": "The critical F, f_crash, is the F above which even a small population declines.",
}


def convention_sentence(convention: str) -> str:
    """Whose steepness a table gives."""
    if convention == "cortes2020":
        return "Steepness follows Cortés (2020), which counts first-year survival twice."
    return "Steepness follows from the net reproductive rate (Brooks et al. 2010)."


def glossary(shown: Collection[str]) -> str:
    """The meaning of those estimates and outputs, among the ones shown, that are abbreviated."""
    kinds = {name: kind for name, kind in KINDS.items() if name in shown}
    sentences = ["rT is r_max × generation time."] if _NEED_RT & set(shown) else []
    if estimates := [f"{LABELS[name]} ({kind.meaning})" for name, kind in kinds.items()]:
        sentences.append(f"The {'estimates are' if len(estimates) > 1 else 'estimate is'} {listing(estimates)}.")
    sentences += [kind.caveat for kind in kinds.values() if not kind.supports_advice]
    outputs = set(shown) - ({"spr_mer"} if "f_spr_mer" in shown else set())
    return " ".join(sentences + [words for name, words in _OUTPUTS.items() if name in outputs])
