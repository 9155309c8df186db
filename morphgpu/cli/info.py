import platform
from collections.abc import Iterable, Iterator
from importlib import metadata
from typing import TYPE_CHECKING

import click

from .. import __version__
from ..errors import BackendError
from ..progress import silence
from . import flags
from .help import Command
from .shared import Shared, sharing

if TYPE_CHECKING:
    from ..backends import Backend


@click.command(cls=Command)
@click.option("--check", is_flag=True, help="Run every op on each usable backend against numpy.")
@click.option("--bench", is_flag=True, help="Time the main jobs on each, and print a table for a report.")
@flags.running
@sharing
def info(shared: Shared, check: bool, bench: bool) -> None:
    """List the backends and devices, and why any is unusable.

    \b
    Examples:
      morphgpu info --check
      morphgpu info --bench --backend cupy
    """
    from ..backends import NAMES, thread_count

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
    if bench:
        verdicts.append(_bench(usable, threads))
    if not all(verdicts):
        raise click.exceptions.Exit(1)


def _open_each(names: Iterable[str], threads: int) -> "Iterator[Backend]":
    from ..backends import open_backend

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
    from ..evaluation.selfcheck import check_ops

    click.echo(f"\n{backend.name} on {backend.device}, against numpy, on small samples once warm")
    agrees = True
    with silence():
        for name, verdict, seconds, ratio in check_ops(backend):
            click.echo(f"  {name:22}{verdict:10}{seconds * 1000:9.2f} ms{ratio:8.2f} x numpy")
            agrees &= verdict == "agrees"
    return agrees


def _bench(backends: "list[Backend]", threads: int) -> bool:
    """Prints a Markdown table, and gives whether all agreed."""
    from ..evaluation.timings import time_jobs
    from ..jobs.devices import select_backend

    reference = select_backend("auto", threads)
    click.echo(f"\n| Job | Backend | Device | Words | Seconds | Against {reference.name} |\n|---|---|---|---|---|---|")
    agrees = True
    for job, backend, (words, seconds, verdict) in time_jobs(backends, reference):
        shown = "" if backend is reference and verdict == "agrees" else verdict
        click.echo(f"| {job} | {backend.name} | {backend.device} | {words:,} | {seconds:.2f} | {shown} |")
        agrees &= verdict == "agrees"
    return agrees
