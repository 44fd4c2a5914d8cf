"""Shows the notebooks of `notebooks/` among the site's tutorials.

Sphinx reads only what lies under `docs/`, so each notebook is copied there for the length of a build. Links are
written for the repository, and are changed here to suit the site.
"""

from pathlib import Path
from typing import Any

TUTORIALS = Path(__file__).parents[1] / "tutorials"
NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("[1-9]*.ipynb"))


def _copy(_: object) -> None:
    for path in NOTEBOOKS:
        text = path.read_text(encoding="utf-8").replace("](../docs/", "](../")
        (TUTORIALS / path.name).write_text(text, encoding="utf-8")


def _link_to_the_copies(_: object, __: str, source: list[str]) -> None:
    source[0] = source[0].replace("](../../notebooks/", "](../tutorials/")


def _remove(*_: object) -> None:
    for path in NOTEBOOKS:
        (TUTORIALS / path.name).unlink(missing_ok=True)


def setup(sphinx: Any) -> dict[str, bool]:
    sphinx.connect("builder-inited", _copy)
    sphinx.connect("source-read", _link_to_the_copies)
    sphinx.connect("build-finished", _remove)
    return {"parallel_read_safe": True}
