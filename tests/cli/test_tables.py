"""Joining, correcting and deduplicating a user's own tables."""

import datetime
import decimal
import sys

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

import morphgpu
from morphgpu import InputError
from morphgpu.io.results import check_table_output, write_table

LEFT = 'id,name,zip\n1,Brindle Works,007\n2,,5\n,,\n3,"Quay\nOptics",6\n4,=Tarn(),7\n5,Brindle Works,8\n'
RIGHT = "id;name;price\n7;Brindle Work;2.50\n8;Tarn Foods;3.00\n9;QUAY OPTICS;1.10\n"


@pytest.fixture
def tables(shell):
    return shell.write("left.csv", LEFT), shell.write("right.csv", RIGHT)


def test_every_left_row_comes_back_with_both_tables_columns(shell, tables):
    assert shell("match", *tables, "--min", 0.8) == [
        ["id", "name", "zip", "id_right", "name_right", "price", "score"],
        ["1", "Brindle Works", "007", "7", "Brindle Work", "2.50", "0.916667"],
        ["2", "", "5", "", "", "", ""],
        [""] * 7,
        ["3", "Quay Optics", "6", "9", "QUAY OPTICS", "1.10", "1.000000"],
        ["4", "=Tarn()", "7", "", "", "", ""],
        ["5", "Brindle Works", "8", "7", "Brindle Work", "2.50", "0.916667"],
    ]
    assert shell.err.endswith("3 of 6 left rows found no match\n")


def test_headings_that_differ_only_in_case_are_told_apart(shell, tables):
    shell.write("upper.csv", "ID,NAME,Score\n1,Tarn Foods,3\n")
    header, _ = shell("match", "upper.csv", "right.csv", "--on", "name")
    assert header == ["ID", "NAME", "Score", "id_right", "name_right", "price", "score_"]


def test_labels_suggest_a_cutoff_and_score_the_result(shell, tables):
    shell.write("gold.csv", "ours,theirs\n1,7\n3,9\n4,\n5,7\n")
    shell("match", *tables, "--on", "name", "--examples", "gold.csv", "-o", "joined.xlsx")
    cutoff = shell.err.split("--min ")[1].split(";")[0]
    scores = dict(shell("evaluate", "gold.csv", "joined.xlsx"))
    assert [float(scores[name]) for name in ("pair_precision", "pair_recall", "best_min")] == [75, 100, float(cutoff)]
    assert openpyxl.load_workbook(shell.folder / "joined.xlsx").active["B6"].data_type == "s"

    shell("match", *tables, "--on", "name", "--min", cutoff, "-o", "joined.csv")
    assert float(dict(shell("evaluate", "gold.csv", "joined.csv"))["pair_f1"]) == 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--on zip", "right.csv: it has no column 'zip'; give --right-on from id, name, price"),
        ("--on name --weights heavy", "give numbers"),
        ("--on name --examples gold.csv", "gold.csv, line 3: right.csv has no '70'"),
        ("--on name --examples empty.csv", "empty.csv: it has no pairs"),
    ],
)
def test_mistakes_in_a_join(shell, tables, arguments, message):
    shell.write("gold.csv", "left,right\n1,7\n3,70\n")
    shell.write("empty.csv", "left,right\n")
    shell("match", *tables, *arguments.split(), "-o", "out.csv", code=2)
    assert message in shell.err
    assert not (shell.folder / "out.csv").exists()


TYPED = pyarrow.table(
    {
        "name": ["Tarn Foods", None, "007"],
        "small": pyarrow.array([1, None, 3], pyarrow.int8()),
        "big": [2**62 + 1, None, 0],
        "ratio": pyarrow.array([0.1, None, float("inf")], pyarrow.float32()),
        "price": [decimal.Decimal("2.50"), None, decimal.Decimal("0.10")],
        "open": [True, None, False],
        "day": [datetime.date(2020, 1, 2), None, None],
        "seen": pyarrow.array([1, None, 10**18], pyarrow.timestamp("ns", "UTC")),
        "tags": [["a", "b"], None, []],
        "owner": [{"age": 3}, None, None],
        "raw": [b"\0\xff", None, b""],
    }
)


def test_parquet_comes_back_with_its_types(shell, tables):
    pyarrow.parquet.write_table(TYPED, shell.folder / "typed.parquet")
    shell("match", "typed.parquet", "right.csv", "--on", "name", "-o", "joined.parquet")
    joined = pyarrow.parquet.read_table(shell.folder / "joined.parquet")
    assert joined.select(TYPED.column_names).equals(pyarrow.parquet.read_table(shell.folder / "typed.parquet"))
    assert joined.select(["id", "price_right", "score"]).to_pylist()[:2] == [
        {"id": 8, "price_right": 3.0, "score": 1.0},
        {"id": None, "price_right": None, "score": None},
    ]
    for output in ("joined.xlsx", "joined.jsonl"):
        shell("match", "typed.parquet", "right.csv", "--on", "name", "-o", output)
    assert '"big": 4611686018427387905, "ratio": 0.1, "price": 2.50, "open": true' in shell.read("joined.jsonl")


def test_a_block_of_whole_floats_agrees_with_text(shell, tables):
    pyarrow.parquet.write_table(
        pyarrow.table({"name": ["Quay Optics"] * 2, "zip": [None, 6.0]}), shell.folder / "z.parquet"
    )
    assert [row[-1] for row in shell("match", "z.parquet", "left.csv", "--block", "zip")] == ["score", "", "1.000000"]


def test_any_result_is_written_as_parquet_and_read_back(tmp_path):
    path = str(tmp_path / "out.parquet")
    batches = [[[], [], []], [["walked"], [None], [1]], [["007"], [4], ["x"]]]
    write_table(path, ["word", "count", "note"], batches)
    assert pyarrow.parquet.read_table(path).to_pydict() == {
        "word": ["walked", "007"],
        "count": [None, 4],
        "note": ["1", "x"],
    }
    assert morphgpu.read_words(path).counts == {"walked": 1, "007": 4}


def test_parquet_that_cannot_be_read(tmp_path, monkeypatch):
    path = tmp_path / "cut.parquet"
    pyarrow.parquet.write_table(TYPED, path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut.parquet: not a readable Parquet file"):
        morphgpu.read_words(path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for use in (morphgpu.read_words, check_table_output):
        with pytest.raises(InputError, match=r"pip install 'morphgpu\[parquet\]'"):
            use(str(path))


def test_a_review_sheet_is_answered_in_parquet(shell):
    shell.write("words.txt", "walked\nwalks\ntalked\ntalks\n")
    shell("segment", "words.txt", "--review", "sheet.parquet")
    rows = pyarrow.parquet.read_table(shell.folder / "sheet.parquet").to_pylist()
    answered = [row | {"correction": "wa-lks" if row["word"] == "walks" else None} for row in rows]
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(answered), shell.folder / "sheet.parquet")
    assert ["walks", "wa lks"] in shell("segment", "words.txt", "--examples", "sheet.parquet")
    assert "1 row answered" in shell.err


def test_a_second_output_in_parquet_is_checked_before_any_work(shell):
    shell.write("words.txt", "walked\nwalks\n")
    shell.write("pyarrow.py", "raise ImportError")  # the working folder comes first on the command's path
    shell("segment", "words.txt", "--review", "sheet.parquet", code=2)
    assert "Parquet needs pyarrow" in shell.err
    assert not shell.out


def test_correct(shell):
    shell.write("counts.tsv", "base\t30\nphase\t10\nthe\t90\n")
    shell.write("typos.csv", "correction,misspelling\nphoto,foto\nphone,fone\nphrase,frase\n")
    assert shell("correct", "-", "--dictionary", "counts.tsv", stdin="Fase\nthe\nFase\n") == [
        ["Fase", "Base"],
        ["the", "the"],
        ["Fase", "Base"],
    ]
    shell("correct", "-", "--text", "--dictionary", "counts.tsv", "--typos", "typos.csv", stdin="Teh  2nd fase.\r\n")
    assert shell.out == "The  2nd phase.\r\n"


def test_a_row_with_no_name_keeps_its_place_among_the_groups(shell, tables):
    arguments = "similar", "left.csv", "--measure", "osa", "--min", 0.8, "--groups", "--keep-columns"
    shell(*arguments, code=2)
    assert "line 3: the word is missing; fill it in or remove the row, or keep it with --allow-missing" in shell.err
    groups = [row[-1] for row in shell(*arguments, "--allow-missing")]
    assert groups == ["group", "Brindle Works", "", "Quay Optics", "=Tarn()", "Brindle Works"]


def test_similar_says_what_its_join_leaves_out(shell, tables):
    shell("similar", "left.csv", "--against", "right.csv", "--keep-columns", "--allow-missing", "--min", 0.95)
    assert "`morphgpu match` gives both tables'" in shell.err
    assert "2 rows with no match are left out" in shell.err


@pytest.mark.parametrize("by_rows", [[], ["--rows"]])
def test_an_entry_that_is_typed_like_the_query_comes_first(shell, by_rows):
    shell.write("list.tsv", "US\t30\nwe'll\t900\nus\t9\nwell\t8\nwall\t1\n")
    options = "--measure", "osa", "--fold", "punctuation", "--include-self", "--top", 2, *by_rows
    rows = shell("similar", "-", "--against", "list.tsv", *options, stdin="us\nwell\nWELL\n")
    neighbours = [row[-2] for row in rows]
    assert neighbours[::2] == ["us", "well", "we'll"]
    assert neighbours[3] == ("we'll" if by_rows else "wall")


@pytest.mark.parametrize(
    ("name", "content", "counts"),
    [
        ("a.txt", "Acme\nBorel\nCorda\n---\nDunn\nEyre\nFell\n", 7),
        ("a.txt", "Acme\n---\nBorel\nCorda\nDunn\n", 5),
        ("a.txt", "Firms\n-----\nAcme\nBorel\nCorda\n", 3),
        ("a.csv", "name,zip\nNorth,11100\nSouth,99500\n", 2),
        ("a.csv", "name,staff\nNorth,111\nSouth,995\n", 2),
        ("a.csv", "word,year\nnorth,1999\nsouth,2004\n", 2),
        ("a.csv", "id,name,description\n1,Tarn TX350,Tarn TX350/ Belt\n2,Quay QS53,Quay QS53/ Two Cubes\n", 2),
    ],
)
def test_a_list_of_names_is_read_as_no_more_than_that(tmp_path, caplog, name, content, counts):
    (tmp_path / name).write_text(content)
    assert list(morphgpu.read_words(tmp_path / name).counts.values()) == [1] * counts
    assert "examples" not in caplog.text
