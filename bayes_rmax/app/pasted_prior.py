"""A few pasted cells that may be one prior, such as a mean and its sd."""

from ..evidence.life_tables.meanings import centres
from ..tables.cells import is_distribution_text, looks_numeric
from ..tables.grid import Grid
from ..tables.life_table import Column, is_title_of_ages, text_of, title_words

_OF_A_PRIOR = {"mean", "sd", "se", "estimate", "lower", "upper", "min", "max"}
"""The titles of a prior's parts."""


def values_of_a_prior(grid: Grid, is_in_a_list: bool) -> list[str]:
    """The numbers of a paste that has three at most, in one row or one column. Any other paste gives none.

    In a list by age they are its next ages, unless they are two in a row or have the titles of a prior.
    """
    cells = {(row, at): text_of(cell) for row, each in grid.rows.items() for at, cell in enumerate(each)}
    values = {place: text for place, text in cells.items() if looks_numeric(text)}
    titles = [text for place, text in cells.items() if text and place not in values]
    rows, columns = ({place[side] for place in values} for side in (0, 1))
    if len(values) > 3 or min(len(rows), len(columns)) != 1 or any(map(is_title_of_ages, titles)):
        return []
    if len(values) > 1 and any(map(is_distribution_text, values.values())):
        return []
    is_titled = sum(not _OF_A_PRIOR.isdisjoint(title_words(title)) for title in titles) > 1
    return list(values.values()) if not is_in_a_list or is_titled or len(columns) == 2 else []


def readings_of(values: list[str]) -> dict[str, str]:
    """By the text of each prior that two or three numbers may be, its words."""
    numbers = centres(Column("", values))
    if len(values) == 2:
        found = {" ± ".join(values): "a mean and its sd"}
        return found | ({" to ".join(values): "the ends of a range"} if numbers[0] < numbers[1] else {})
    found = {}
    for low, middle, high in ((1, 0, 2), (0, 1, 2)):
        if numbers[low] < numbers[middle] < numbers[high]:
            found[f"{values[middle]} ({values[low]} to {values[high]})"] = "an estimate with its 95% interval"
    return found
