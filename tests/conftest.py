"""Fixtures: fits of the shipped priors, and the command line."""

import json
from functools import cache
from typing import NamedTuple

import pytest
import typer
from hypothesis import settings

import bayes_rmax as br
from bayes_rmax.cli.main import main
from bayes_rmax.support.errors import printable
from bayes_rmax.support.warning_records import WarningRecord

pytest.register_assert_rewrite("tests.helpers")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def fitted():
    return cache(br.fit)


@pytest.fixture(scope="session", autouse=True)
def _commands_are_built_once():
    """Typer would otherwise inspect every command's signature at each of thousands of calls."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        yield


@pytest.fixture
def no_report_images():
    from .helpers import undrawn_reports

    with undrawn_reports():
        yield


@pytest.fixture
def short_tuning(monkeypatch):
    """For tests of what NUTS samples. Those in test_nuts.py keep the usual tuning, to test that it converges."""
    monkeypatch.setattr("bayes_rmax.support.stack.TUNING_STEPS", 300)


@pytest.fixture
def few_prior_draws(monkeypatch):
    """For priors that hardly meet the constraint, on which the default engine would try millions of draws."""
    monkeypatch.setattr("bayes_rmax.inference.engines.importance.MAX_PRIOR_DRAWS", 2**15)
    monkeypatch.setattr("bayes_rmax.inference.engines.proposal._LARGEST_SIZE", 2**13)


class Ran(NamedTuple):
    status: int
    out: str
    err: str
    warned: dict
    """The messages of the warnings that it printed, by code."""

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and checks its exit status unless that is None."""
    from .helpers import by_code

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache" / name)

    made, make = [], WarningRecord.__init__

    def make_and_keep(record, *fields, **named):
        make(record, *fields, **named)
        made.append(record)

    monkeypatch.setattr(WarningRecord, "__init__", make_and_keep)

    def run(*arguments, status=0):
        made.clear()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        printed = {each.message: each for each in made if f"Warning: {printable(each.message)}\n" in out + err}
        ran = Ran(stop.value.code or 0, out, err, by_code(printed.values()))
        assert status in (ran.status, None), ran.err
        return ran

    return run
