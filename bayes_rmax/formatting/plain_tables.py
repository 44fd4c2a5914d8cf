"""The findings of the analyses whose result is a table or two: each takes what its public function returns."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from ..demography.likelihoods import Allometry
from ..inference.estimate import KINDS
from ..inference.fishing_outputs import RISKS
from ..inference.fitting import INCLUDES
from ..inference.result.leading import by_preference
from ..inputs.entries import SomeKeys
from ..support.errors import printable
from ..support.interfaces import named, option
from ..support.warning_records import codes_text, concerning, from_details, warning_fields
from .findings import Figure, Findings, Paragraph, Table, records
from .glossary import glossary
from .labels import OF_PBR
from .ranking import MOST_PRINTED
from .removal import limit_of
from .summaries import endorsed, rounded_cells
from .text import CONVENTIONS, interval_column, interval_of

_OF_A_BATCH = ("r_max", "lambda_max", "steepness", "f_crash", "f_spr_mer")
_CHANCES, _ENDS = (*RISKS, "p_exceeds"), ("median", "q2.5", "q97.5")


def methods_findings(table: Any, title: str, methods: Sequence[str]) -> Findings:
    """Of `methods`. The JSON has an entry for each of these methods, whether or not it ran."""
    convention, proposed = table.attrs["alpha_hat"], table.attrs["assessment"]
    at_means = table.filter(regex=r"^(r_max|steepness|steepness_basis)$")
    rule = "The proportional approximation is Cortés's: the Euler-Lotka steepness, scaled in proportion to r_max."
    tables = [Table.of_frame(at_means, f"At the priors' means; {CONVENTIONS[convention]}.", rule if proposed else "")]
    if len((intervals := table.filter(regex=r"_(q2\.5|median|q97\.5)$")).columns):
        caption = (
            "These are the intervals over the priors. Here DIM fixes r_max × generation time at "
            f"{Allometry.a_rt.term}, "
            f"whereas the fit command also lets it vary by {Allometry.sigma_rt.term}."
        )
        tables.append(Table.of_frame(intervals.rename(columns=lambda c: "\n".join(c.rsplit("_", 1))), caption))
    rows = {row.pop("method"): row for row in records(table)}
    rows |= {method: {"skipped": reason} for method, reason in table.attrs["skipped"].items()}
    data = {method: {"r_max": None, "steepness": None, "alpha_hat": convention} | rows[method] for method in methods}
    data["euler_lotka"]["assessment"] = proposed or None
    steepness = ", ".join(f"{case} {h:.2f}" for case, h in proposed.items())
    return Findings(
        title=title,
        answer=[Paragraph(f"Steepness for an assessment, by Cortés's rule: {steepness}.")] if proposed else [],
        definitions=f"dim is {KINDS['dim'].meaning} (DIM)." if "dim" in table.index else "",
        tables=tables,
        figures=[Figure("forest", (table,))],
        data=data,
        frames={"methods": table.assign(alpha_hat=convention)},
    )


def mortality_findings(table: Any) -> Findings:
    """Of `mortality`. An estimator that does not change with age gets one row."""
    columns, rows, basis = ["at_means", "median", "q2.5", "q97.5"], [], table.attrs["basis"]
    for name, part in table[columns].groupby("estimator", sort=False):
        if len(part.drop_duplicates()) == 1:
            rows.append([name, "all", *part.iloc[0]])
        else:
            rows += [[name, age, *m] for (_, age), *m in part.itertuples()]
    caption = f"Natural mortality M (1/yr) at the priors' means, and over {basis}. The model uses the combined M."
    return Findings(
        definitions=glossary([table.attrs["estimate"]]),
        tables=[Table(["estimator", "age", *columns], [rows], caption)],
        data={"basis": basis, "mortality": table},
        frames={"mortality": table},
    )


def matrix_findings(summary: Any, by_age: Any) -> Findings:
    """Of `matrix_analysis`."""
    import pandas as pd

    caption = f"At the priors' means, and over {summary.attrs['basis']}. The last age includes all older ones."
    footnote = (
        "The three generation times are the mean age of mothers in the stable population, which the allometry uses; "
        "their mean age in a cohort; and the time to grow by a factor of the net reproductive rate R0."
    )
    return Findings(
        definitions=glossary([summary.attrs["estimate"]]),
        tables=[
            Table.of_frame(by_age.drop(columns=["mean", "sd"]), caption),
            Table.of_frame(summary.drop(columns=["mean", "sd"]), footnote=footnote),
        ],
        data={"basis": summary.attrs["basis"], "summary": summary, "by_age": by_age},
        frames={"matrix": pd.concat([by_age.reset_index(), summary.reset_index()])},
    )


def slope_findings(table: Any) -> Findings:
    """Of `lambda_sensitivity`."""
    key = table.attrs["solved_for"]
    solved = f", with {named(key)} chosen so that rT equals {Allometry.a_rt.term}" if key else ""
    caption = f"Slopes of lambda_max ({table.attrs['lambda_max']:.4f}) in each input, at the priors' means{solved}."
    return Findings(
        definitions=glossary(list(table.columns)),
        tables=[Table.of_frame(table, caption)],
        data=table.attrs | {"sensitivities": table},
        frames={"slopes": table},
    )


def comparison_findings(table: Any, drawn: str) -> Findings:
    """Of `compare`. The figure is of one quantity."""
    labels, names, keys = (list(table[column].unique()) for column in ("fit", "estimate", "quantity"))
    cells, best = rounded_cells(table), endorsed(table)

    def row(key: str, fit: str) -> list[Any]:
        found = {name: None if [fit, name] in table.attrs["failed"] else cells.get((fit, name, key)) for name in names}
        return [key, fit, *(cell and f"{cell}{_star(best.get(fit) == name)}" for name, cell in found.items())]

    sections = [[each for fit in labels if any((each := row(key, fit))[2:])] for key in keys]
    footnote = "Median (95% interval). A star marks the estimate that is recommended for its fit."
    return Findings(
        definitions=glossary([*names, *keys]),
        tables=[Table(["quantity", "fit", *names], sections, footnote=footnote, labels=2)],
        figures=[Figure("fits", (table[table["quantity"] == drawn],))],
        data=table,
        frames={"comparison": table},
    )


def _star(is_recommended: bool) -> str:
    return " *" if is_recommended else ""


def _of_an_estimate(result: Mapping[str, Any], estimate: str, keys: Sequence[str]) -> dict[str, str]:
    """The cells of one line of a batch's table."""
    if estimate in result["failed"]:
        return {"estimate": f"{estimate}: sampling failed"}
    found, flags = result["estimates"][estimate], result["diagnostics"][estimate]
    evidence = "".join(f" with {kind.name}" for flag, kind in INCLUDES.items() if flags[flag])
    label = estimate + evidence + _star(estimate == result["recommended"] and not result.get("in_conflict"))
    cells = {key: str(interval_of(found[key], key)) for key in keys if key in found}
    if "pbr" in found:
        cells["pbr"] = str(limit_of(found["pbr"]))
    if "deaths_over_pbr" in found:
        cells["deaths_over_pbr"] = str(interval_column([[found["deaths_over_pbr"][at] for at in _ENDS]])[0])
    cells |= {risk: f"{flags[risk]:.0%}" for risk in _CHANCES if risk in flags}
    own = concerning(from_details(result["warning_details"]), estimate)
    return {"estimate": label} | cells | ({"warnings": codes_text(own)} if own else {})


def batch_findings(results: Iterable[Mapping[str, Any]], total: int, is_written: bool) -> Findings:
    """Of a batch, from each row's JSON. One that `is_written` to a file shows only its first rows' leading estimate."""
    rows, conventions, estimates, keys = [], set(), set(), _OF_A_BATCH[:1] if is_written else _OF_A_BATCH
    for result in islice(results, MOST_PRINTED if is_written else None):
        name, made = printable(result["name"]), list(result.get("estimates", ()))
        if not made:
            outcome = "error" if "error" in result else f"skipped: {result['skipped']['dim']}"
            rows.append({"name": name, "estimate": outcome})
        for estimate in [result["recommended"] or by_preference(made)[0]] if made and is_written else made:
            estimates.add(estimate)
            rows.append({"name": name} | _of_an_estimate(result, estimate, keys))
            conventions |= {CONVENTIONS[result["alpha_hat"]]} if "steepness" in rows[-1] else set()
    titles = ("name", "estimate", *keys, *OF_PBR, *_CHANCES, "warnings")
    header = [key for key in titles if any(key in row for row in rows)]
    footnote = "; ".join(["Median (95% interval)", *sorted(conventions)]) + ". * marks the recommended estimate."
    if not is_written:
        footnote += f" {option('out')} writes every output."
    elif total > MOST_PRINTED:
        footnote += f" These are the first {MOST_PRINTED} of {total:,} rows."
    table = Table(header, [[[row.get(key) for key in header] for row in rows]], footnote=footnote, labels=2)
    return Findings(definitions=glossary([*estimates, *header]), tables=[table])


def allometry_findings(result: Any) -> Findings:
    """Of `allometry`."""
    left_out = [Table.of_frame(result.left_out, "Left out:", labels=3)] if len(result.left_out) else []
    fitted = f"{len(result.used)} populations. The regression of ln r_max on ln T has R² {result.r_squared:.2f}."
    return Findings(
        answer=[Paragraph(fitted)],
        definitions=(
            "T is generation time. a_rt and sigma_rt are the mean and sd of rT, which is r_max × generation time."
        ),
        tables=[Table.of_frame(result.summary.rename_axis("quantity"))],
        notes=[Paragraph(each) for each in result.notes],
        details=left_out,
        figures=[Figure("allometry", (result,))],
        warnings=from_details(result.warning_details),
        data=result.to_dict(),
    )


def field_findings(result: Any) -> Findings:
    """Of `fit_field_data`. A section that holds only a plateau has no figure, since that of the ogive shows it."""
    summary, warnings = result.summary(), from_details(result.warning_details)
    drawn = [title for title, section in result.sections.items() if not isinstance(section, SomeKeys)]
    return Findings(
        tables=[Table.of_frame(summary)],
        notes=[Paragraph(each) for each in result.notes],
        figures=[Figure("field_data", (result, title), file=title) for title in drawn],
        warnings=warnings,
        data={"sections": result.sections, "summary": summary, "notes": result.notes, **warning_fields(warnings)},
    )
