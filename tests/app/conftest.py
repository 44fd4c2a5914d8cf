"""A running explorer, and a tab of it that fails its test on any error in the page's script."""

import pytest

from benchmarks.explorer import explorer

from .driving import tab


@pytest.fixture(scope="module")
def running():
    with explorer() as started:
        yield started


@pytest.fixture
def page(running):
    with tab(*running) as opened:
        yield opened
