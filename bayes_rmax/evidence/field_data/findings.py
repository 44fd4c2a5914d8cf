"""What a fit to field data found."""

from functools import partial

from ...analyses.results import findings_of
from ...formatting.findings import Figure, Findings, Paragraph, Table
from ...inputs.entries import SomeKeys
from ...support.warning_records import warning_fields
from .plots import plot_field_data
from .result import FieldFit


@findings_of.register
def field_findings(result: FieldFit) -> Findings:
    """A section that holds only a plateau has no figure, since that of the ogive shows it."""
    summary, warnings = result.summary(), result.records
    drawn = [title for title, section in result.sections.items() if not isinstance(section, SomeKeys)]
    return Findings(
        tables=[Table.of_frame(summary)],
        notes=[Paragraph(each) for each in result.notes],
        figures=[Figure(partial(plot_field_data, result, title), file=title) for title in drawn],
        warnings=warnings,
        data={"sections": result.sections, "summary": summary, "notes": result.notes, **warning_fields(warnings)},
    )
