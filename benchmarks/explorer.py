"""The time from an edit on the explorer's page to its result: python -m benchmarks.explorer [SCREENSHOT]"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .common import COMMAND, machine, markdown

CURRENT = "#results:not(.stale)"
_QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"


def chromium() -> str | None:
    """The system's browser."""
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def serving(state: str | Path, *arguments: str) -> Iterator[str]:
    """The address of a running explorer, which keeps its saved work under `state`."""
    command, settings = [*COMMAND, "explore", "--no-browser", *arguments], os.environ | {"XDG_STATE_HOME": str(state)}
    root = Path(__file__).parents[1]
    with subprocess.Popen(command, cwd=root, env=settings, stderr=subprocess.PIPE, text=True) as server:
        try:
            line = server.stderr.readline()
            address = re.search(r"http://\S+", line)
            assert address, line + server.stderr.read()
            yield address[0]
        finally:
            server.terminate()


@contextmanager
def explorer(*arguments: str) -> Iterator[tuple[str, Any]]:
    """The address of a running explorer with no saved work, and a browser."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as state, serving(state, *arguments) as address, sync_playwright() as playwright:
        yield address, playwright.chromium.launch(executable_path=chromium(), args=_QUIET.split())


def box(page: Any, key: str) -> Any:
    """A key's text box."""
    return page.locator(f'[id="field-{key}"]')


def _edit(page: Any, key: str, text: str) -> tuple[float, float]:
    start = time.perf_counter()
    box(page, key).fill(text)
    page.wait_for_function(f"document.querySelector('{CURRENT}')")
    table = time.perf_counter() - start
    page.wait_for_function("document.querySelector('#shown img')")
    return table, time.perf_counter() - start


if __name__ == "__main__":
    rows = []
    edits = {
        "blacktip": ("survival.lifespan", "18-3{}"),
        "white_shark": ("maturity.age", "12-17.{}"),
    }
    for name, (key, pattern) in edits.items():
        with explorer(name) as (address, browser):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(address)
            page.wait_for_selector("#shown img")
            times = [_edit(page, key, pattern.format(digit)) for digit in range(2, 10)]
            rows.append([name, *(f"{statistics.median(column):.2f}" for column in zip(*times, strict=True))])
            if sys.argv[1:] and name == "white_shark":
                page.click("[data-pin=pin]")
                _edit(page, "survival.adult", "0.92 (0.88-0.95)")
                page.set_viewport_size({"width": 1366, "height": 1000})
                page.screenshot(path=sys.argv[1])
    print(machine(), markdown(["priors", "to the numbers (s)", "to the figure (s)"], rows), sep="\n\n")
