import platform
from collections.abc import Iterable, Iterator
from importlib import metadata
from typing import TYPE_CHECKING

import click

from morphgpu import __version__
from morphgpu.errors import BackendError, InputError, check_range
from morphgpu.evaluation.large_jobs import LARGE_JOBS
from morphgpu.progress import note, silence

from . import flags
from .help import Command
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.backends import Backend
    from morphgpu.evaluation.timings import Timed


@click.command(cls=Command)
@click.option("--check", is_flag=True, help="Run every op on each usable backend against numpy.")
@click.option("--bench", is_flag=True, help="Time the main jobs on each, and print a table for a report.")
@click.option("--large", is_flag=True, help="With --bench: at sizes that fill a GPU, each beside native.")
@click.option(
    "--job",
    "jobs",
    metavar="NAME",
    multiple=True,
    type=click.Choice(list(LARGE_JOBS)),
    help=f"With --large: only this job; it may be repeated. The jobs are {', '.join(LARGE_JOBS)}.",
)
@click.option("--scale", type=float, metavar="SHARE", help="With --large: this share of each job's size, up to 1.")
@flags.running
@sharing
def info(shared: Shared, check: bool, bench: bool, large: bool, jobs: tuple[str, ...], scale: float | None) -> None:
    """List the backends and devices, and why any is unusable.

    \b
    Examples:
      morphgpu info --check
      morphgpu info --bench --large
    """
    from morphgpu.backends import NAMES, thread_count

    if large and not bench:
        raise InputError("--large belongs to --bench; give both")
    if (jobs or scale is not None) and not large:
        raise InputError("--job and --scale belong to --bench --large; give those too")
    if scale is not None:
        check_range("--scale", scale, 1e-6, 1)
    shared.check([])
    threads = thread_count(shared.threads)
    click.echo(f"morphgpu {__version__}, Python {platform.python_version()}, {platform.platform()}, {threads} threads")
    versions = {found.name.lower(): found.version for found in metadata.distributions()}
    libraries = sorted(name for name in versions if name.startswith(("numpy", "jax", "cupy")))
    click.echo(", ".join(f"{name} {versions[name]}" for name in libraries))

    usable = list(_open_each(NAMES if shared.backend == "auto" else [shared.backend], threads))
    verdicts = []
    if check:
        verdicts += [_agrees(backend) for backend in usable if backend.name != "numpy" or len(usable) == 1]
    if large:
        is_named = shared.backend != "auto"
        chosen = [backend for backend in usable if is_named or (backend.device_memory and backend.has_kernels)]
        verdicts.append(_bench_large(chosen, threads, jobs or LARGE_JOBS, scale or 1))
    elif bench:
        verdicts.append(_bench(usable, threads))
    if not all(verdicts):
        raise click.exceptions.Exit(1)


def _open_each(names: Iterable[str], threads: int) -> "Iterator[Backend]":
    from morphgpu.backends import open_backend

    for name in names:
        try:
            backend = open_backend(name, threads)
        except BackendError as error:
            click.echo(f"{name:8}unusable: {error}")
            continue
        click.echo(f"{name:8}{backend.device}" + f", {backend.driver}" * bool(backend.driver))
        yield backend
        if name == "cupy":
            yield from _open_each([f"cupy:{index}" for index in range(1, getattr(backend, "devices", 1))], threads)


def _agrees(backend: "Backend") -> bool:
    from morphgpu.evaluation.selfcheck import check_ops

    click.echo(f"\n{backend.name} on {backend.device}, against numpy, on small samples once warm")
    agrees = True
    with silence():
        for name, verdict, seconds, ratio in check_ops(backend):
            click.echo(f"  {name:22}{verdict:10}{seconds * 1000:9.2f} ms{ratio:8.2f} x numpy")
            agrees &= verdict == "agrees"
    return agrees


def _echo_row(*cells: str) -> None:
    click.echo(f"| {' | '.join(cell.replace('|', '/') for cell in cells)} |")


def _echo_headings(*headings: str) -> None:
    click.echo()
    _echo_row(*headings)
    click.echo("|---" * len(headings) + "|")


def _bench(backends: "list[Backend]", threads: int) -> bool:
    """Prints a Markdown table, and gives whether all agreed."""
    from morphgpu.evaluation.timings import time_small_workloads
    from morphgpu.runtime.devices import select_backend

    reference = select_backend("auto", threads)
    if reference not in backends and any(backend.device_memory for backend in backends):
        backends = [reference, *backends]
    _echo_headings("Job", "Backend", "Device", "Words", "Seconds", f"Against {reference.name}")
    agrees = True
    for workload, backend, timed, verdict in time_small_workloads(backends, reference):
        shown = "" if backend is reference and verdict == "agrees" else verdict
        words = f"{len(workload.words):,}"
        _echo_row(workload.title, backend.name, backend.device, words, f"{timed.seconds:.2f}", shown)
        agrees &= verdict == "agrees"
    return agrees


def _bench_large(backends: "list[Backend]", threads: int, jobs: Iterable[str], scale: float) -> bool:
    """The same, with each backend beside native. With no backend it times native alone."""
    from morphgpu.backends import open_backend
    from morphgpu.evaluation.timings import time_workload
    from morphgpu.evaluation.workloads import large_workload

    native = open_backend("native", threads)
    if not backends:
        note("CuPy has no GPU here, so only native is timed; --backend jax times JAX")
    times = "Seconds", "In kernels", "Longest launch", f"native, {threads} threads", "Times its speed"
    _echo_headings("Job", "Size", "Backend", "Device", *times, "Digest", "Against native")
    agrees = True
    for name in jobs:
        workload = large_workload(name, scale)
        words = workload.words
        size = f"{len(words):,} words" if len(words) > 1 else f"{len(words[0])} letters"
        timings = {backend: time_workload(workload, backend) for backend in dict.fromkeys([*backends, native])}
        for backend in backends or [native]:
            timed = timings[backend]
            verdict = timed.verdict(timings[native])
            shown = "" if backend is native and verdict == "agrees" else verdict
            cells = _time_cells(timed, timings[native])
            _echo_row(workload.title, size, backend.name, backend.device, *cells, timed.digest[:8], shown)
            agrees &= verdict == "agrees"
    return agrees


def _time_cells(timed: "Timed", native: "Timed") -> list[str]:
    """What was not measured is left blank."""
    launches = timed.launch_seconds
    seconds = timed.seconds, sum(launches), max(launches, default=0), native.seconds
    ratio = f"{native.seconds / timed.seconds:.2f}" if timed.seconds and native.seconds else ""
    return [*(f"{duration:.3f}" if duration else "" for duration in seconds), ratio]
