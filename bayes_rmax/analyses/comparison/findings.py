"""What a comparison of fits found."""

from functools import partial

from ...formatting.findings import Figure, Findings, Table
from ...formatting.glossary import glossary
from ..results import findings_of
from ..summaries import rounded_cells
from .plots import forest_of_fits
from .result import ComparedFits


@findings_of.register
def comparison_findings(result: ComparedFits, drawn: str = "r_max") -> Findings:
    """A section for each quantity, with a row for each fit. The figure is of one quantity."""
    table = result.table
    labels, names, keys = (list(table[column].unique()) for column in ("fit", "estimate", "quantity"))
    cells, best = rounded_cells(table, result.owners(table)), result.endorsed()

    def cell(key: str, fit: str, name: str) -> str | None:
        if [fit, name] in result.failed or (fit, name, key) not in cells:
            return None
        return f"{cells[fit, name, key]}{' *' if best.get(fit) == name else ''}"

    sections = []
    for key in keys:
        by_fit = {fit: [cell(key, fit, name) for name in names] for fit in labels}
        sections.append([[key, fit, *row] for fit, row in by_fit.items() if any(row)])
    footnote = "Median (95% interval). A star marks the estimate that is recommended for its fit."
    return Findings(
        definitions=glossary([*names, *keys]),
        tables=[Table(["quantity", "fit", *names], sections, footnote=footnote, labels=2)],
        figures=[Figure(partial(forest_of_fits, table, drawn))],
        data=table,
        frames={"comparison": table},
    )
