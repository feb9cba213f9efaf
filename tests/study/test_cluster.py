"""Two worker processes on loopback give the local answer, and every fault of a cluster is one message."""

import multiprocessing
import os
import socket
import sys

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from app.cli import execute
from fracture_core import InputError, load_study, on_scheduler, open_result, run_study
from fracture_core.io.prestack.writing import TraceBatch, write_traces
from fracture_core.io.volumes import open_volume
from fracture_core.study.execution import cluster, run_tasks, worker
from fracture_core.study.prestack import migration, survey
from tests.study.cluster_tasks import die_with_next_result, interrupt_at, refuse, where

# Dask always opens a port for its health checks. These keep it on loopback, and without a dashboard.
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "silence_logs": 50,
}


def quickest_start():
    """Where the system allows, workers and their replacements are copies of one new process that has the imports."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return "spawn"
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(["distributed", "dask.array", "fracture_core"])
    forkserver.ensure_running()
    return "forkserver"


@pytest.fixture(scope="module")
def client():
    with (
        dask.config.set({"distributed.worker.multiprocessing-method": quickest_start()}),
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **LOOPBACK) as processes,
        Client(processes, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def address(client):
    return client.scheduler.address


@pytest.fixture(autouse=True)
def new_cache(tmp_path, monkeypatch):
    """Returns a function that empties the cache again."""

    def move(name):
        monkeypatch.setenv("FRACSCOPE_HOME", str(tmp_path / name))

    move("home")
    return move


def run_all(address, function=where, tasks=range(8), on_done=None):
    with on_scheduler(address):
        return [arrays for _, arrays in run_tasks("stage", function, tasks, on_done)]


def test_progress_cancelling_and_resuming_here(client, address):
    with pytest.raises(KeyboardInterrupt):
        run_all(address, tasks=range(100), on_done=interrupt_at(0.1))
    shares = []
    pids = [int(arrays["pid"]) for arrays in run_all(None, tasks=range(100), on_done=shares.append)]
    assert set(pids[:10]) <= set(client.run(os.getpid).values())
    assert set(pids[30:]) == {os.getpid()}
    assert shares == [done / 100 for done in range(1, 101)]


def test_an_input_error_arrives_whole(address, tmp_path):
    with pytest.raises(InputError) as caught:
        run_all(address, refuse, [tmp_path])
    assert str(caught.value) == f"{tmp_path}, byte 9: trace 7 is cut short. Export the file again."


@pytest.mark.parametrize(("exists", "cause"), [(False, "cannot see this path"), (True, "sees another file")])
def test_a_file_that_is_not_shared(address, tmp_path, monkeypatch, exists, cause):
    path = tmp_path / "gathers.sgy"
    if exists:
        path.write_text("theirs")
    monkeypatch.setattr(worker, "file_stamp", lambda path: (3600, 0))  # as only this process sees it
    with pytest.raises(InputError, match=cause) as caught:
        run_all(address, tasks=[{"file": path}])
    assert caught.value.file == str(path)


def test_workers_of_another_version(address, monkeypatch):
    monkeypatch.setattr(cluster, "engine_version", lambda: "another")
    with pytest.raises(InputError, match="Install the same version"):
        run_all(address)


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"fracscope\[cluster\]"):
        run_all("")


@pytest.mark.parametrize("text", ["", "127.0.0.1", "http://127.0.0.1:0", "tcp://:0", "127.0.0.1:99999", "[::1"])
def test_what_is_no_address(text):
    with pytest.raises(InputError, match="no scheduler's address"):
        run_all(text)


@pytest.mark.parametrize("accepts", [False, True])
def test_a_scheduler_that_does_not_answer(field, tmp_path, monkeypatch, capsys, accepts):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if accepts:  # as dask's own dashboard does
            deaf.listen()
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert execute(["run", str(field.path), "--out", str(tmp_path / "out"), "--scheduler", address]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert f"scheduler {address}: no scheduler answers" in message


def test_a_workers_address_is_no_schedulers(client):
    with pytest.raises(InputError, match="no scheduler answers"):
        run_all(next(iter(client.nthreads())))


def test_a_scheduler_without_workers(monkeypatch):
    monkeypatch.setattr(cluster, "_FIRST_WORKER_SECONDS", 0)
    monkeypatch.setattr(cluster, "_SILENCE_SECONDS", 0.5)
    with LocalCluster(n_workers=0, **LOOPBACK) as empty:
        with pytest.raises(InputError, match="it has no workers"):
            run_all(empty.scheduler_address)
        counts = iter([1])  # as if it had had one when the run began
        monkeypatch.setattr(cluster.Cluster, "threads", lambda self: next(counts, 0))
        with pytest.raises(InputError, match="all of its workers have gone"):
            run_all(empty.scheduler_address)


def write_gathers(folder):
    """A flat reflector at 400 ms and 3,000 m/s, in noise, under 6 by 6 bins of 50 m."""
    rng, count = np.random.default_rng(0), 36 * 80
    midpoint = 1000 + 50 * np.column_stack(np.divmod(np.arange(count) % 36, 6))
    half, azimuth = rng.uniform(10, 350, count), rng.uniform(0, 2 * np.pi, count)
    reach = half[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    phase = (np.pi * 25 * (0.004 * np.arange(160) - np.hypot(0.4, half / 1500)[:, None])) ** 2
    traces = (1 - 2 * phase) * np.exp(-phase) + 0.05 * rng.standard_normal(phase.shape)
    batch = TraceBatch(midpoint - reach, midpoint + reach, traces)
    write_traces(folder / "gathers.sgy", [batch], count=count, samples=160, interval=0.004)
    (folder / "survey.toml").write_text(
        '[prestack]\nfile = "gathers.sgy"\nhorizon = 400.0\nvelocity = 3000.0\nbin = 50.0\nflattened = false\n'
        "window = [-4.0, 4.0]\nsectors = 4\nmigration = { aperture = 150.0 }\n"
    )


def test_a_migrated_survey_is_the_local_one_though_a_worker_dies(client, address, tmp_path, new_cache, monkeypatch):
    write_gathers(tmp_path)
    monkeypatch.chdir(tmp_path)  # which is not the workers' folder
    monkeypatch.setattr(survey, "_CHUNK_BYTES", 4 << 20)
    monkeypatch.setattr(migration, "_WIDEST_BLOCK", 3)
    assert execute(["survey", "survey.toml", "--no-figures", "--out", "local"]) == 0
    new_cache("second")
    client.run(die_with_next_result, tmp_path / "died")
    assert execute(["survey", "survey.toml", "--no-figures", "--out", "spread", "--scheduler", address]) == 0
    assert (tmp_path / "died").exists()
    assert (tmp_path / "spread/prestack.csv").read_text() == (tmp_path / "local/prestack.csv").read_text()
    local, spread = (open_volume(tmp_path / name / "prestack.zarr") for name in ("local", "spread"))
    assert local["intercept"].notnull().any()
    xr.testing.assert_equal(spread, local)


def test_the_posterior_is_the_local_one_though_a_worker_dies(client, address, field, tmp_path, new_cache):
    changes = {"inversion.fracture_porosity": True, "inversion.compare_independent": True}
    local = run_study(load_study(field.path).with_changes(changes))
    new_cache("second")
    client.run(die_with_next_result, tmp_path / "died")
    settings = [f"--set={key}=true" for key in changes]
    arguments = ["run", str(field.path), "--out", str(tmp_path / "out"), "--no-figures", *settings]
    assert execute([*arguments, "--scheduler", address]) == 0
    assert (tmp_path / "died").exists()
    xr.testing.assert_identical(open_result(tmp_path / "out"), local)
