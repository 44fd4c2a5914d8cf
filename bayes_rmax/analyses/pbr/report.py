"""The section of a report on potential biological removal, and its methods."""

from collections.abc import Callable

from ...demography.status import Status
from ...inference.result import Result
from ..results import ReportPart
from ..status import describes_today, pairs_method
from .findings import pbr_findings
from .limits import analyse_pbr


def _methods(fit: Result, cite: Callable[..., str]) -> list[str]:
    published, agreed = (fit.life.gives(item.key) for item in (Status.n_min, Status.r_max))
    minimum = "the published minimum abundance" if published else "the 20th percentile of abundance"
    rate = "an agreed value" if agreed else "λ_max − 1 of each draw"
    sentences = [
        f"Potential biological removal {cite('Wade 1998')} used {minimum}, and {rate} as the maximum growth rate."
    ]
    if fit.life.has_fishing:
        sentences.append(
            "It was lowered wherever the animals killed had more than the mean reproductive value "
            f"{cite('Curtis and Moore 2013')}."
        )
    if fit.life.kind.is_a_bird:
        source = cite("Richard and Abraham 2013")
        sentences.append(f"It was not reduced by a calibration factor, such as seabirds need {source}.")
    return [*sentences, *pairs_method(fit.life)]


PBR = ReportPart(
    "How many deaths can it take?",
    is_asked=lambda fit: describes_today(fit.life),
    findings=lambda fit: pbr_findings(analyse_pbr(fit)),
    methods=_methods,
    figure="pbr",
)
