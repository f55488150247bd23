import concurrent.futures
import json
import os
import signal
import socket
import subprocess
import sys
from itertools import count

import pytest
from distributed import LocalCluster

from faultcli.batch import cluster as cluster_module
from faultcli.batch.workers import Workers
from faultcli.errors import ClusterError


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    for name, seconds in {"WORKER_TIMEOUT_S": 0.3, "CLOSE_TIMEOUT_S": 0.2, "POLL_S": 0.05}.items():
        monkeypatch.setattr(cluster_module, name, seconds)


def local_cluster(workers):
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    return LocalCluster(n_workers=workers, threads_per_worker=1, **options)


def before_result(monkeypatch, number, action):
    """Do something to the cluster just before a batch takes that result of its analysis."""
    real, calls = Workers.map, count()

    def disturbed(self, function, items, *rest):
        if not next(calls):  # the headings
            yield from real(self, function, items, *rest)
            return
        yield from real(self, function, items[:number], *rest)
        action()
        yield from real(self, function, items[number:], *rest)

    monkeypatch.setattr(Workers, "map", disturbed)


def test_cluster_without_workers_is_reported(run, examples):
    with local_cluster(0) as cluster:
        said = run("batch", examples, "--scheduler", cluster.scheduler_address, code=3).stderr
    assert "Waiting up to" in said and "has no workers" in said


def test_losing_the_last_worker_keeps_the_rows_and_resumes(run, examples, tmp_path, monkeypatch):
    output, whole = tmp_path / "out.jsonl", tmp_path / "whole.jsonl"
    with local_cluster(1) as cluster, monkeypatch.context() as patch:
        before_result(patch, 2, lambda: cluster.sync(cluster.workers[0].close))
        said = run("batch", examples, "-o", output, "--scheduler", cluster.scheduler_address, code=3).stderr
    assert said.count("has no workers") == 1
    assert ["error" in json.loads(line) for line in output.read_text().splitlines()] == [False, False, True]
    run("batch", examples, "-o", output, "--resume", "--jobs", 1)
    run("batch", examples, "-o", whole, "--jobs", 1)
    assert output.read_text() == whole.read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGSTOP"])
def test_scheduler_that_dies_or_falls_silent_leaves_a_whole_output(run, examples, tmp_path, monkeypatch, how):
    script = (
        "import distributed, sys; c = distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, "
        "host='127.0.0.1', protocol='tcp://', dashboard_address=None); "
        "print(c.scheduler_address, flush=True); sys.stdin.read()"
    )
    output = tmp_path / "out.json"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], text=True, cwd=examples.parent, **pipes) as process:

        def stop():
            monkeypatch.setattr(cluster_module, "ANSWER_TIMEOUT_S", 0.3)
            os.kill(process.pid, getattr(signal, how))

        try:
            before_result(monkeypatch, 2, stop)
            said = run("batch", examples, "-o", output, "--scheduler", process.stdout.readline().strip(), code=3).stderr
        finally:
            process.kill()
    assert "scheduler has stopped answering" in said and "Traceback" not in said
    written = json.loads(output.read_text())
    assert (len(written["events"]), len(written["failures"])) == (2, 1)


def test_address_without_a_scheduler_is_reported(run, examples, monkeypatch):
    monkeypatch.setattr(cluster_module, "ANSWER_TIMEOUT_S", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        assert "cannot connect" in run("batch", examples, "--scheduler", address, code=3).stderr


@pytest.mark.parametrize(
    ("work", "message"),
    [
        ((cluster_module._run_if_same_version, ("0.0.1", b"")), r"a worker has faultcli version .* this is 0\.0\.1"),
        ((__import__, ("faultcli.of_a_later_version",)), "another version of faultcli, or none"),
    ],
)
def test_worker_of_another_version_is_refused(monkeypatch, work, message):
    monkeypatch.setattr(cluster_module._Sealed, "__reduce__", lambda self: work)
    with local_cluster(1) as cluster, pytest.raises(ClusterError, match=message):
        Workers(1, cluster.scheduler_address).__enter__()


@pytest.mark.parametrize(("platform", "jobs", "started"), [("win32", 61, 61), ("win32", 62, 61), ("linux", 62, 62)])
def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch, platform, jobs, started):
    sizes = []

    def pool(size, *_):
        sizes.append(size)
        return concurrent.futures.ThreadPoolExecutor(1)

    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(sys, "platform", platform)
    with Workers(jobs) as workers:
        assert list(workers.map(list, [1, 2], 1, str)) == [1, 2]
    assert sizes == [started]
