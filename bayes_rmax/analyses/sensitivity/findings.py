"""What a study of the priors found: scenarios, power-scaling and shares of the variance."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from ...demography.outputs import ASSESSED
from ...formatting.findings import Figure, Findings, Name, Paragraph, Table, records
from ...formatting.glossary import glossary
from ...formatting.labels import estimate_name, group_label, plan_of, quantity_label, titled
from ...formatting.own_columns import own_columns, with_columns
from ...formatting.text import CONVENTIONS, LIMIT_WORDS, RowsByLabel, first_table, interval_of
from ...inference.estimate import KINDS, LABELS
from ...inference.fishing_outputs import RISKS
from ...inference.residuals import JUVENILE
from ...inference.result import Result
from ...support.errors import counted, listing
from ...support.rounding import fixed
from ..results import TableResult, findings_of, paper_tables
from .plots import plot_power_scaling, plot_variance_shares, tornado
from .result import (
    TABLES,
    PowerScaling,
    Sensitivity,
    VarianceShares,
    by_effect,
    matters_most,
    scenario_changes,
    scenario_label,
)

_FIRST_SCENARIOS, _INPUTS_IN_WORDS = 8, 3
_CAPTIONS = {
    "scenarios": "How far each input moves {}.",
    "power_scaling": "How far the width of each prior moves {}.",
    "variance_shares": "The share of the variance of {} that each input explains.",
}


def _shown_as(row: Mapping[str, str]) -> str:
    """A scenario, as people are shown it."""
    if row["varied"] == row["varied_label"]:
        return row["scenario"]
    return f"{row['varied_label']} = {row['value_label']}"


def _percent(change: float, base: float) -> str:
    """A change as a share of the base value, which must be above 0 for that to mean anything."""
    return f"{round(change / base, 2) + 0.0:+.0%}" if base > 0 and not math.isnan(change) else ""


def _answer(fit: Result, groups: list[list[dict[str, Any]]], names: Sequence[str]) -> list[Paragraph]:
    """The input that moves r_max furthest in either estimate, and what it does to both."""
    if not (most := matters_most(groups, fit.life.shared_plan)):
        return [Paragraph("No scenario moves r_max.")]
    clause, furthest = most
    rows = {row["estimate"]: row for group in groups for row in group if row["scenario"] == furthest["scenario"]}
    show = partial(fixed, decimals=fit.decimals("r_max"))
    moves = [
        f"from {show(row['median'] - row['change'])} to {show(row['median'])} ({LABELS[name]})"
        for name in names
        if (row := rows.get(name)) and row["change"]
    ]
    values = [value for _, value in scenario_changes(furthest)]
    setting = f"Setting {'it' if len(values) == 1 else 'them'} to {listing(values)}"
    return [Paragraph(f"{clause}. {setting} moves r_max {', and '.join(moves)}.")]


def _first_table(fit: Result, rates: Any, groups: list[list[dict[str, Any]]], names: Sequence[str]) -> Table:
    """The base priors, and the scenarios of the things that matter most."""
    by_scenario: dict[str, dict[str, Any]] = {}
    for row in [*records(rates[rates["varied"] == ""]), *(row for group in groups for row in group)]:
        by_scenario.setdefault(row["scenario"], {})[row["estimate"]] = row

    def cell(rows: Mapping[str, Any], name: str) -> str | None:
        if (row := rows.get(name)) is None:
            return None
        change = row["change"] if row["varied"] else None
        percent = "" if change is None else _percent(change, row["median"] - change)
        return fixed(row["median"], fit.decimals("r_max")) + (f" ({percent})" if percent else "")

    cells: RowsByLabel = {}
    for rows in list(by_scenario.values())[: 1 + _FIRST_SCENARIOS]:
        row = next(iter(rows.values()))
        label = scenario_label(row, fit.life.shared_plan)
        cells[_shown_as(row) if label in cells else label] = partial(cell, rows)
    title = "Median maximum population growth rate in each scenario, with its change from that of the base priors."
    table = first_table(fit, names, cells, title=title)
    left_out = len(by_scenario) - len(cells)
    footnote = f"This leaves out {counted(left_out, 'scenario')}." if left_out else ""
    return table._replace(
        header=["median r_max (1/yr)", *table.header[1:]], footnote=footnote, note=f"{footnote} {table.note}".strip()
    )


def _scenario_tables(cases: Any, names: Sequence[str]) -> list[Table]:
    """r_max in each scenario, and then the other results, with the estimates side by side."""
    rows = records(cases[cases["error"] == ""])
    labels = {row["scenario"]: _shown_as(row) for row in rows}
    found = {(row["scenario"], row["estimate"], row["quantity"]): row for row in rows}

    def growth(scenario: str, name: str) -> list[Any]:
        if (row := found.get((scenario, name, "r_max"))) is None:
            return [None, None]
        change = math.nan if row.get("change") is None or not row["varied"] else row["change"]
        return [interval_of(row), _percent(change, row["median"] - change)]

    def other(scenario: str, name: str, key: str) -> Any:
        row = found.get((scenario, name, "r_max" if key in RISKS else key), {})
        if (value := row.get(key if key in RISKS else "median")) is None:
            return None
        return f"{value:.0%}" if key in RISKS else LIMIT_WORDS.get(value, value)

    tables = [
        Table(
            ["scenario", *(title for name in names for title in (estimate_name(name), "change"))],
            [[[label, *(cell for name in names for cell in growth(each, name))] for each, label in labels.items()]],
            "The median r_max (95% interval) in each scenario, and its change from that of the base priors.",
        )
    ]
    columns = [(name, key) for key in (*ASSESSED, *RISKS) if key != "r_max" for name in names]
    if columns := [column for column in columns if any(other(each, *column) is not None for each in labels)]:
        cells = [[label, *(other(each, *column) for column in columns)] for each, label in labels.items()]
        header = ["scenario", *(Name(key, key).above(estimate_name(name)) for name, key in columns)]
        tables.append(Table(header, [cells], "The other medians, and any risks, in each scenario."))
    return tables


def _power_table(power: Any, name: str) -> Table:
    wide = power.pivot_table("sensitivity", "component", "quantity").sort_values("r_max", ascending=False)
    return Table.of_frame(
        wide.rename(partial(titled, plan=plan_of(power))),
        f"Power-scaling sensitivity of the {LABELS[name]} estimate. A value above 0.05 means that the result depends "
        "noticeably on the width of that prior. A uniform prior always gives 0.",
    )


def _share_table(shares: Any) -> Table:
    wide = shares.assign(title=shares["quantity"] + "\n" + shares["estimate"]).pivot_table("share", "input", "title")
    wide = wide.sort_values(wide.columns[0], ascending=False).map("{:.0%}".format, na_action="ignore")
    named = wide.rename(partial(titled, plan=plan_of(shares)))
    return Table.of_frame(named, "The share of the variance that each input explains.")


def _largest_shares(shares: Any, quantity: str) -> str:
    """The plot of the shares, in words."""
    sentences = []
    for name, rows in shares[shares["quantity"] == quantity].groupby("estimate", sort=False):
        largest = records(rows.nlargest(_INPUTS_IN_WORDS, "share"))
        inputs = listing(f"{row['share']:.0%} for {group_label(row['input'], plan_of(shares))}" for row in largest)
        sentences.append(f"In the {LABELS[name]} estimate, it is {inputs}.")
    return " ".join(sentences)


def _figures(result: Sensitivity, frames: Mapping[str, Any]) -> Iterator[Figure]:
    plots: dict[str, Callable[..., Any]] = {
        "scenarios": partial(tornado, estimate=result.estimate),
        "power_scaling": plot_power_scaling,
        "variance_shares": plot_variance_shares,
    }
    for key, table in frames.items():
        for quantity in result.quantities:
            if quantity in result.fit.estimates[result.estimate].draws and (table["quantity"] == quantity).any():
                caption = _CAPTIONS[key].format(quantity_label(quantity))
                in_words = _largest_shares(table, quantity) if key == "variance_shares" else ""
                yield Figure(partial(plots[key], table, quantity), caption, f"{key}_{quantity}", in_words)


@findings_of.register
def sensitivity_findings(result: Sensitivity) -> Findings:
    """The answer is the input that moves r_max furthest."""
    fit, cases, shares, power = result.fit, result.scenarios, result.variance_shares, result.power_scaling
    convention = fit.life.convention
    frames = {name: getattr(result, name) for name in TABLES if getattr(result, name) is not None}
    without_the_error = ~cases["estimate"].isin([name for name, kind in KINDS.items() if kind.has_juvenile_error])
    cases = cases[~((cases["varied"] == JUVENILE.title) & without_the_error & (cases["error"] == ""))]
    names = list(dict.fromkeys([result.estimate, *cases["estimate"].dropna()]))
    rates = cases[cases["quantity"] == "r_max"]
    groups, tables = by_effect(rates), _scenario_tables(cases, names)
    if power is not None and len(power):
        tables.append(_power_table(power, result.estimate))
    if len(shares):
        tables.append(_share_table(shares))
    how = "Each scenario fixes one input at its 10th or its 90th percentile."
    if fit.questions:
        how = f"{how.removesuffix('.')}, or takes one option by itself."
    if (cases["varied"] == JUVENILE.title).any():
        how += f" The matrix-only estimate keeps {JUVENILE.label} as given."
    return Findings(
        title=fit.life.name,
        answer=_answer(fit, groups, names),
        definitions=glossary([*cases["estimate"].dropna(), *shares["estimate"], *result.quantities]),
        tables=[_first_table(fit, rates, groups, names)],
        notes=[Paragraph(how)] if result.is_one_at_a_time else [],
        details=[*tables, Paragraph(f"Seed {fit.settings.seed}, {CONVENTIONS[convention]}.")],
        figures=list(_figures(result, frames)),
        warnings=result.records,
        estimates=names,
        data={"name": fit.life.name, "alpha_hat": convention, "seed": fit.settings.seed, **frames},
        frames={
            key: table if "alpha_hat" in table else table.assign(alpha_hat=convention) for key, table in frames.items()
        },
    )


def _by_input(result: TableResult, index: str, values: str, cell: Callable[[float], str], title: str) -> list[Table]:
    """A row for each input, from that which matters most, and a column for each quantity and estimate."""

    def column_title(quantity: str, name: str) -> str:
        return f"{quantity_label(quantity)}, {LABELS[name]}"

    frame, names = result.table, list(result.table["estimate"].unique())
    wide = frame.pivot_table(values, index, ["quantity", "estimate"], sort=False)
    wide = wide.sort_values(wide.columns[0], ascending=False)
    rows = [
        [group_label(name, plan_of(frame)), *(None if math.isnan(each) else cell(each) for each in row)]
        for name, *row in wide.itertuples()
    ]
    table = Table(["input", *(column_title(*each) for each in wide.columns)], [rows], title=title, note=glossary(names))
    own = own_columns(frame, frame[index], map(column_title, frame["quantity"], frame["estimate"]))
    return [with_columns(table, own, wide.index).with_warnings(result.warnings_on(names))]


@paper_tables.register
def _shares_for_a_paper(result: VarianceShares) -> list[Table]:
    return _by_input(result, "input", "share", "{:.0%}".format, "The share of the variance that each input explains.")


@paper_tables.register
def _power_for_a_paper(result: PowerScaling) -> list[Table]:
    title = "Power-scaling sensitivity. Above 0.05, the result depends noticeably on the width of that prior."
    return _by_input(result, "component", "sensitivity", "{:.2f}".format, title)
