import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from morphgpu.cli import app

from ..optional import posix_only


@pytest.mark.parametrize("name", app.commands)
def test_help_opens_with_examples_that_parse_and_has_the_common_options_first(name):
    command = app.commands[name]
    text = command.get_help(click.Context(command, info_name=name, **app.context_settings))
    opening, _ = text.split("Common options:")
    examples = re.findall(rf'morphgpu {name}\b([^>)"\n]*)', opening)
    assert 2 <= len(examples) <= 3
    for arguments in examples:
        command.make_context(name, shlex.split(arguments), **app.context_settings)
    assert "--quiet" in text


def test_quiet_hides_notes_and_not_errors(shell):
    shell.write("words.csv", "Ord;Antal\nhus;12\nhuse;3\n")
    rows = shell("similar", "words.csv")
    assert "note:" in shell.err
    assert (shell("similar", "words.csv", "-q"), shell.err) == (rows, "")
    shell("--quiet", "similar", "absent", code=2)
    assert "No such file" in shell.err


@posix_only
@pytest.mark.parametrize(
    ("typed", "expected"),
    [("se", "segment"), ("segment --can", "--canonical"), ("inflect --method ne", "neural"), ("gloss wo", "files")],
)
def test_bash_completes(typed, expected):
    script = f"""
        eval "$(morphgpu completion bash)"
        compopt() {{ COMPREPLY=(files); }}
        COMP_WORDS=(morphgpu {typed}); COMP_CWORD={len(typed.split())}
        _morphgpu_completion morphgpu; echo "${{COMPREPLY[@]}}"
    """
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    assert subprocess.run(["bash", "-c", script], env=env, capture_output=True, text=True).stdout == f"{expected}\n"
