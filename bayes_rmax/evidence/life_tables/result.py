"""What a life table or a matrix was read as, and the questions that it may leave."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...demography.forms import Form
from ...formatting.findings import Findings, Paragraph
from ...render.notebook import as_html
from ...support.errors import InputError, listing
from ...support.interfaces import advice


class Reading(NamedTuple):
    """Values by key, as they would be typed; the parts that they give whole; and how they were found, in sentences.

    Its lists by age start at the age `first`.
    """

    values: dict[str, Any]
    parts: list[type[Form]]
    notes: list[str]
    first: int = 0

    def joined(self, other: "Reading") -> "Reading":
        """With another of the same table."""
        return Reading(self.values | other.values, self.parts + other.parts, self.notes + other.notes, self.first)


class Doubt(NamedTuple):
    """A question about a table, and the words for each answer. It is answered by an option, or for a `column`."""

    name: str
    text: str
    answers: Mapping[str, str]
    column: str | None = None

    def _how(self, answer: str) -> str:
        if self.column is None:
            return advice(python=f'{self.name}="{answer}"', command_line=f"--{self.name.replace('_', '-')} {answer}")
        return advice(
            python=f'columns={{"{self.column}": "{answer}"}}', command_line=f'--column "{self.column}={answer}"'
        )

    def __str__(self) -> str:
        if len(self.answers) > 4:
            every = listing((f"{answer} ({words})" for answer, words in self.answers.items()), "or")
            return f"{self.text} Answer as in {self._how(next(iter(self.answers)))}, with {every}."
        ways = listing((f"{self._how(answer)} ({words})" for answer, words in self.answers.items()), "or")
        return f"{self.text} Give {ways}."


class Unanswered(InputError):
    """A table that could be read in more than one way."""

    doubts: Sequence[Doubt] = ()

    @classmethod
    def asking(cls, doubts: Sequence[Doubt]) -> "Unanswered":
        """With all its questions at once."""
        error = cls(" ".join(map(str, doubts)))
        error.doubts = doubts
        return error


class LifeTableChanges(dict[str, Any]):
    """The result of `read_life_table`: a dict of changes for `load`, which also says how the table was read.

    Attributes
    ----------
    notes
        How it was read, in sentences. The first has its growth rate.
    lambda_max
        The table's own annual growth λ at the means of any priors, to check against its source. It is None for a table
        that lacks survival or births.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> changes = br.read_life_table([[0, 0.4], [0.5, 0.9]], census="after_births")
    >>> round(changes.lambda_max, 4), changes["stage_matrix.births"]
    (1.0844, [0.0, 0.4])
    """

    notes: list[str]
    lambda_max: float | None

    def __str__(self) -> str:
        return "\n".join(self.notes)

    def _repr_html_(self) -> str:
        return as_html(findings_of_changes(self))


def findings_of_changes(changes: LifeTableChanges) -> Findings:
    """The answer is the growth rate."""
    answer, *others = map(Paragraph, changes.notes)
    return Findings(answer=[answer], notes=others)
