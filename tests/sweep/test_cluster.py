"""A Dask cluster that is not fit for the work, or is lost during it. All of it runs on this machine."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import dynamo
from dynamo.engine import backends
from dynamo.sweep import chunks, cluster

#: Each is run in a process of the cluster before it starts.
WITHOUT = "import sys; sys.modules[{!r}] = None"
OTHER_VERSION = (
    "import importlib.metadata as m; real = m.version;"
    "m.version = lambda name: '9.9' if name == 'dynamo-sd' else real(name)"
)
SCHEDULER = "Scheduler(host='127.0.0.1', port=0, dashboard_address='127.0.0.1:0', dashboard=False)"
WORKER = "Worker({!r}, host='127.0.0.1', nthreads=1, dashboard_address='127.0.0.1:0', dashboard=False)"
SERVE = """
{setup}
import asyncio
from distributed import Scheduler, Worker
async def serve():
    async with {server} as server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""
SWEEP = "sweep", "coffee", "--vary", "TAU=5:20:64", "--summary", "final", "--format", "csv"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a scheduler, or given its address a worker, and gives the process and its own address."""
    monkeypatch.setattr(cluster, "_PATIENCE", 0.5)
    processes = []

    def call(scheduler=None, setup=""):
        code = SERVE.format(setup=setup, server=WORKER.format(scheduler) if scheduler else SCHEDULER)
        environment = os.environ | {"PYTHONPATH": str(Path(dynamo.__file__).parent.parent)}
        process = subprocess.Popen(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        processes.append(process)
        return process, process.stdout.readline().decode().strip()

    yield call
    for process in processes:
        process.kill()
        process.communicate()


def one_line(outcome):
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1), outcome.err
    return outcome.err


def test_workers_are_checked_first(start, cli):
    _, address = start()
    call = *SWEEP, "--scheduler", address
    assert "no workers" in one_line(cli(*call))
    start(address, WITHOUT.format("llvmlite"))
    assert "needs llvmlite" in one_line(cli(*call, "--engine", "native"))
    outcome = cli(*call)
    assert (outcome.rows, "lack llvmlite" in outcome.err) == (cli(*SWEEP).rows, True)
    for setup, said in [
        (OTHER_VERSION, "another version"),
        (WITHOUT.format("dynamo"), "does not have this package"),
    ]:
        _, worker = start(address, setup)
        line = one_line(cli(*call))
        assert said in line and worker in line


def test_scheduler_needs_the_package_too(start, cli):
    _, address = start(setup=WITHOUT.format("dynamo"))
    start(address)
    assert "the Dask scheduler does not have this package" in one_line(cli(*SWEEP, "--scheduler", address))


@pytest.mark.parametrize(("lost", "said"), [(0, "scheduler was lost"), (1, "no workers")])
def test_loss_during_the_sweep(lost, said, start, cli, monkeypatch, tmp_path):
    scheduler, address = start()
    doomed = [scheduler, start(address)[0]][lost]
    monkeypatch.setattr(chunks, "_MOST_RUNS", dict.fromkeys(backends.ENGINES, 4))
    wait_for = cluster.Cluster.wait_for
    monkeypatch.setattr(cluster.Cluster, "wait_for", lambda *args: (wait_for(*args), doomed.kill())[0])
    assert said in one_line(cli(*SWEEP, "--scheduler", address, "-o", "x.csv"))
    assert not list(tmp_path.glob("*.csv*"))


def test_old_llvmlite_is_not_used(monkeypatch):
    monkeypatch.setattr("llvmlite.__version__", "0.44.0")
    coffee = dynamo.load("coffee")
    with pytest.raises(dynamo.DynamoError, match=r"llvmlite 0\.45 or later"):
        coffee.run(engine="native")
    assert coffee._case().plan(["TEMP"], None, runs=10**9).engine == "numpy"
