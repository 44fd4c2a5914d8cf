"""Finds the examples in the manual's Markdown, and the results that its prose quotes."""

import re

from ..helpers import DOCS, ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("[1-9]*.ipynb"))
_BLOCK = re.compile(r"^```(\S*)\n(.*?)^```$", re.M | re.S)


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def pieces(page):
    """The page in order, as pairs of a language and its text. The language of the text between blocks is "prose"."""
    opening, *rest = _BLOCK.split(page.read_text(encoding="utf-8"))
    yield "prose", opening
    for language, code, prose in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        yield language, code
        yield "prose", prose


def numbers(text):
    return set(re.findall(r"-?\d+(?:\.\d+)?%?", text))


def in_bold(prose):
    return re.findall(r"\*\*(.+?)\*\*", prose, re.S)


def bold_numbers(prose):
    """A result that an example gives is quoted in bold, so that a test can find it. A page may also stress words."""
    return [text for text in in_bold(prose) if re.match(r"[-−]?\d", text)]
