import errno
import os
import time

import numpy as np
import pytest

import morphgpu
from morphgpu import InputError, ModelError
from morphgpu.runtime import checkpoint


def test_a_killed_client_resumes_past_a_truncated_tile(shell, spanish):
    shell.write("words", "\n".join(spanish[:4000]))
    job = ["similar", "words", "--language", "es", "--backend", "native", "--checkpoint", "work"]
    with shell.start(*job, "--threads", 1) as process:  # nobody reads its output, so it cannot finish
        deadline = time.monotonic() + 120
        while len(tiles := sorted((shell.folder / "work").glob("*.tile"))) < 3 and time.monotonic() < deadline:
            time.sleep(0.05)
        shell(*job, code=2)
        assert "another run is using" in shell.err
        process.kill()
    tiles[1].write_bytes(tiles[1].read_bytes()[:200])
    resumed = shell(*job, "--workers", 2)
    assert "already done" in shell.err
    assert "damaged" in shell.err
    assert resumed == shell(*job[:-2])
    shell(*job, "--top", 3, code=2)
    assert "another job" in shell.err


def test_a_full_disk_loses_nothing_finished(spanish, tmp_path, monkeypatch, caplog):
    write = checkpoint.write_archive

    def until_full(file, header, *arguments, **options):
        write(file, header, *arguments, **options)
        if header["task"] == 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(InputError, match="free some space"):
        patch.setattr(checkpoint, "write_archive", until_full)
        morphgpu.nearest(spanish[:100], checkpoint=tmp_path)
    assert not list(tmp_path.glob(".*"))
    np.testing.assert_array_equal(morphgpu.nearest(spanish[:100], checkpoint=tmp_path), morphgpu.nearest(spanish[:100]))
    assert "4 of 13 tiles" in caplog.text


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.txt").touch()
    with pytest.raises(ModelError, match="other files"):
        morphgpu.nearest(["a", "b"], checkpoint=tmp_path)
    assert os.listdir(tmp_path) == ["thesis.txt"]
