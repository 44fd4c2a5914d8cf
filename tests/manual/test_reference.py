"""The reference is complete and current, and links work in the repository as well as on the site."""

import re
import runpy

import pytest

import bayes_rmax as br
from bayes_rmax.demography.mortality import ESTIMATORS
from bayes_rmax.demography.outputs import OUTPUTS
from bayes_rmax.inputs.keys import KEYS
from bayes_rmax.inputs.spec import FAMILIES
from bayes_rmax.migrations import RETIRED

from ..helpers import DOCS, ROOT, flags_by_command
from .examples import NOTEBOOKS, PAGES, page_name, pieces


def reference(name):
    return (DOCS / "reference" / name).read_text(encoding="utf-8")


def sections(name):
    """The text under each second-level heading of a reference page."""
    _, *parts = re.split(r"^## (.+)$", reference(name), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def test_the_generated_pages_are_current():
    pages = runpy.run_path(DOCS / "_ext" / "generated_pages.py")["pages"]()
    stale = [page_name(path) for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert pages
    assert stale == [], "Build the manual, which writes them again, and commit the result."


def test_every_flag_is_under_its_command():
    listed = sections("commands.md")
    assert list(listed) == list(flags_by_command())
    for command, flags in flags_by_command().items():
        assert {flag for flag in flags if flag.startswith("--")} == set(
            re.findall(r"^\| `(--[\w-]+)", listed[command], re.M)
        )


def test_every_key_is_under_its_section():
    listed = sections("keys.md")
    for key in set(KEYS) - set(RETIRED):
        section, _, name = key.rpartition(".")
        assert f"`{name}`" in listed[f"`[{section}]`" if section and name != "correlation" else "Top of the file"], key


@pytest.mark.parametrize(
    ("page", "names"),
    [("outputs.md", OUTPUTS), ("mortality-estimators.md", ESTIMATORS), ("prior-file.md", FAMILIES)],
    ids=["outputs", "estimators", "distributions"],
)
def test_every_name_has_a_row(page, names):
    first_cells = " ".join(re.findall(r"^\| (.+?) \|", reference(page), re.M))
    assert set(names) <= set(re.findall(r"`(\w+)`", first_cells))


def test_the_changelog_and_the_citation_have_this_version():
    assert re.search(r"^## (.+)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.M)[1] == br.__version__
    assert f"\nversion: {br.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def anchors(page):
    prose = "".join(text for language, text in pieces(page) if language == "prose")
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.+)", prose, re.M)}


@pytest.mark.parametrize("page", [*PAGES, *NOTEBOOKS], ids=page_name)
def test_links_lead_to_a_file_and_its_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
