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
from typing import NoReturn

import click
from click.shell_completion import shell_complete

from morphgpu import __version__, progress
from morphgpu.errors import Interface, MorphgpuError, is_closed_pipe

from . import flags
from .align import align
from .cognates import cognates
from .compare import compare
from .completion import VARIABLE, completion
from .correct import correct
from .demo import demo
from .evaluate import evaluate
from .generate import generate
from .gloss import gloss
from .inflect import inflect
from .info import info
from .lemmatise import lemmatise
from .match import match
from .segment import segment
from .similar import similar
from .teach import teach

COMMANDS = [
    segment,
    teach,
    gloss,
    similar,
    match,
    correct,
    compare,
    inflect,
    lemmatise,
    generate,
    cognates,
    align,
    evaluate,
    demo,
    info,
    completion,
]
_OTHER_SPELLINGS = {"lemmatize": "lemmatise"}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """By task, and not by the alphabet."""
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return super().get_command(ctx, _OTHER_SPELLINGS.get(cmd_name, cmd_name))


@click.group(
    cls=_Commands, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(__version__, prog_name="morphgpu")
@flags.quiet
def app() -> None:
    """Learn how words are built: morphs, similar words, inflection, glosses and sound correspondences.

    \b
    Examples:
      morphgpu demo
      morphgpu segment words.txt -o morphs.tsv
      morphgpu similar --help
    """


def _stop(code: int, message: str = "") -> NoReturn:
    """Leave without waiting for a thread that is inside a kernel. Unfinished files are gone by now."""
    with contextlib.suppress(OSError):
        print(message, end="\n" * bool(message), file=sys.stderr, flush=True)
    os._exit(code)


def _fill_closed_streams() -> None:
    """A closed stream's number would go to the next file that is opened. In its place, using it is an OSError."""
    for number, name, mode, access in [
        (0, "stdin", "r", os.O_WRONLY),
        (1, "stdout", "w", os.O_RDONLY),
        (2, "stderr", "w", os.O_WRONLY),  # notes that nobody wants are no error
    ]:
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, access), number)
            setattr(sys, name, open(number, mode, closefd=False))  # noqa: SIM115


def _listen() -> None:
    """Show the library's notes, warnings and progress."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    logging.getLogger("morphgpu").addHandler(handler)
    logging.getLogger("morphgpu").propagate = False
    logging.raiseExceptions = False  # a note that cannot be written does not stop the work
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    if sys.stderr.isatty():
        progress.display.set(progress.bar)


def _stop_tidily_on_signals() -> None:
    """As on Ctrl-C, so that temporary files go and examples are saved. An ignored signal stays ignored."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def _run() -> int:
    """The exit code."""
    if request := os.environ.get(VARIABLE):
        return shell_complete(app, {}, "morphgpu", VARIABLE, request)
    try:
        with app.make_context("morphgpu", sys.argv[1:]) as context:
            app.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return 2
    return 0


def main() -> None:
    Interface.is_command_line = True
    _fill_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")  # whatever the locale, as in our files
    if os.name == "nt" and isinstance(sys.stderr, io.TextIOWrapper):
        # In a pipe it would have the ANSI code page.
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    _listen()
    _stop_tidily_on_signals()
    try:
        code = _run()
        sys.stdout.flush()
    except MorphgpuError as error:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        _stop(2, f"error: {error}")
    except MemoryError:
        _stop(2, "error: out of memory; split the input, or ask for less")
    except OSError as error:
        if is_closed_pipe(error):
            _stop(0)  # the reader has all that it wants
        _stop(2, f"error: {error.filename or 'a standard stream'}: {error.strerror or error}; check where it leads")
    except (KeyboardInterrupt, click.Abort):
        _stop(130, "\nstopped")
    try:
        sys.stderr.flush()
    except OSError:  # Python would try again as it leaves, and change the code
        os._exit(code)
    sys.exit(code)
