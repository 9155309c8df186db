import platform
from importlib import metadata

import click

from .. import __version__
from . import common
from .common import Shared


@click.command()
@click.option("--check", is_flag=True, help="Run every op on each usable backend against numpy.")
@common.running
@common.sharing
def info(shared: Shared, check: bool) -> None:
    """List the backends and devices, and why any is unusable."""
    from ..backends import NAMES, open_backend, thread_count
    from ..errors import BackendError
    from ..selfcheck import check_ops

    shared.check([])
    threads, usable = thread_count(shared.threads), []
    click.echo(f"morphgpu {__version__}, Python {platform.python_version()}, {platform.platform()}, {threads} threads")
    packages = {found.name.lower(): found.version for found in metadata.distributions()}
    click.echo(
        ", ".join(f"{name} {packages[name]}" for name in sorted(packages) if name.startswith(("numpy", "jax", "cupy")))
    )
    names = list(NAMES) if shared.backend == "auto" else [shared.backend]
    for name in names:
        try:
            backend = open_backend(name, threads)
        except BackendError as error:
            click.echo(f"{name:8}unusable: {error}")
            continue
        click.echo(f"{name:8}{backend.device}")
        usable.append(backend)
        if name == "cupy":
            names += [f"cupy:{index}" for index in range(1, getattr(backend, "devices", 1))]
    failed = False
    for backend in usable if check else []:
        if backend.name != "numpy" or len(usable) == 1:
            click.echo(f"\n{backend.name} on {backend.device}, against numpy, on small samples once warm")
            for result in check_ops(backend):
                click.echo(
                    f"  {result.name:22}{result.verdict:10}{result.seconds * 1000:9.2f} ms{result.ratio:8.2f} x numpy"
                )
                failed |= result.verdict != "agrees"
    if failed:
        raise click.exceptions.Exit(1)
