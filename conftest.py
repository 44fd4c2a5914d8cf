"""Settings that the tests and the docstring examples share."""

import gc
import importlib
import os
import sys
import warnings

import pytest

os.environ["MPLBACKEND"] = "agg"
# The tests already run on every core, so the threads of linear algebra would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A PyMC model takes far longer to compile than to sample here, so it is compiled with less optimisation.
os.environ.setdefault("NUMBA_OPT", "1")
os.environ.setdefault("NUMBA_CPU_NAME", "generic")
gc.set_threshold(100_000)  # Numba and Matplotlib make so many objects that the default collects far too often


def pytest_configure(config):
    """ArviZ 0.23 writes a file at its first import of the day, and fails if two workers do so at once."""
    if config.getoption("numprocesses", None):
        with warnings.catch_warnings(action="ignore"):
            importlib.import_module("arviz")


def pytest_collection_finish():
    gc.freeze()  # what the imports made stays, so no collection needs to look at it


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
