"""A table of summaries as a reader gets it: that of `compare`, `batch`, `scenarios` or `Fit.summary`."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ..demography.forms import Plan
from ..demography.outputs import OUTPUTS
from ..inference.estimate import KINDS
from ..inference.fishing_outputs import RISKS
from ..inference.result.leading import by_preference
from ..support.errors import InputError, listing
from ..support.rounding import chance_text, supported_decimals
from .findings import Interval, Table, UsersText, records
from .glossary import convention_sentence, glossary
from .labels import NAMES, OF_PBR, PUBLISHED, TODAY, capitalised, plan_of, quantity_label, scenario_label
from .text import rounded_cell, today_text

MAIN_OUTPUTS = ("r_max", "generation_time", "steepness", "spr_mer")
_Row = Mapping[str, Any]


def interval_columns(frame: pd.DataFrame) -> list[str]:
    """The columns of the two ends of the interval."""
    return [column for column in frame if re.fullmatch(r"q[\d.e-]+", str(column))]


def interval_words(frame: pd.DataFrame) -> str:
    """Such as "95% interval"."""
    low, high = (float(column[1:]) for column in interval_columns(frame))
    return f"{high - low:g}% interval"


def without_unasked(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows without an estimate that advice may not rest on, unless it was asked for or there is no other.

    One whose sampling failed is always left out. `attrs` lists those, each after its fit, row or scenario.
    """
    if failed := set(map(tuple, frame.attrs.get("failed", ()))):
        frame = frame[[pair not in failed for pair in zip(_owners(frame), frame["estimate"], strict=True)]]
        if frame.empty:
            raise InputError("The sampling of every estimate here failed, so there is no result to show.")
    asked = frame.attrs.get("asked", ())
    is_spare = frame["estimate"].isin([name for name in KINDS if not KINDS[name].supports_advice and name not in asked])
    has_another = (~is_spare & frame["estimate"].isin(KINDS)).groupby(_owners(frame)).transform("any")
    return frame[~(is_spare & has_another)]


def _owners(frame: pd.DataFrame) -> pd.Series:
    """The fit, the population or the scenario that each row belongs to."""
    return next((frame[column] for column in ("fit", "row", "scenario") if column in frame), pd.Series("", frame.index))


def rounded_cells(frame: pd.DataFrame) -> dict[tuple[Any, str, str], Interval | str]:
    """By owner, estimate and quantity, a median and its interval with the digits that the same fit prints alone."""
    low, high = interval_columns(frame)
    groups: dict[tuple[Any, str], dict[str, _Row]] = {}
    for owner, row in zip(_owners(frame), frame.to_dict("records"), strict=True):
        if pd.notna(row["quantity"]):
            groups.setdefault((owner, row["quantity"]), {})[row["estimate"]] = row
    cells: dict[tuple[Any, str, str], Interval | str] = {}
    for (owner, key), rows in groups.items():
        if PUBLISHED in rows:
            cells[owner, PUBLISHED, key] = rows.pop(PUBLISHED)["as_published"]
        ends = {name: (row["median"], row[low], row[high]) for name, row in rows.items()}
        order = sorted(by_preference(rows), key=lambda name: not rows[name].get("recommended"))
        for name in rows:
            shared = [ends[each] for each in (order[0], "matrix", name) if each in rows]
            decimals = supported_decimals(shared, rows[order[0]].get("mcse", 0.0))
            cells[owner, name, key] = rounded_cell(key, ends[name], decimals)
    return cells


def _main_outputs(frame: pd.DataFrame) -> list[str]:
    """The quantities of a table. Where it has every output, those are the main ones and any that are published."""
    keys, is_dim = list(frame["quantity"].dropna().unique()), set(frame["estimate"].dropna()) <= {"dim", PUBLISHED}
    if not {key for key, each in OUTPUTS.items() if not each.needs and (each.in_dim or not is_dim)} <= set(keys):
        return keys
    published = frame.loc[frame["estimate"] == PUBLISHED, "quantity"]
    return [key for key in keys if key in (*MAIN_OUTPUTS, *OF_PBR, *published)]


def _in_conflict(frame: pd.DataFrame) -> set[Any]:
    """The fits or populations whose life table conflicts with the allometry."""
    if not {"warnings", "recommended"} <= set(frame):
        return set(frame.attrs.get("in_conflict", ()))
    is_warned = frame["warnings"].fillna("").astype(str).str.contains("allometry_conflict")
    return set(_owners(frame)[is_warned & frame["recommended"].astype(bool)])


def endorsed(frame: pd.DataFrame) -> dict[Any, str]:
    """By fit or population, the estimate that a text may call recommended."""
    if not ("recommended" in frame and {"fit", "row"} & set(frame)):
        return {}
    marked = frame["recommended"].astype(bool) & ~_owners(frame).isin(_in_conflict(frame))
    return dict(zip(_owners(frame)[marked], frame["estimate"][marked], strict=True))


def _conventions(frame: pd.DataFrame, keys: Sequence[str], owners: Mapping[Any, str]) -> str:
    if not any(key in OUTPUTS and OUTPUTS[key].by_convention for key in keys):
        return ""
    used = frame["alpha_hat"] if "alpha_hat" in frame else pd.Series(frame.attrs.get("alpha_hat"), frame.index)
    theirs = [owners[each] for each in _owners(frame)[used == "cortes2020"].unique()]
    if theirs and used.nunique() > 1:
        return f"{convention_sentence('cortes2020').removesuffix('.')}, for {listing(theirs)} alone."
    return convention_sentence(used.dropna().iloc[0]) if used.notna().any() else ""


def _owner_label(row: _Row, plan: Plan) -> str:
    return UsersText(scenario_label(row, plan) if "scenario" in row else row.get("fit", row.get("name", "")))


class _Layout:
    """What a table of summaries holds, and its two layouts."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame, self.keys, self.cells = frame, _main_outputs(frame), rounded_cells(frame)
        rows, plan = dict(zip(_owners(frame), records(frame), strict=True)), plan_of(frame)
        self.labels = {owner: _owner_label(row, plan) for owner, row in rows.items()}
        self.ours = list(dict.fromkeys(owner for owner, name, _ in self.cells if name != PUBLISHED))
        self.studies = list(dict.fromkeys(owner for owner, name, _ in self.cells if name == PUBLISHED))
        best = endorsed(frame)
        always = set(best.values()) if len(best) == len(self.ours) and len(set(best.values())) == 1 else set()
        self.starred = {} if always else best
        self.names = sorted(by_preference({name for _, name, _ in self.cells}), key=lambda name: name not in always)
        self.titles = [NAMES[name] + (" (recommended)" if name in always else "") for name in self.names]

    def _cell(self, owner: Any, name: str, key: str) -> Any:
        found = self.cells.get((owner, name, key))
        return f"{found} *" if found and self.starred.get(owner) == name else found

    def of_one_fit(self) -> Table:
        """A row for each quantity, and a column for each estimate and each published study."""
        (owner,) = self.ours
        titles = [UsersText(f"{self.labels[owner]}, {title}") for title in self.titles] if self.studies else self.titles
        columns = [*((owner, name) for name in self.names), *((study, PUBLISHED) for study in self.studies)]
        rows = [[quantity_label(key), *(self._cell(*column, key) for column in columns)] for key in self.keys]
        rows += [[title, *[amounts[owner]] * len(columns)] for title, amounts in _today(self.frame, self.keys).items()]
        header = ["", *titles, *(self.labels[study] for study in self.studies)]
        return Table(header, [rows], subject="" if self.studies else self.labels[owner])

    def of_several(self) -> Table:
        """A section for each quantity, with a row for each fit or study, and a column for each estimate."""
        published = [PUBLISHED] if self.studies else []
        names = [*self.names, *published]
        parts = {
            quantity_label(key): [[owner, *(self._cell(owner, name, key) for name in names)] for owner in self.labels]
            for key in self.keys
        }
        parts |= _risks(self.frame, list(self.labels), names)
        for title, amounts in _today(self.frame, self.keys).items():
            parts[title] = [[owner, *[amounts.get(owner)] * len(names)] for owner in self.labels]
        sections = [[[title, *[None] * len(names)], *_labelled(rows, self.labels)] for title, rows in parts.items()]
        return Table(["", *self.titles, *published], sections)

    def notes(self) -> Iterator[str]:
        """The sentences under the table."""
        if self.starred:
            yield "A star marks the recommended estimate."
        yield glossary(self.names)
        yield _conventions(self.frame, self.keys, self.labels)
        has_risks = any(risk in self.frame and self.frame[risk].notna().any() for risk in RISKS)
        if has_risks or any(key in OUTPUTS and OUTPUTS[key].is_of_fishing for key in self.keys):
            yield self.frame.attrs.get("fishing", "")
        if self.studies:
            yield "The values of other studies are as they were published."
        in_conflict, fitted = _in_conflict(self.frame), {*self.ours, *self.studies}
        if conflicting := [label for owner, label in self.labels.items() if owner in in_conflict]:
            yield f"No estimate is recommended for {listing(conflicting)}: the life table conflicts with the allometry."
        if failed := [label for owner, label in self.labels.items() if owner not in fitted]:
            yield f"No estimate could be made for {listing(failed)}."


def summary_table(frame: pd.DataFrame) -> Table:
    """The estimates side by side, for a paper."""
    layout = _Layout(without_unasked(frame))
    is_one_fit = len(layout.ours) == len(layout.labels) - len(layout.studies) == 1 and "scenario" not in frame
    what = (
        listing(map(quantity_label, layout.keys))
        if 0 < len(layout.keys) < 3
        else "population growth and related quantities"
    )
    title = f"{capitalised(what)}, by {'scenario' if 'scenario' in frame else 'estimate'}"
    table = layout.of_one_fit() if is_one_fit else layout.of_several()
    note = " ".join(filter(None, layout.notes()))
    return table._replace(title=f"{title}: median ({interval_words(frame)}).", note=note)


def _labelled(rows: Sequence[Sequence[Any]], owners: Mapping[Any, str]) -> list[list[Any]]:
    """The rows that have a value, indented under the title of their section."""
    return [[UsersText(f"  {owners[owner]}"), *cells] for owner, *cells in rows if any(cells)]


def _risks(frame: pd.DataFrame, owners: Sequence[Any], names: Sequence[str]) -> dict[str, list[list[Any]]]:
    """The rows of the chances of overfishing and of decline, where the priors state an F."""
    found = {}
    for risk in (risk for risk in RISKS if risk in frame and frame[risk].notna().any()):
        places = zip(_owners(frame), frame["estimate"], strict=True)
        chances = {
            at: chance_text(p) for at, p in zip(places, frame[risk].astype(float), strict=True) if not math.isnan(p)
        }
        title = f"chance of {risk.removeprefix('p_')} at today's F"
        found[title] = [[owner, *(chances.get((owner, name)) for name in names)] for owner in owners]
    return found


def _today(frame: pd.DataFrame, keys: Sequence[str]) -> dict[str, dict[Any, str]]:
    """By title and then by row, the F and the deaths that a table of populations depends on."""
    is_used = {"f": True, "deaths": "deaths_over_pbr" in keys}
    given = {key: frame[key].astype(float) for key in TODAY if key in frame and is_used[key]}
    return {
        TODAY[key]: {
            owner: today_text(each) for owner, each in zip(_owners(frame), column, strict=True) if not math.isnan(each)
        }
        for key, column in given.items()
        if column.notna().any()
    }
