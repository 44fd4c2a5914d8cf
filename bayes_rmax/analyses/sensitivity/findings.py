"""What a study of the priors found."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ...demography.outputs import ASSESSED
from ...formatting.findings import Figure, Findings, Name, Paragraph, Table, records
from ...formatting.glossary import glossary
from ...formatting.labels import NAMES, estimate_name, group_label, quantity_label, risk_name
from ...formatting.text import CONVENTIONS, LIMIT_WORDS, RowsByLabel, first_table, interval_of, rounded_cell
from ...inference.estimate import KINDS
from ...inference.fishing_outputs import RISKS
from ...inference.residuals import JUVENILE
from ...support.errors import counted, listing
from ...support.rounding import decimals_of
from ..results import findings_of
from . import words
from .outputs import Quantity
from .plots import plot_power_scaling, plot_value_of_information, plot_variance_shares, tornado
from .result import (
    TABLES,
    Sensitivity,
    in_order,
    scenario_changes,
    scenario_label,
)
from .tables import IF_KNOWN, power_in_detail, shares_in_detail, value_cell, values_in_detail
from .words import Row, percent_change, ranked, with_change

_FIRST_SCENARIOS, _FIRST_INPUTS, _INPUTS_IN_WORDS = 8, 5, 3
_CAPTIONS = {
    "scenarios": "How far each input moves {}.",
    "power_scaling": "How far the width of each prior moves {}.",
    "variance_shares": "The share of the variance of {} that each input explains.",
    "value_of_information": "How far the limit would rise, on average, if each input were known.",
}
_TOGETHER = "inputs acting together"


def _words_of(key: str) -> str:
    return risk_name(key).words if key in RISKS else quantity_label(key)


def _shown_as(row: Row) -> str:
    """A scenario, as people are shown it."""
    if row["varied"] == row["varied_label"]:
        return row["scenario"]
    return f"{row['varied_label']} = {row['value_label']}"


class _Layout:
    """The quantity of a study's answer, in the estimates that are shown."""

    def __init__(self, result: Sensitivity) -> None:
        self.result, self.fit, self.names = result, result.fit, result.estimates
        self.quantity, self.plan = result.quantities[0], result.fit.life.shared_plan
        self.text = self.quantity.printer(self.fit)
        cases = result.scenarios
        without_the_error = ~cases["estimate"].isin([name for name, kind in KINDS.items() if kind.has_juvenile_error])
        self.cases = cases[~((cases["varied"] == JUVENILE.title) & without_the_error & (cases["error"] == ""))]
        own = self.cases[self.cases["quantity"] == self.quantity.key]
        self.base = {row["estimate"]: row for row in records(own[own["varied"] == ""])}
        self.groups = in_order(own, self.names[0])
        self.shares = records(result.variance_shares)
        self.values = [] if result.value_of_information is None else records(result.value_of_information)

    def _before(self, row: Row) -> float:
        return self.base[row["estimate"]]["median"] if row["estimate"] in self.base else math.nan

    def _is_seen_to_move(self, row: Row) -> bool:
        return bool(row["change"]) and self.text(row["median"]) != self.text(self._before(row))

    def _furthest_move(self) -> str:
        """The scenario that moves the first estimate furthest, or else any, and what it does to each."""
        rows = [row for group in self.groups for row in group]
        furthest = words.furthest(
            self.groups, lambda row: row["estimate"] == self.names[0] and self._is_seen_to_move(row)
        )
        if not (furthest := furthest or words.furthest(self.groups, self._is_seen_to_move)):
            return f"No scenario moves {self.quantity.words}{' noticeably' * any(row['change'] for row in rows)}."
        of_it = {row["estimate"]: row for row in rows if row["scenario"] == furthest["scenario"]}
        moves = [
            f"from {self.text(self._before(row))} to {self.text(row['median'])} ({NAMES[name]})"
            for name in self.names
            if (row := of_it.get(name)) and self._is_seen_to_move(row)
        ]
        setting = listing(f"{label} to {value}" for label, value in scenario_changes(furthest, self.plan))
        furthest_of_all = " furthest:" if len({row["scenario"] for row in rows}) > 1 else ""
        return f"Setting {setting} moves {self.quantity.words}{furthest_of_all} {', and '.join(moves)}."

    def answer(self) -> list[Paragraph]:
        """What the user's own scenarios do; or else the best study for a limit, and the input that matters most."""
        if not self.result.is_one_at_a_time:
            return [Paragraph(self._furthest_move())]
        lead, sentences = self.fit.lead, []
        if self.result.value_of_information is not None:
            in_each = lead.in_conflict or any(each.code == "estimates_disagree" for each in self.result.records)
            sentences.append(words.best_study(self.values, self.names, self.quantity, self.plan, in_each))
        if self.groups or self.shares:
            sentences.append(words.matters_most(self.shares, self.names, self.quantity, self.plan))
        elif not sentences:
            sentences.append(f"No scenario moves {self.quantity.words}, because no uncertain input enters it.")
        is_named = self.names[0] in KINDS and self.names[0] != lead.endorsed
        heading = f"In the {NAMES[self.names[0]]} estimate:" if is_named else ""
        return [Paragraph(sentences[0], heading), *map(Paragraph, sentences[1:])]

    def _table(self, corner: str, cells: RowsByLabel, title: str, footnote: str = "") -> Table:
        table = first_table(self.fit, self.names, cells, title=title)
        note = f"{footnote} {table.note}".strip()
        return table._replace(header=[corner, *table.header[1:]], footnote=footnote, note=note)

    def _by_input(self, rows: Sequence[Row], by: str) -> dict[str, dict[str, Row]]:
        """The first inputs in the first estimate, and the first in any other, each with its row by estimate."""
        of_each = {name: ranked(rows, name, self.quantity.key, by) for name in self.names}
        first = [*of_each[self.names[0]][:_FIRST_INPUTS], *(row for own in of_each.values() for row in own[:1])]
        return {
            most["input"]: {name: row for name, own in of_each.items() for row in own if row["input"] == most["input"]}
            for most in first
        }

    def _of_shares(self) -> Table:
        of_each = {name: ranked(self.shares, name, self.quantity.key) for name in self.names}
        shown = self._by_input(self.shares, "share")
        shares = {
            group_label(key, self.plan): {name: row["share"] for name, row in rows.items()}
            for key, rows in shown.items()
        }
        if any(row["input"] not in shown for rows in of_each.values() for row in rows):
            others = {
                name: [row["share"] for row in rows if row["input"] not in shown] for name, rows in of_each.items()
            }
            shares["other inputs"] = {name: sum(each) for name, each in others.items()}
        shares[_TOGETHER] = {name: rest for name, rows in of_each.items() if (rest := words.unexplained(rows)) > 0}
        cells: RowsByLabel = {
            label: {name: f"{share:.0%}" for name, share in by_estimate.items()}.get
            for label, by_estimate in shares.items()
        }
        title = _CAPTIONS["variance_shares"].format(self.quantity.varying_words)
        return self._table("share of the variance", cells, title)

    def _of_values(self) -> Table:
        cells: RowsByLabel = {"today": {row["estimate"]: self.text(row["today"]) for row in self.values}.get}
        for key, rows in self._by_input(self.values, "gain").items():
            cells[f"knowing {group_label(key, self.plan)}"] = {name: value_cell(row) for name, row in rows.items()}.get
        title = f"{IF_KNOWN} {words.what_the_limit_is(self.quantity, self.fit.life.accepted_risk)}"
        return self._table(f"mean limit {self.quantity.limit_label}", cells, title)

    def _of_scenarios(self) -> Table:
        by_scenario: dict[str, dict[str, Row]] = {}
        for row in [*self.base.values(), *(row for group in self.groups for row in group)]:
            by_scenario.setdefault(row["scenario"], {})[row["estimate"]] = row

        def cell(row: Row) -> str:
            return with_change(self.text(row["median"]), row["change"] if row["varied"] else None, self._before(row))

        cells: RowsByLabel = {}
        for rows in list(by_scenario.values())[: 1 + _FIRST_SCENARIOS]:
            first = next(iter(rows.values()))
            label = scenario_label(first, self.plan)
            cells[_shown_as(first) if label in cells else label] = {name: cell(row) for name, row in rows.items()}.get
        what = self.quantity.statistic
        title = f"The {what} in each scenario, with its change from that of the base priors."
        left_out = len(by_scenario) - len(cells)
        return self._table(what, cells, title, f"This leaves out {counted(left_out, 'scenario')}." if left_out else "")

    def first_tables(self) -> list[Table]:
        """That which the answer is read from, and the scenarios."""
        if self.result.is_one_at_a_time and self.values:
            return [self._of_values(), self._of_scenarios()]
        has_shares = any(row["share"] for row in self.shares if row["quantity"] == self.quantity.key)
        return [*([self._of_shares()] if self.result.is_one_at_a_time and has_shares else []), self._of_scenarios()]

    def notes(self) -> list[Paragraph]:
        """What the tables rest on."""
        life = self.fit.life
        found = self.quantity.notes(life)
        if not self.result.is_one_at_a_time:
            return list(map(Paragraph, found))
        if self.values:
            found.insert(0, f"{words.what_the_limit_is(self.quantity, life.accepted_risk)} A real study gains less.")
        shares = ranked(self.shares, self.names[0], self.quantity.key)
        found += words.acting_together(shares, self.plan, is_in_a_table=not self.values)
        if self.groups:
            how = "Each scenario fixes one input at its 10th or its 90th percentile"
            how += ", or takes one option by itself." if life.questions else "."
            if "matrix" in self.names and any(group[0]["varied"] == JUVENILE.title for group in self.groups):
                how += f" The matrix-only estimate keeps {JUVENILE.label} as given."
            found.append(how)
        return list(map(Paragraph, found))

    def _interval(self, row: Row) -> Any:
        if not self.quantity.is_a_decision:
            return interval_of(row)
        ends = (row["median"], row["q2.5"], row["q97.5"])
        return rounded_cell(self.quantity.key, ends, decimals_of(*ends))

    def every_scenario(self) -> list[Table]:
        """The quantity in each scenario, and then any other results, with the estimates side by side."""
        rows, names, own = records(self.cases[self.cases["error"] == ""]), self.names, self.quantity.key
        labels = {row["scenario"]: Name(_shown_as(row), scenario_label(row, self.plan)) for row in rows}
        found = {(row["scenario"], row["estimate"], row["quantity"]): row for row in rows}

        def main(scenario: str, name: str) -> list[Any]:
            if (row := found.get((scenario, name, own))) is None:
                return [None, None]
            return [
                self._interval(row),
                percent_change(row.get("change") if row["varied"] else None, self._before(row)),
            ]

        def other(scenario: str, name: str, key: str) -> Any:
            row = found.get((scenario, name, own if key in RISKS else key), {})
            if (value := row.get(key if key in RISKS else "median")) is None or not KINDS[name].shows(key):
                return None
            return f"{value:.0%}" if key in RISKS else LIMIT_WORDS.get(value, value)

        tables = [
            Table(
                ["scenario", *(title for name in names for title in (estimate_name(name), "change"))],
                [[[label, *(cell for name in names for cell in main(each, name))] for each, label in labels.items()]],
                f"The {self.quantity.statistic} in each scenario, with any 95% interval, and its change from that of "
                "the base priors.",
            )
        ]
        columns = [(name, key) for key in (*ASSESSED, *RISKS) if key != own for name in names if name in KINDS]
        if columns := [column for column in columns if any(other(each, *column) is not None for each in labels)]:
            cells = [[label, *(other(each, *column) for column in columns)] for each, label in labels.items()]
            header = ["scenario", *(Name(key, _words_of(key)).above(estimate_name(name)) for name, key in columns)]
            tables.append(Table(header, [cells], "The other medians, and any risks, in each scenario."))
        return tables


def _details(layout: _Layout) -> Iterator[Table | Paragraph]:
    result, fit = layout.result, layout.fit
    yield from layout.every_scenario()
    if result.power_scaling is not None and len(result.power_scaling):
        yield power_in_detail(result.power_scaling, layout.names[0], layout.quantity.key)
    if layout.shares:
        yield shares_in_detail(result.variance_shares)
    if layout.values and result.value_of_information is not None:
        yield values_in_detail(result.value_of_information)
    yield Paragraph(f"Seed {fit.settings.seed}, {CONVENTIONS[fit.life.convention]}.")


def _largest_shares(layout: _Layout, quantity: Quantity) -> str:
    """The plot of the shares, in words."""
    sentences = []
    for name in layout.names:
        largest = ranked(layout.shares, name, quantity.key)[:_INPUTS_IN_WORDS]
        if inputs := [f"{row['share']:.0%} for {group_label(row['input'], layout.plan)}" for row in largest]:
            sentences.append(f"In the {NAMES[name]} estimate, it is {listing(inputs)}.")
    return " ".join(sentences)


def _figures(layout: _Layout, frames: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    plots: dict[str, Callable[..., Any]] = {
        "scenarios": partial(tornado, estimate=layout.names[0]),
        "power_scaling": plot_power_scaling,
        "variance_shares": plot_variance_shares,
        "value_of_information": lambda table, _: plot_value_of_information(table),
    }
    for key, table in frames.items():
        for quantity in layout.result.quantities:
            if quantity.is_in(layout.fit, layout.names[0]) and (table["quantity"] == quantity.key).any():
                caption = _CAPTIONS[key].format(quantity.varying_words if key == "variance_shares" else quantity.words)
                in_words = _largest_shares(layout, quantity) if key == "variance_shares" else ""
                yield Figure(partial(plots[key], table, quantity.key), caption, f"{key}_{quantity.key}", in_words)


@findings_of.register
def sensitivity_findings(result: Sensitivity) -> Findings:
    """The findings of a whole study."""
    layout, life = _Layout(result), result.fit.life
    frames = {name: getattr(result, name) for name in TABLES if getattr(result, name) is not None}
    answer = layout.answer()
    about = {"name": life.name, "alpha_hat": life.convention, "seed": result.fit.settings.seed}
    return Findings(
        title=life.name,
        answer=answer,
        definitions=glossary([*layout.names, *(each.key for each in result.quantities)]),
        tables=layout.first_tables(),
        notes=layout.notes(),
        details=list(_details(layout)),
        figures=list(_figures(layout, frames)),
        warnings=result.records,
        estimates=layout.names,
        data=about | {"quantity": layout.quantity.key, "estimate": layout.names[0]} | frames,
        frames={
            key: table if "alpha_hat" in table else table.assign(alpha_hat=life.convention)
            for key, table in frames.items()
        },
    )
