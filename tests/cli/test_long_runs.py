"""Runs that are broken off, or spread over a cluster, give the files of a plain run."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from tauline.output.archives import read_checkpoint

RUN = ["run", "table4_m3", "--events", "3000", "--precision", "2.5e-4", "--json"]
UNFINISHED = "tauline-unfinished"


@contextmanager
def started(module, *words, folder, **options):
    command = [sys.executable, "-m", module, *map(str, words)]
    with subprocess.Popen(command, cwd=folder, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)


def outcome(folder):
    result = json.loads((folder / "result.json").read_text())
    return result["cross_section_pb"], result["samples"], (folder / "events.hepmc").read_bytes()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    with started("tauline", *RUN, "--workers", 2, "--output", ".", folder=folder) as process:
        assert process.wait() == 0
    return outcome(folder)


def test_resume_after_ctrl_c_a_kill_and_a_full_disk(tauline, tmp_path, unbroken):
    words = [*RUN, "--output", "run", "--resume"]
    work = tmp_path / "run" / UNFINISHED

    # A shell's background job ignores Ctrl-C, and its children would inherit that.
    options = {"stderr": subprocess.PIPE, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with started("tauline", *words, "--workers", 1, folder=tmp_path, **options) as process:
        wait_for((work / "task-1.npz").exists, process)
        process.send_signal(signal.SIGINT)
        assert "--resume" in process.communicate()[1] and process.returncode == 130
    checkpoint = read_checkpoint(work / "checkpoint.npz")
    state = checkpoint.state
    assert 0 < state.tasks_done < state.tasks_planned
    assert "--resume" in tauline(*RUN, "--output", "run").stderr
    assert "seeds" in tauline(*words, "--seed", 2).stderr

    with started("tauline", *words, "--workers", 2, folder=tmp_path, stdout=subprocess.PIPE) as process:
        wait_for((work / "task-7.npz").exists, process)
        process.kill()
        # The pipe closes only when the workers have followed their parent.
        process.communicate(timeout=60)

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    full = tauline(*words, "--workers", 1, preexec_fn=limit_file_size)
    assert full.returncode == 2 and "events.hepmc: file too large" in full.stderr
    assert [path.name for path in (tmp_path / "run").iterdir()] == [UNFINISHED]

    assert tauline(*words, "--workers", 1).returncode == 0
    assert outcome(tmp_path / "run") == unbroken
    assert not work.exists()


def test_two_runs_that_fill_one_cache_agree_with_a_third_that_reads_it(tmp_path):
    words = ["run", "table4_m3", "--events", 20, "--workers", 1, "--output"]
    options = {"folder": tmp_path, "env": os.environ | {"TAULINE_CACHE": str(tmp_path / "cache")}}
    with started("tauline", *words, "a", **options) as one, started("tauline", *words, "b", **options) as two:
        assert (one.wait(), two.wait()) == (0, 0)
    with started("tauline", *words, "c", **options) as third:
        assert third.wait() == 0
    assert any((tmp_path / "cache").iterdir())
    assert outcome(tmp_path / "a") == outcome(tmp_path / "b") == outcome(tmp_path / "c")


def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path, unbroken):
    pytest.importorskip("distributed")
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    notice = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(*words):
            return stack.enter_context(started(*words, folder=tmp_path))

        scheduler = start("dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", notice)
        wait_for(lambda: notice.exists() and notice.read_text().endswith("}"), scheduler)
        address = json.loads(notice.read_text())["address"]
        worker = ["dask", "worker", address, *loopback, "--no-nanny", "--nthreads", 1]
        # The second worker comes only when the first has died with tasks in hand.
        doomed = start(*worker)
        run = start("tauline", *RUN, "--scheduler", address, "--output", "run")
        wait_for((tmp_path / "run" / UNFINISHED / "task-2.npz").exists, run)
        doomed.kill()
        start(*worker)
        assert run.wait(timeout=300) == 0
    assert outcome(tmp_path / "run") == unbroken
