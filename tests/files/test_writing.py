import json

import openpyxl
import pytest

from morphgpu import InputError
from morphgpu.files import workbook
from morphgpu.files.atomic import replace_file
from morphgpu.files.output import write_table


def test_text_stays_text_in_a_spreadsheet(tmp_path, monkeypatch):
    batch = [["-ing", "=ka", "walk"], [0.5, 1.0, 2]]
    for suffix in ("csv", "xlsx", "jsonl"):
        write_table(str(tmp_path / f"out.{suffix}"), ["morph", "score"], [batch])
    assert (tmp_path / "out.csv").read_text("utf-8-sig").splitlines() == ['"\'-ing",0.5', '"\'=ka",1.0', '"walk",2']
    assert [(cell.value, cell.data_type) for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]] == [
        (word, "s") for word in batch[0]
    ]
    assert json.loads((tmp_path / "out.jsonl").read_text().splitlines()[1]) == {"morph": "=ka", "score": 1}
    monkeypatch.setattr(workbook, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than a sheet's 2 rows"):
        write_table(str(tmp_path / "long.xlsx"), ["morph", "score"], [batch])
    assert not list(tmp_path.glob("*long*"))


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), replace_file(tmp_path / "out") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
