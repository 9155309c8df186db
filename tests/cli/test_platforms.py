"""What differs between systems: streams, consoles, Ctrl-C, and files that are open elsewhere."""

import ctypes
import io
import os
import subprocess
import sys

import numpy as np
import pytest

from morphgpu import BackendError
from morphgpu.backends import native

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


@pytest.mark.skipif(os.name != "nt", reason="elsewhere an open file can be replaced")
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
