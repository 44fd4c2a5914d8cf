"""The time of a fit of an uncertain stage matrix, against that of the white shark."""

import warnings
from typing import Any

import numpy as np

import bayes_rmax as br

from .common import best_time, machine, markdown


def uncertain_matrix(size: int, is_leslie: bool) -> dict[str, Any]:
    """A prior on every entry. Females breed from about age 8, and have an r_max near 0.06."""
    transitions: list[list[Any]] = [[0] * size for _ in range(size)]
    young = 7 if is_leslie else size // 2
    staying = 0 if is_leslie else 0.92 * (1 - young / 8)
    for stage in range(size - 1):
        stays = staying if stage < young else 0 if is_leslie else 0.7
        transitions[stage + 1][stage] = f"{0.90 - stays:.3f}-{0.94 - stays:.3f}"
        transitions[stage][stage] = f"{stays - 0.02:.3f}-{stays + 0.02:.3f}" if stays else 0
    transitions[-1][-1] = "0.90-0.96"
    births = [0] * young + ["0.3-0.5"] * (size - young)
    return {"animal": "shark", "stage_matrix": {"census": "after_births", "births": births, "transitions": transitions}}


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.RmaxWarning)
    cases = {
        "8 stages": br.load(uncertain_matrix(8, is_leslie=False)),
        "8 stages, with survival.human_share": br.load(uncertain_matrix(8, False), {"survival.human_share": "0-0.5"}),
        "Leslie, 30 ages": br.load(uncertain_matrix(30, is_leslie=True)),
        "Leslie, 200 ages": br.load(uncertain_matrix(200, is_leslie=True)),
    }
    shark, rows = br.load("white_shark"), []
    for label, life in cases.items():
        pairs = [[best_time(lambda each=each: br.fit(each), 1) for each in (shark, life)] for _ in range(5)]
        usual, own = np.min(pairs, axis=0)
        fit = br.fit(life)
        priors = len(fit.draws().filter(like="stage_matrix").columns)
        rows.append([label, priors, len(fit.estimates), f"{own:.3f}", f"{own / usual:.1f}"])
    print(machine(), markdown(["matrix", "uncertain entries", "estimates", "seconds", "time"], rows), sep="\n\n")
