"""What differs between systems: streams, consoles, Ctrl-C, and files that are open elsewhere."""

import ctypes
import io
import os
import subprocess
import sys

import numpy as np
import pytest

import morphgpu
from morphgpu import BackendError, InputError
from morphgpu.backends import native
from morphgpu.io import corpora

from ..optional import windows_only

WORDS = "cart\ncard\nкошка\n𝒜bc\n"


def piped(shell, *arguments, stdin=b""):
    process = shell.start(*arguments)
    out, err = process.communicate(stdin, timeout=300)
    assert process.returncode == 0, err.decode()
    return out


def test_binary_data_goes_through_the_standard_streams(shell):
    words = shell.write("words.txt", WORDS)
    model = piped(shell, "segment", words, "--method", "harris", "--save", "-", "-o", "first.tsv")
    assert piped(shell, "segment", words, "--model", "-", stdin=model) == (shell.folder / "first.tsv").read_bytes()
    matrix = piped(shell, "similar", "-", "--measure", "osa", "--matrix", "-", stdin=WORDS.encode())
    assert np.load(io.BytesIO(matrix))[0].tolist() == [1, 0.75, 0, 0]
    assert sorted(path.name for path in shell.folder.iterdir()) == ["first.tsv", "words.txt"]


def test_a_legacy_code_page_loses_no_text(shell, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert [word for word, _ in shell("segment", "-", stdin=WORDS)] == WORDS.split()
    if os.name == "nt":
        shell("segment", "кошка.txt", code=2)
        assert "кошка.txt" in shell.err


def test_ctrl_c_is_heard_while_a_thread_works():
    code = """if True:
        import _thread, threading, time
        from morphgpu.backends import open_backend
        threading.Timer(0.5, _thread.interrupt_main).start()  # like Ctrl-C on Windows, it wakes no wait
        try:
            list(open_backend("numpy", 1).map(time.sleep, [999]))
        except KeyboardInterrupt:
            import os; os._exit(7)
    """
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 7


# Runs a command in its own console, and presses Ctrl-C there once it has begun to write a file.
_PRESSING_CTRL_C = """
import ctypes, os, signal, subprocess, sys, time
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # "ignore Ctrl-C" is inherited
signal.signal(signal.SIGINT, lambda *_: None)
command = subprocess.Popen([sys.executable, "-m", "morphgpu", *sys.argv[1:]], stderr=sys.stderr)
while command.poll() is None and not any(entry.stat().st_size for entry in os.scandir()):
    time.sleep(0.1)
os.kill(0, signal.CTRL_C_EVENT)
sys.exit(command.wait(30))
"""


def press_ctrl_c(folder, *arguments):
    command = [sys.executable, "-c", _PRESSING_CTRL_C, *map(str, arguments)]
    own_console = {"creationflags": subprocess.CREATE_NO_WINDOW, "stdin": subprocess.DEVNULL}
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120, **own_console)
    assert (done.returncode, b"Traceback" in done.stderr) == (130, False), done.stderr


@windows_only
def test_a_consoles_ctrl_c_stops_a_search_and_leaves_no_file(tmp_path):
    press_ctrl_c(tmp_path, "similar", corpora.path("spanish.txt"), "--language", "es", "-o", "out.tsv")
    assert os.listdir(tmp_path) == []


@windows_only
def test_a_matrix_that_is_still_mapped_is_kept(tmp_path):
    path = tmp_path / "scores.npy"
    mapped = morphgpu.distance_matrix(["cart", "card"], path=path)
    with pytest.raises(InputError, match="still open"):
        morphgpu.distance_matrix(["cart", "dog"], path=path)
    assert mapped.tolist() == [[0, 1], [1, 0]]
    del mapped
    assert morphgpu.distance_matrix(["cart", "dog"], path=path).tolist() == [[0, 4], [4, 0]]


@windows_only
@pytest.mark.parametrize("name", ["out.xlsx", "out.tsv"])
def test_a_file_that_another_program_has_open(shell, name):
    import _winapi

    shell.write(name, "kept")
    share_reading_only = 1
    path = str(shell.folder / name)
    handle = _winapi.CreateFile(path, _winapi.GENERIC_READ, share_reading_only, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        shell("segment", "-", "-o", name, stdin=WORDS, code=2)
    finally:
        _winapi.CloseHandle(handle)
    assert "such as Excel" in shell.err
    assert {path.name: path.read_text() for path in shell.folder.iterdir()} == {name: "kept"}


@pytest.mark.parametrize("fault", [OSError("not a valid Win32 application"), AttributeError("source_digest")])
def test_kernels_that_do_not_load_are_a_backend_error(monkeypatch, fault):
    """From which `auto` falls back to NumPy."""

    def load(_):
        raise fault

    monkeypatch.setattr(ctypes, "CDLL", load)
    with pytest.raises(BackendError, match="cannot be loaded"):
        native._open("portable")
