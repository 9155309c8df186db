"""Outputs are checked first, inputs are never overwritten, and streams and signals cost no work."""

import io
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import morphgpu

PLURALS = "cat\tcats\ndog\tdogs\n"
INFLECT = "inflect words --examples plurals --method tasr"


@pytest.fixture
def bash(shell):
    """Runs a line with redirections, and gives what it printed."""
    shell.write("words", "casa\ncosa\n")
    shell.write("plurals", PLURALS)

    def run(line, code=0):
        script = f'morphgpu() {{ "{sys.executable}" -m morphgpu "$@"; }}; set -o pipefail; {line}'
        done = subprocess.run(["bash", "-c", script], cwd=shell.folder, capture_output=True, stdin=subprocess.DEVNULL)
        run.err = done.stderr.decode()
        assert "Traceback" not in run.err and done.returncode == code, run.err
        return done.stdout

    return run


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("morphgpu segment - -o words < words", "also an input"),
        ("ln words same; morphgpu segment words -o same", "also an input"),
        ("morphgpu segment words >> words", "also an input"),
        ("cp words a.dic; cp words a.aff; morphgpu segment a.dic -o a.aff", "also an input"),
        (f"morphgpu {INFLECT} --save model -o missing/", "folder that exists"),
        (f"ln -s loop loop; morphgpu {INFLECT} --save model -o loop", "cannot write it"),
        (f"morphgpu {INFLECT} --save model -o {'x' * 300}", "cannot write it"),
        (f"morphgpu {INFLECT} --save model --checkpoint words/job", "cannot write it"),
        (f"morphgpu {INFLECT} --save model --checkpoint .", "holds other files"),
        (f"morphgpu {INFLECT} --save model --checkpoint job -o job/lock", "needs this name"),
        (f"morphgpu {INFLECT} --save model >&-", "standard output"),
        (f"morphgpu {INFLECT} --save -", "cannot share standard output"),
        ("morphgpu segment words --examples ''", "--examples is empty"),
        ("morphgpu similar - <&-", "standard input"),
        ("morphgpu --help > /dev/full", "No space"),
        ("echo casa | morphgpu teach > /dev/full", "No space"),
    ],
)
def test_mistakes_are_found_before_any_work(shell, bash, line, message):
    bash(line, code=2)
    assert message in bash.err
    assert shell.read("words") == "casa\ncosa\n"
    assert not (shell.folder / "model").exists()


def test_streams_are_written_in_place(shell, bash):
    shell.write("log", "before\n")
    bash(f"morphgpu {INFLECT} -o /dev/stdout >> log 2>&-; morphgpu {INFLECT} -o log >> log")
    assert shell.read("log") == "before\n" + "casa\tcasas\ncosa\tcosas\n" * 2
    matrix = np.load(io.BytesIO(bash("morphgpu similar words --measure osa --memory 1e308 --matrix - | cat")))
    assert matrix.tolist() == [[1, 0.75], [0.75, 1]]


def test_whatever_is_saved_loads_from_a_pipe(bash):
    saving = f"morphgpu {INFLECT} --max-length 1000000 --save - -o /dev/null"
    assert bash(f"{saving} | gzip | morphgpu inflect words --model -") == b"casa\tcasas\ncosa\tcosas\n"


def test_a_run_may_keep_all_its_files_in_its_checkpoint(shell, bash):
    bash(f"morphgpu {INFLECT} --checkpoint job --save job/model -o job/forms")
    bash("morphgpu similar words --checkpoint pairs -o pairs/result")
    assert shell.read("job/forms").startswith("casa\tcasas")
    assert shell.read("pairs/result").startswith("casa\tcosa")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGHUP])
def test_no_signal_loses_an_example(shell, stop):
    def heed_hangups():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    with shell.start("teach", "--method", "perez", "--save", "model", preexec_fn=heed_hangups) as process:
        process.stdin.write(b"=viv-ir\n=com-er=lo\nvivir\n")
        process.stdin.flush()
        assert process.stdout.readline()
        process.send_signal(stop)
        process.wait(60)  # if its input ended first, the signal would interrupt the saving
    if stop == signal.SIGKILL:
        assert morphgpu.read_examples(shell.folder / "model.lessons.tsv")[0] == ("vivir", ["viv", "ir"])
        shell("teach", "--method", "perez", "--save", "model")
        assert "going on from 2 examples" in shell.err
    assert morphgpu.load(shell.folder / "model").examples == [["viv", "ir"], ["com", "er", "lo"]]
    assert os.listdir(shell.folder) == ["model"]
