"""Tables in LaTeX and in Markdown."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from ..formatting.findings import Table
from .page import GAP, ROWS_ON_A_PAGE, Numbered, all_rows, as_text, on_a_page, runs, with_labels_narrowed

_TEXT_WIDTH = 88
"""In small letters, that of LaTeX's own article."""
_IN_LATEX = {
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
}
_IN_LATEX |= {"−": "$-$", "^": r"\textasciicircum{}", "ʻ": "{`}", "ʼ": "{'}", "ʾ": "{'}", "ʿ": "{`}"}
_IN_LATEX |= {"‑": "-", "≦": r"\ensuremath{\leq}", "≧": r"\ensuremath{\geq}", "⅓": "1/3", "⅔": "2/3"}
_IN_LATEX |= {
    "♀": r"\raisebox{-.4ex}{$\stackrel{\textstyle\circ}{\raisebox{.6ex}[.7ex][0pt]{\tiny +}}$}",
    "♂": r"\ensuremath{\circ\mkern-3.5mu\raisebox{.85ex}{\tiny$\nearrow$}}",
}
"""These two are built from symbols that need no package."""
_ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", ""),
    "\u030c": ("v", "check"),
    "\u0323": ("d", ""),
    "\u0326": ("textcommabelow", ""),
    "\u0327": ("c", ""),
    "\u0328": ("k", ""),
    "\u0331": ("b", ""),
}
"""LaTeX's command for each combining accent: in text, and on a Greek letter, which is set as mathematics."""
_HOOK, _HORN = "\u0309", "\u031b"
"""T1 lacks these two accents of Vietnamese, so a small question mark and an apostrophe stand for them."""
_WITH_ITS_ACCENTS = re.compile("(?s).[\u0300-\u036f]*")


@cache
def _latex_letter(letter: str) -> str:
    """A Latin or Greek letter is encoded with its accents. One that pdfLaTeX cannot set stays as it is, for XeLaTeX."""
    from pylatexenc.latexencode import unicode_to_latex

    parts = unicodedata.normalize("NFD", letter) if letter[0].isalpha() else letter
    base, marks = parts[0], parts[1:]
    script = unicodedata.name(base, "").partition(" ")[0]
    if base not in _IN_LATEX and base.isalpha() and script not in ("LATIN", "GREEK", "MICRO"):
        return letter
    code = _IN_LATEX.get(base) or unicode_to_latex(base, unknown_char_warning=False)
    accents = [_ACCENTS.get(mark, ("", "")) for mark in marks if mark not in (_HOOK, _HORN)]
    commands = [on_greek if script == "GREEK" else in_text for in_text, on_greek in accents]
    if not all(commands):
        return letter
    for command in sorted(commands, key=lambda command: command in "bcdk"):  # those below go around the others
        code = rf"\ensuremath{{\{command}{{{code}}}}}" if script == "GREEK" else rf"\{command}{{{code}}}"
    if _HOOK in marks:
        code = rf"\ensuremath{{\mathop{{\mbox{{{code}}}}}\limits^{{\raisebox{{-.4ex}}[0pt][0pt]{{\tiny ?}}}}}}"
    return code + r"\kern-.1em{'}" if _HORN in marks else code


def _latex(text: str) -> str:
    parts = []
    for letters, subscript in runs(text):
        encoded = map(_latex_letter, _WITH_ITS_ACCENTS.findall(unicodedata.normalize("NFC", letters)))
        plain = re.sub(r"([-',])(?=\1)", r"\1{}", "".join(encoded))
        base = plain if len(letters) == 1 else rf"\mathrm{{{plain}}}"
        parts.append(rf"${base}_{{\mathrm{{{subscript}}}}}$" if subscript else plain)
    unbroken = re.sub(r"(?<=\d), (?=[\d$])", ",~", "".join(parts))
    return re.sub(r"^  ", r"\\hangindent=2em \\quad ", unbroken)  # so that a wrapped line is not taken for a heading


def _latex_lines(table: Table, widths: list[float]) -> tuple[str, list[str]]:
    """The columns and the rows. Where a table is wide its cells wrap, so that it fits any page."""
    from tabulate import simple_separated_format, tabulate

    rows = [[_latex(cell) for cell in row] for row in [table.header, *all_rows(table)]]
    is_label = [position < table.labels for position in range(len(widths))]
    columns, end = "".join("l" if each else "r" for each in is_label), r"\\"
    unwrapped = sum(max(map(len, column)) + GAP for column in zip(table.header, *all_rows(table), strict=True))
    if unwrapped > 0.85 * _TEXT_WIDTH:
        widths = with_labels_narrowed(widths, table.labels, _TEXT_WIDTH)
        columns = "".join(rf"p{{\dimexpr{0.99 * each / sum(widths):.3f}\linewidth-2\tabcolsep}}" for each in widths)
        ragged, end = [r"\raggedright " if each else r"\raggedleft " for each in is_label], r"\tabularnewline"
        rows = [[side + cell for side, cell in zip(ragged, row, strict=True)] for row in rows]
    lines = tabulate(rows, tablefmt=simple_separated_format(" & "), disable_numparse=True).splitlines()
    return columns, [f"{line} {end}" for line in lines]


def as_latex(tables: Sequence[Numbered]) -> bytes:
    """A .tex file, for a paper to read with its input command."""
    lines, packages = [], {"booktabs": None}
    for number, table, widths in on_a_page(tables):
        columns, (header, *rows) = _latex_lines(table, widths)
        text = _latex(table.subject) + _latex(table.title)
        caption = rf"\caption{{{text}}}" if number else r"\addtocounter{table}{-1}\caption[]{Continued.}"
        size = (r"\footnotesize" if sum(widths) > 0.85 * _TEXT_WIDTH else r"\small") + r"\setlength{\tabcolsep}{4pt}"
        note = []
        if table.note:
            note.append(rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {_latex(table.note)}}}")
        if len(rows) > ROWS_ON_A_PAGE:
            packages["longtable"] = None
            head = [r"\toprule", header, r"\midrule"]
            lines += [r"\begingroup" + size, rf"\begin{{longtable}}{{{columns}}}", rf"{caption}\\", *head]
            lines += [
                r"\endfirsthead",
                *head,
                r"\endhead",
                *rows,
                r"\bottomrule",
                r"\end{longtable}",
                *note,
                r"\endgroup",
            ]
        else:
            lines += [
                r"\begin{table}[htbp]",
                caption,
                r"\smallskip\centering" + size,
                rf"\begin{{tabular}}{{{columns}}}",
            ]
            lines += [r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", *note, r"\end{table}"]
    needs = rf"% The preamble needs \usepackage[T1]{{fontenc}} and \usepackage{{{','.join(packages)}}}."
    engine = [] if all(map(str.isascii, lines)) else ["% Some of these letters need XeLaTeX, and a font that has them."]
    return "\n".join([needs, *engine, *lines, ""]).encode()


def _markdown(text: str) -> str:
    """An underscore within a word is no markup, and neither is a colon but in an address."""
    escaped = re.sub(r"[\\`*\[\]<>|~&$#^@{}]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", r"\\\g<0>", text)
    return re.sub(r"^  ", "&emsp;", escaped)


def as_markdown(tables: Sequence[Numbered]) -> bytes:
    """A .md file, with pipe tables."""
    from tabulate import tabulate

    blocks = []
    for number, table in ((number, as_text(table)) for number, table in tables):
        header, *rows = ([_markdown(cell) for cell in row] for row in [table.header, *all_rows(table)])
        sides = ["left" if position < table.labels else "right" for position in range(len(header))]
        blocks.append(f"**Table {number}.** {_markdown(table.subject + table.title)}".strip())
        blocks += [tabulate(rows, header, "pipe", disable_numparse=True, colalign=sides), _markdown(table.note)]
    return ("\n\n".join(filter(None, blocks)) + "\n").encode()
