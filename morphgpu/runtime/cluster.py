"""Running a job's tasks on Dask. The job goes to each worker once, as a plugin, and tasks carry only their rows."""

import logging
import os
import pickle
import subprocess
import sys
import threading
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic
from typing import Any

from morphgpu import __version__
from morphgpu.backends import Backend
from morphgpu.errors import BackendError, InputTypeError, option

from .devices import gpus_worth_starting, is_installed_for_gpu, select_backend
from .job import Job, Result, Tasks, Work

try:
    import dask
    import distributed
except ImportError:
    raise BackendError("running on a cluster needs Dask; install morphgpu with the cluster extra") from None

CONNECT_SECONDS = 5
WORKER_SECONDS = 30  # how long a cluster may be without any worker
_AHEAD = 3  # tasks in flight for each worker thread
_RECOUNT_SECONDS = 1.0
_COUNTING = {
    "cupy": "import cupy; print(cupy.cuda.runtime.getDeviceCount())",
    "jax": "import jax; print(len(jax.devices('gpu')))",
}
# Built-ins alone, so that it runs on a worker that has another morphgpu, or none.
_VERSION_PROBE = "__import__('importlib.util').util.find_spec('morphgpu') and __import__('morphgpu').__version__"


class _Resident(distributed.WorkerPlugin):
    """Keeps the job on a worker, including one that joins or restarts later."""

    def __init__(self, job: Job, backend: str | Backend, threads: int | None) -> None:
        self._pickled = pickle.dumps(job)  # as bytes, so that the scheduler passes the job on without opening it
        self._backend = backend
        self._threads = threads or 1
        self._version = __version__

    def setup(self, worker: Any) -> None:
        self._lock = threading.Lock()
        self._work: Work | None = None

    def compute(self, first: int, last: int) -> Result:
        with self._lock:
            if self._work is None:
                _check_version("a worker", __version__, self._version)
                job = pickle.loads(self._pickled)
                self._work = job.start(select_backend(self._backend, self._threads, job.seconds, job.trial))
        return self._work(first, last)


def _task(name: str, first: int, last: int) -> Result:
    return distributed.get_worker().plugins[name].compute(first, last)


def _wait_for_worker(client: Any) -> int:
    """The cluster's worker threads."""
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        problem = f"the cluster has had no workers for {WORKER_SECONDS} s; start some with `dask worker`"
        raise BackendError(problem) from None
    return sum(client.nthreads().values())


def _checked_client(client: Any) -> None:
    if not isinstance(client, distributed.Client):
        raise InputTypeError(f"client is {client!r}; give a dask.distributed.Client")
    _wait_for_worker(client)
    for worker, version in client.run(eval, _VERSION_PROBE, {}).items():
        _check_version(f"the worker at {worker}", version, __version__)


@contextmanager
def _losses_reported() -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker:
        raise BackendError("a tile killed every worker that tried it; give the workers more memory") from None
    except (OSError, distributed.CancelledError, distributed.client.ClosedClientError) as error:
        problem = f"the cluster was lost ({error}); with {option('checkpoint')}, the same command goes on from here"
        raise BackendError(problem) from None


def _would_use_gpu(backend: str | Backend, seconds: float) -> bool:
    for name in gpus_worth_starting(seconds) if backend == "auto" else [backend]:
        with suppress(BackendError):  # the first task reports it
            if select_backend(name, 1).device_memory:
                return True
    return False


def workers_use_gpus(client: Any, backend: str | Backend, seconds: float) -> bool:
    """Whether all the workers would, for a job that takes a CPU thread so long."""
    with _losses_reported():
        _checked_client(client)
        return all(client.run(_would_use_gpu, backend, seconds).values())


def _in_order(
    client: Any, name: str, tasks: Tasks, numbers: Sequence[int], pending: deque[Any], downloader: Executor
) -> Iterator[Result]:
    waiting = deque(numbers)
    counted_at = -_RECOUNT_SECONDS
    download = None
    while waiting or pending:
        if monotonic() - counted_at >= _RECOUNT_SECONDS:  # workers may have come or gone
            slots = _wait_for_worker(client)
            counted_at = monotonic()
        while waiting and len(pending) < _AHEAD * slots:
            task = waiting.popleft()
            pending.append(client.submit(_task, name, *tasks.rows(task), key=f"{name}-{task}", priority=-task))
        if download is None:  # in a thread, since Dask's own timeout would abandon a download that is under way
            download = downloader.submit(pending[0].result)
        if wait([download], timeout=_RECOUNT_SECONDS).done:
            result = download.result()
            download = None
            pending.popleft().release()
            yield result


def compute(
    client: Any, tasks: Tasks, numbers: Sequence[int], backend: str | Backend, threads: int | None
) -> Iterator[Result]:
    """The tasks' results in order, with a bounded number in flight."""
    name = f"morphgpu-{uuid.uuid4().hex}"
    pending: deque[Any] = deque()
    downloader = ThreadPoolExecutor(max_workers=1)
    try:
        with _losses_reported():
            client.register_plugin(_Resident(tasks.job, backend, threads), name=name)
            yield from _in_order(client, name, tasks, numbers, pending, downloader)
    finally:
        downloader.shutdown(wait=False)  # cancelling its task, or losing the cluster, ends a download
        if client.status == "running":
            with suppress(OSError, ValueError):
                client.cancel(list(pending))
                client.unregister_worker_plugin(name)


def gpu_names(backend: str) -> list[str]:
    """The GPUs that local workers may share out. They are counted in another process, to start no CUDA in this one."""
    libraries = [name for name in _COUNTING if backend in (name, "auto") and is_installed_for_gpu(name)]
    if not libraries:
        return []
    if "CUDA_VISIBLE_DEVICES" in os.environ:
        return list(filter(None, os.environ["CUDA_VISIBLE_DEVICES"].split(",")))
    probe = subprocess.run([sys.executable, "-c", _COUNTING[libraries[0]]], capture_output=True)
    devices = int(probe.stdout) if probe.returncode == 0 else 0
    return list(map(str, range(devices)))


def local_cluster(workers: int, gpus: list[str]) -> Any:
    """One single-threaded process a worker, spawned, on loopback, each seeing one GPU if there are any."""
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}

    def worker(number: int) -> dict[str, Any]:
        env = {"CUDA_VISIBLE_DEVICES": gpus[number % len(gpus)]} if gpus else {}
        options = {**loopback, "nthreads": 1, "memory_limit": 0, "env": env, "silence_logs": logging.CRITICAL}
        return {"cls": distributed.Nanny, "options": options}

    nannies = {number: worker(number) for number in range(workers)}
    scheduler = {"cls": distributed.Scheduler, "options": loopback}
    return distributed.SpecCluster(nannies, scheduler, silence_logs=logging.CRITICAL)


def _check_version(worker: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        has = f"morphgpu {found}" if found else "no morphgpu"
        raise BackendError(f"{worker} has {has}, and this client has {wanted}; install the same version everywhere")


@contextmanager
def _silenced(logger: str) -> Iterator[None]:
    log = logging.getLogger(logger)
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


@contextmanager
def connect(address: str | None, workers: int | None, backend: str) -> Iterator[Any]:
    # Dask's workers trim the heap after each small free, which would make every tile fault its pages in again.
    settings = {
        "distributed.worker.multiprocessing-method": "spawn",
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    }
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(settings))
        # Dask logs tracebacks for a lost cluster, which we report ourselves. The client's log has a level of its own.
        stack.enter_context(_silenced("distributed"))
        stack.enter_context(_silenced("distributed.client"))
        cluster = address or stack.enter_context(local_cluster(workers or 1, gpu_names(backend)))
        try:
            client = distributed.Client(cluster, timeout=CONNECT_SECONDS if address else 60, set_as_default=False)
        except (OSError, ValueError) as error:
            raise BackendError(
                f"no scheduler answers at {address} ({error}); start one with `dask scheduler`, or use --workers"
            ) from None
        stack.callback(client.close)
        yield client
