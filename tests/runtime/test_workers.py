"""Cores, a real cluster on loopback, and faults. Nothing here depends on how long a step takes."""

import contextlib
import importlib.metadata
import json
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil
import pytest
from support import COMMAND, PLAIN_PLUGIN, QUICK, decode, encode, noise, run, write_plugin

from dnacodec_core import ConfigError, DnacodecError, decode_file, encode_bytes, encode_file, simulate
from dnacodec_core.runtime import cluster

CONFIG = {"scheme": "special", "length": 60}
FLAGS = ["--scheme", "special", "--length", "60"]
DATA = noise(900_000)

#: A screen that passes everything. In a worker it leaves its pid, and waits while the file "hold" exists.
GATE = """
    import os, pathlib, time

    @attrs.frozen
    class Gate(Screen):
        name = "gate"
        folder: str

        def passes_batch(self, oligos):
            if len(oligos) > 2048:
                pathlib.Path(self.folder, f"{os.getpid()}.pid").touch()
                while pathlib.Path(self.folder, "hold").exists():
                    time.sleep(0.01)
            return oligos[:, 0] < 4

    @hookimpl
    def register_screens():
        return [Gate]
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def gated_encode(*flags, busy):
    """Start an encode, and return once so many processes are in the middle of a task."""
    for folder in ("gate", "out", "scratch"):
        Path(folder).mkdir()
    Path("gate/hold").touch()
    Path("file").write_bytes(DATA)
    Path("c.toml").write_text(f'[[screen]]\nname = "gate"\nfolder = "{Path("gate").resolve()}"')
    process = subprocess.Popen(
        [*COMMAND, "encode", "file", "-o", "out/pool.txt", "--config", "c.toml", *FLAGS, *flags],
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(Path("scratch").resolve())},
        start_new_session=True,
    )
    wait_for(lambda: len(list(Path("gate").glob("*.pid"))) >= busy or process.poll() is not None)
    return process, [int(path.stem) for path in Path("gate").glob("*.pid")]


def last_words(process):
    return [line for line in process.communicate(timeout=120)[1].splitlines() if "Compiling" not in line]


def gone(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def test_output_is_the_same_on_any_executor():
    strands, _ = encode(DATA, CONFIG)
    reads = [strand[1:] for number, strand in enumerate(strands) if number % 10]
    alone = decode(reads, CONFIG)
    assert alone[0] == DATA
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        for options in ({"executor": threads}, {"executor": processes}):
            assert encode(DATA, CONFIG, **options)[0] == strands
            assert decode(reads, CONFIG, **options) == alone
    run("encode", "source", "-o", "three.txt", *FLAGS, "--workers", 3)
    assert Path("three.txt").read_text().split() == strands
    assert run("decode", "-", "-o", "-", *FLAGS, "--workers", 3, input=Path("reads.txt").read_bytes()).stdout == DATA


@pytest.mark.parametrize(("workers", "number"), [(1, signal.SIGINT), (2, signal.SIGINT), (2, signal.SIGTERM)])
def test_an_interrupt_leaves_nothing(install, workers, number):
    install("gate", GATE)
    process, pids = gated_encode("--workers", str(workers), busy=workers)
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    assert last_words(process) == ["Interrupted; no unfinished file was kept."]
    assert process.returncode == 128 + number
    assert all(map(gone, pids))
    assert os.listdir("out") == os.listdir("scratch") == []


def test_a_killed_worker_leaves_nothing(install):
    install("gate", GATE)
    process, pids = gated_encode("--workers", "2", busy=2)
    os.kill(max(pids), signal.SIGKILL)
    [line] = last_words(process)
    assert (process.returncode, "a worker process died" in line) == (1, True)
    assert all(map(gone, pids))
    assert os.listdir("out") == os.listdir("scratch") == []


def test_workers_do_not_outlive_a_killed_parent(install):
    install("gate", GATE)
    process, pids = gated_encode("--workers", "2", busy=2)
    process.kill()
    Path("gate/hold").unlink()
    assert wait_for(lambda: all(map(gone, pids)))
    assert os.listdir("out") == os.listdir("scratch") == []


@pytest.mark.parametrize(("size", "message"), [(len(DATA), "cannot write pool.txt"), (40 << 20, "set TMPDIR")])
def test_a_full_disk_leaves_the_old_file(size, message):
    run("encode", "-", "-o", "pool.txt", *FLAGS, input=b"old")
    before = {path: path.read_bytes() for path in Path().iterdir()}

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    failure = run(
        "encode", "-", "-o", "pool.txt", *FLAGS, "--redundancy", 0.3, input=bytes(size), preexec_fn=limit, code=1
    )
    [line] = failure.stderr.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_closed_pipe_and_a_full_device():
    Path("file").write_bytes(DATA)
    command = [*COMMAND, "encode", "file", "-o", "-", *FLAGS]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    process.stdout.close()
    assert last_words(process) == ["Error: the pipe was closed before all the output was written"]
    assert process.returncode == 1
    if os.path.exists("/dev/full"):
        assert "No space left" in run("encode", "file", "-o", "/dev/full", *FLAGS, code=1).stderr


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler; gives its address, and a function that starts a worker with a folder of plugins."""
    processes = []

    def start(*args, **env):
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *args, *loopback]
        env = {**os.environ, "TMPDIR": str(tmp_path), **env}
        processes.append(subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL))
        return processes[-1]

    def started():
        with contextlib.suppress(OSError, ValueError):
            return json.loads(Path("scheduler.json").read_text())["address"]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = wait_for(started)
        yield address, lambda site: start("worker", address, "--no-nanny", "--nthreads", "1", PYTHONPATH=str(site))
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_survives_a_killed_worker_and_names_a_missing_plugin(install, dask, tmp_path, monkeypatch):
    address, start_worker = dask
    install("gate", GATE)
    install("steps", PLAIN_PLUGIN)
    write_plugin(tmp_path / "remote", "gate", GATE)
    workers = [start_worker(tmp_path / "remote") for _ in range(2)]
    with cluster.Cluster(address) as probe:
        wait_for(lambda: len(probe._threads()) == 2)
    process, pids = gated_encode("--scheduler", address, busy=2)
    assert sorted(pids) == sorted(worker.pid for worker in workers)
    workers[0].kill()
    Path("gate/hold").unlink()
    assert "loss tolerated" in last_words(process)[-1]
    encode_file("file", "local.txt", "out/pool.txt.toml")
    assert Path("out/pool.txt").read_bytes() == Path("local.txt").read_bytes()
    run("decode", "out/pool.txt", "-o", "back", "--scheduler", address)
    assert Path("back").read_bytes() == DATA

    failure = run("encode", "c.toml", "-o", "p", "--scheme", "steps", "--scheduler", address, code=2).stderr
    assert "a worker cannot follow the recipe" in failure
    assert "install dnacodec-steps" in failure

    workers[1].kill()
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 3)
    with cluster.Cluster(address) as executor, pytest.raises(DnacodecError, match="has had no worker"):
        decode_file("out/pool.txt", "never", executor=executor)


@pytest.mark.usefixtures("small_partitions")
def test_assembly_clustering_and_lists_give_the_same_report_on_a_cluster(dask, tmp_path):
    address, start_worker = dask
    start_worker(tmp_path), start_worker(tmp_path)
    oligos = encode_bytes(DATA[:2000], QUICK)
    runs = [simulate(oligos, channel, seed=2) for channel in ("decay", {"name": "nanopore", "depth": 6})]
    aged, noisy = (decode(reads, QUICK) for reads in runs)
    assert aged[0] == noisy[0] == DATA[:2000]
    assert aged[1].strands_by_stage["assembly"] > 0 < noisy[1].strands_by_stage["consensus"]
    with cluster.Cluster(address) as executor:
        wait_for(lambda: len(executor._threads()) == 2)
        assert [decode(reads, QUICK, executor=executor, workers=2) for reads in runs] == [aged, noisy]


@pytest.mark.parametrize("package", ["dnacodec", "dask"])
def test_a_worker_with_another_version_is_named(dask, tmp_path, monkeypatch, package):
    """It joins after one connection, and before the next."""
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 60)
    address, start_worker = dask
    info = tmp_path / f"remote/{package}-0.9.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {package}\nVersion: 0.9\n")
    message = f"this machine has {package} {importlib.metadata.version(package)}, but the worker tcp.* has 0.9"
    with cluster.Cluster(address) as executor:
        start_worker(info.parent)
        with pytest.raises(ConfigError, match=message):
            executor.submit(time.sleep, 60).result()
    with pytest.raises(ConfigError, match=message):
        cluster.Cluster(address)
