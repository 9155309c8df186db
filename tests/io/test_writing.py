import bz2
import gzip
import json
import lzma
import os

import numpy as np
import openpyxl
import pytest

import morphgpu
from morphgpu import InputError
from morphgpu.io.atomic import replace_file
from morphgpu.io.formats.xlsx import writer as xlsx
from morphgpu.io.results import write_table


def test_text_stays_text_in_a_spreadsheet(tmp_path, monkeypatch):
    batch = [["-ing", "=ka", "walk"], [0.5, 1.0, 2]]
    for suffix in ("csv", "xlsx", "jsonl"):
        write_table(str(tmp_path / f"out.{suffix}"), ["morph", "score"], [batch])
    assert (tmp_path / "out.csv").read_text("utf-8-sig").splitlines() == ['"\'-ing",0.5', '"\'=ka",1.0', '"walk",2']
    assert [(cell.value, cell.data_type) for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]] == [
        (word, "s") for word in batch[0]
    ]
    assert json.loads((tmp_path / "out.jsonl").read_text().splitlines()[1]) == {"morph": "=ka", "score": 1}
    monkeypatch.setattr(xlsx, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than a sheet's 2 rows"):
        write_table(str(tmp_path / "long.xlsx"), ["morph", "score"], [batch])
    assert not list(tmp_path.glob("*long*"))


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), replace_file(tmp_path / "out") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_the_extension_compresses_any_output(tmp_path, packer):
    suffix = {gzip: "gz", bz2: "bz2", lzma: "xz"}[packer]
    write_table(str(tmp_path / f"out.jsonl.{suffix}"), ["word"], [[["casa"]]])
    assert packer.decompress((tmp_path / f"out.jsonl.{suffix}").read_bytes()) == b'{"word": "casa"}\n'
    inflector = morphgpu.Inflector("tasr").fit([("cat", "cats")])
    inflector.save(tmp_path / "plain")
    inflector.save(tmp_path / f"model.{suffix}")
    assert packer.decompress((tmp_path / f"model.{suffix}").read_bytes()) == (tmp_path / "plain").read_bytes()
    assert morphgpu.load(tmp_path / f"model.{suffix}").inflect(["hat"]) == ["hats"]
    scores = morphgpu.similarity_matrix(["casa", "cosa"], path=tmp_path / f"scores.npy.{suffix}")
    np.testing.assert_array_equal(np.load(packer.open(tmp_path / f"scores.npy.{suffix}")), scores)


def test_stale_temporary_files_are_swept_up_and_live_ones_are_not(tmp_path):
    others = [".other.0123abcd.part", "film.part"]
    for name in [".a.0123abcd.morphgpu.part", ".out.0123abcd.part", *others]:
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (1e9, 1e9))
    with replace_file(tmp_path / "slow") as slow:
        with replace_file(tmp_path / "out"):
            pass
        slow.write(b"whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([*others, "out", "slow"])
    assert (tmp_path / "slow").read_text() == "whole"


@pytest.mark.skipif(os.name != "posix", reason="only there has a descriptor a path")
def test_a_descriptor_is_written_where_it_stands(tmp_path):
    with open(tmp_path / "log", "a") as log:
        print("before", file=log, flush=True)
        (tmp_path / "link").symlink_to(f"/dev/fd/{log.fileno()}")
        write_table(str(tmp_path / "link"), ["word"], [[["casa"]]])
    assert (tmp_path / "log").read_text() == "before\ncasa\n"


def test_a_model_too_large_to_open_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr("morphgpu.io.archive.MAX_HEADER_BYTES", 10)
    with pytest.raises(InputError, match="could not be opened again"):
        morphgpu.Inflector("tasr").fit([("cat", "cats")]).save(tmp_path / "model")
    assert not list(tmp_path.iterdir())
