"""Workers that die, or that have another version."""

import os

import pytest

import bayes_rmax as br
from bayes_rmax.support import workers

from ..helpers import ROOT

pytestmark = pytest.mark.slow
SPECIES = ROOT / "examples" / "species.csv"


def test_a_killed_worker_says_how_to_resume(cli, monkeypatch):
    def dying(function, jobs, count, *others):
        label, first = next(jobs)
        yield label, function(first)
        yield from workers.run_jobs(os._exit, ((label, 1) for label, _ in jobs), count, *others)

    with monkeypatch.context() as patch:
        patch.setattr("bayes_rmax.analyses.batch.run.run_jobs", dying)
        error = cli("batch", SPECIES, "--workers", 2, "--out", "t.csv", status=2).err
    assert ("was killed" in error, error.count("same command"), "Traceback" in error) == (True, 1, False)
    assert "Wrote t.csv" in cli("batch", SPECIES, "--draws", 50, "--out", "t.csv").err


def test_a_dask_worker_of_another_version_is_refused_and_a_killed_one_is_explained():
    distributed = pytest.importorskip("distributed")
    import dask

    def become_older():
        import bayes_rmax

        bayes_rmax.__version__ = "0.9.0"

    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster) as client,
    ):
        with pytest.raises(br.InputError, match="was stopped"):
            list(workers.run_jobs(os._exit, [("only", 1)], 1, executor=client.get_executor()))
        client.wait_for_workers(1)
        client.run(become_older)
        for study, source in ((br.batch, SPECIES), (br.rank, SPECIES), (br.scenarios, "petrel")):
            with pytest.raises(br.InputError, match=rf"version 0\.9\.0 .* this is version {br.__version__}"):
                study(source, draws=50, executor=client.get_executor())
