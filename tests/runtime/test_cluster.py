"""A real Dask scheduler with real worker processes, on loopback."""

import asyncio
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import distributed
import numpy as np
import pytest

import morphgpu
from morphgpu import BackendError
from morphgpu.runtime import cluster
from morphgpu.runtime.inference import Inference, InferenceJob
from morphgpu.runtime.job import Tasks


@pytest.fixture(scope="module")
def client():
    with cluster.connect(None, 2, "native") as connected:
        yield connected


@pytest.fixture
def in_process(monkeypatch):
    """A client whose one worker is a thread, so that patches reach it, and whose workers are counted often."""
    monkeypatch.setattr(cluster, "_RECOUNT_SECONDS", 0.01)
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as local,
        distributed.Client(local, set_as_default=False) as connection,
    ):
        yield connection


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler in a process of its own, so that it can be killed."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        _, port = probe.getsockname()
    loopback = ["--host", "127.0.0.1", "--port", str(port), "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *loopback]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        yield SimpleNamespace(address=f"127.0.0.1:{port}", kill=process.kill)
        process.kill()


def pairs(batches):
    return [np.concatenate(column).tolist() for column in zip(*batches, strict=True)]


def test_a_local_cluster_is_on_loopback_with_a_gpu_each():
    with cluster.local_cluster(2, ["3", "5"]) as local, distributed.Client(local, set_as_default=False) as connection:
        assert sorted(connection.run(os.getenv, "CUDA_VISIBLE_DEVICES").values()) == ["3", "5"]
        import psutil

        processes = [psutil.Process(pid) for pid in (os.getpid(), *connection.run(os.getpid).values())]
        assert {
            link.laddr.ip for process in processes for link in process.net_connections() if link.status == "LISTEN"
        } == {"127.0.0.1"}


@pytest.mark.parametrize("measure", ["indel", "jaro-winkler", "ngram"])
def test_each_measure_runs_on_a_cluster_and_from_a_checkpoint(client, spanish, measure, tmp_path):
    words = sorted(spanish)[:300]
    words += words[:40]  # repeats count in the weights of `ngram`
    jobs = {
        "nearest": lambda **scale: tuple(morphgpu.nearest(words, measure=measure, **scale)),
        "groups": lambda **scale: morphgpu.group_words(words, measure=measure, min_score=0.7, **scale),
    }
    for name, job in jobs.items():
        for scale in ({"client": client}, *[{"checkpoint": tmp_path / name}] * 2):
            np.testing.assert_equal(job(**scale), job())
    assert sorted(morphgpu.order_words(words, measure=measure)) == list(range(300))


def test_a_join_equals_the_plain_run(client, spanish):
    import pyarrow

    left, right = (
        pyarrow.table({"name": words, "size": list(map(len, words))}) for words in (spanish[:900], spanish[600:1500])
    )
    options = {"on": "name", "block": "size", "one_to_one": True}
    assert morphgpu.match(left, right, client=client, **options).equals(morphgpu.match(left, right, **options))


def test_every_job_equals_the_plain_run(client, spanish, segmented, tmp_path):
    words = spanish[:500]
    np.testing.assert_array_equal(morphgpu.similarity_matrix(words, client=client), morphgpu.similarity_matrix(words))
    np.testing.assert_array_equal(
        morphgpu.nearest(words, language="es", client=client), morphgpu.nearest(words, language="es")
    )
    assert pairs(morphgpu.similar_pairs(words, min_score=0.8, client=client)) == pairs(
        morphgpu.similar_pairs(words, min_score=0.8)
    )
    segmenter, inflector = (
        morphgpu.Segmenter().fit(words, segmented[:50]),
        morphgpu.Inflector(updates=50).fit([("a", "as", "PL"), ("b", "b", "SG")]),
    )
    for settings in ({"client": client}, {"checkpoint": None}):
        assert segmenter.segment(words, **settings) == segmenter.segment(words, checkpoint=tmp_path / "a")
        assert segmenter.best(words, k=2, **settings) == segmenter.best(words, k=2, checkpoint=tmp_path / "b")
        assert inflector.inflect(words, "PL", **settings) == inflector.inflect(words, "PL", checkpoint=tmp_path / "c")
        assert inflector.best(words, "PL", k=2, **settings) == inflector.best(
            words, "PL", k=2, checkpoint=tmp_path / "d"
        )
    assert not any(
        name.startswith("morphgpu")
        for names in client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        for name in names
    )


def test_a_worker_killed_in_mid_job_with_few_tasks_in_flight(client, spanish):
    options, found = {"min_score": 0.85, "backend": "native"}, []
    for batch in morphgpu.similar_pairs(spanish[:3000], client=client, **options):
        found.append(batch)
        assert client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)) <= 12
        if len(found) == 3:
            os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
    assert len(found) > 30
    assert pairs(found) == pairs(morphgpu.similar_pairs(spanish[:3000], **options))
    client.wait_for_workers(2, timeout=60)


def test_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    with pytest.raises(BackendError, match="client has 0.0.1"):
        morphgpu.nearest(["a", "b"], client=client)


def test_a_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, cluster.__name__)
    with pytest.raises(BackendError, match="cluster extra"):
        morphgpu.nearest(["a", "b"], client=object())


def test_an_unreachable_scheduler(shell):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # ours, and not listening
        shell("similar", "-", "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}", stdin="a\nb", code=2)
    assert "no scheduler answers" in shell.err


def test_a_lost_scheduler_logs_no_traceback(scheduler, monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 60)  # the scheduler has to start first
    with cluster.connect(scheduler.address, None, "native") as connection:
        unfinished = connection.submit(abs, -1)  # there is no worker
        scheduler.kill()
        with pytest.raises(BackendError, match="cluster was lost"), cluster._losses_reported():
            unfinished.result()
    assert "Traceback" not in caplog.text


def test_the_matrix_file_from_a_scheduler_by_address(client, shell, spanish):
    shell.write("words", "\n".join(spanish[:400]))
    shell("similar", "words", "--matrix", "plain.npy")
    shell("similar", "words", "--matrix", "spread.npy", "--scheduler", client.scheduler.address)
    assert (shell.folder / "plain.npy").read_bytes() == (shell.folder / "spread.npy").read_bytes()


def four_tasks(client):
    tasks = Tasks(SimpleNamespace(size=4), 1)
    return list(cluster.compute(client, tasks, tasks.numbers, "numpy", 1))


def test_a_worker_that_joins_late_gets_work(in_process, monkeypatch):
    monkeypatch.setattr(cluster, "_AHEAD", 1)  # so that only a new count can make room for a second task
    together = threading.Barrier(2, timeout=60)

    def task(_, first, last):
        if first == 0:
            threading.Thread(target=in_process.cluster.scale, args=(2,)).start()
        if first < 2:
            together.wait()
        return first

    monkeypatch.setattr(cluster._Resident, "compute", task)
    assert four_tasks(in_process) == [0, 1, 2, 3]


def test_a_slow_download_is_not_started_again(in_process, monkeypatch):
    gather, started = in_process._gather, set()

    async def slowly(futures, **options):
        assert futures[0].key not in started
        started.add(futures[0].key)
        await asyncio.sleep(5 * cluster._RECOUNT_SECONDS)
        return await gather(futures, **options)

    monkeypatch.setattr(in_process, "_gather", slowly)
    monkeypatch.setattr(cluster._Resident, "compute", lambda _, first, last: first)
    assert four_tasks(in_process) == [0, 1, 2, 3]


def test_local_jax_workers_share_out_the_gpus(monkeypatch):
    monkeypatch.setattr(cluster, "is_installed_for_gpu", lambda name: name == "jax")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "2,4")
    assert [cluster.gpu_names(name) for name in ("jax", "auto", "native")] == [["2", "4"], ["2", "4"], []]


def test_a_gpu_gets_longer_tasks():
    job = InferenceJob(None, b"", Inference("segment", [["a"] * 10**6], (), 1000))
    assert job.step(on_gpu=True) == 32 * job.step(on_gpu=False)
