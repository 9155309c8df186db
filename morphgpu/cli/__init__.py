"""The command line. Each command is a file that parses, calls the library and prints.

Command files import the library inside their functions, so that `morphgpu --help` starts without NumPy.
"""

import contextlib
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterable
from typing import Any, NoReturn

import click

from .. import __version__, progress
from ..errors import MorphgpuError
from .align import align
from .compare import compare
from .demo import demo
from .evaluate import evaluate
from .generate import generate
from .inflect import inflect
from .info import info
from .segment import segment
from .similar import similar
from .teach import teach

COMMANDS = [segment, similar, compare, inflect, generate, align, evaluate, teach, demo, info]


@click.group(commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="morphgpu")
def app() -> None:
    """Learn how words are built: morphs, similar words, inflection and sound correspondences."""


def _bar(steps: Iterable[Any], label: str, total: int) -> Iterable[Any]:
    from tqdm import tqdm

    return tqdm(steps, label, total, leave=False, delay=0.5, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")


def _stop(code: int, message: str = "") -> NoReturn:
    """Leave without waiting for a thread that is inside a kernel. Unfinished files are gone by now."""
    with contextlib.suppress(OSError):
        print(message, end="\n" * bool(message), file=sys.stderr, flush=True)
    os._exit(code)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # whatever the locale, as in our files
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    logging.getLogger("morphgpu").addHandler(handler)
    logging.getLogger("morphgpu").propagate = False
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.stderr.isatty():
        progress.display.set(_bar)
    try:
        with app.make_context("morphgpu", sys.argv[1:]) as context:
            app.invoke(context)
    except click.exceptions.Exit as done:
        sys.exit(done.exit_code)
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except MorphgpuError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        _stop(2, "error: out of memory; split the input, or ask for less")
    except BrokenPipeError:
        _stop(0)  # the reader has all that it wants
    except (KeyboardInterrupt, click.Abort):
        _stop(130, "\nstopped")
