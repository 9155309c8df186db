"""A user's table is read by its format's rules, and the cells that are only carried come back as they were."""

import csv
import datetime
import json
import resource
import zipfile

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from openpyxl.styles import PatternFill

import morphgpu
from morphgpu import InputError
from morphgpu.io.formats.xlsx.limits import unescape
from morphgpu.io.opening import open_source
from morphgpu.io.options import ReadOptions
from morphgpu.io.output import columns_of
from morphgpu.io.results import write_table
from morphgpu.io.schemas.rows import read_rows

PIECES = [
    *("a", "Bolt", "é", "e\u0301", "語", " ", "\xa0", "\u200b", "\u2028", "\x85", "\u037e"),
    *(",", ";", "\t", "\n", "\r\n", '"', "'", "# ", "=", "-", "+", "@", "_x000D_", "\x1b", "\uffff"),
    *("1", "0", ".", "1.10", "007", "1e5", "true", "2020-01-05", "40.7127753"),
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)
NUMBERS = st.one_of(st.integers(-(10**14), 10**14), st.floats(-1e9, 1e9, width=32).map(lambda x: round(x, 5) + 0.0))
NAMES = st.sampled_from(["Acme", "# 1 Nails", "Smith; Jones", "Tarn, Ltd", 'The "Quay"', "Orbit 360", "1. Bolt"])
SUFFIXES = ("csv", "tsv", "xlsx", "jsonl")


def tables(*kinds):
    """A name, and then columns that each hold one kind of cell."""
    rows = st.lists(st.sampled_from(kinds), max_size=3).map(lambda columns: st.tuples(NAMES, *columns))
    return rows.flatmap(lambda row: st.lists(row.map(list), min_size=1, max_size=5))


def header_for(rows):
    return ["name", *(f"note {number}" for number in range(1, len(rows[0])))]


def write_csv(path, rows, **dialect):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
    return path


def write_book(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell in (cell for row in book.active.iter_rows() for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(path)
    return path


def carried(path, id_column=None, **options):
    records, headings, _ = read_rows(open_source(str(path), ReadOptions(**options)), id_column, True)
    return headings, records["cells"]


def copied(path, suffix):
    headings, rows = carried(path)
    target = path.with_name(f"{path.name}.{suffix}")
    write_table(str(target), headings, columns_of(rows), headed=True)
    return target


def as_texts(path, **options):
    headings, rows = carried(path, **options)
    return [headings, *(["" if cell is None else str(cell) for cell in row] for row in rows)]


def sheet_values(path):
    return [list(row) for row in openpyxl.load_workbook(path).active.values]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("carrying")


@pytest.mark.parametrize(("name", "delimiter"), [("t.csv", ","), ("t.csv", ";"), ("t.tsv", "\t")])
@given(rows=tables(TEXTS, NUMBERS.map(str)), quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
@example(rows=[["Acme", "to do:\n# call\nwrite"], ["# 1 Nails", "a\tb"]], quoting=csv.QUOTE_MINIMAL)
def test_what_csv_writes_is_read_as_it_reads_it_and_survives_every_format(folder, name, delimiter, rows, quoting):
    rows = [[cell.lstrip("'") for cell in row] for row in rows]  # a guard is removed, as the next test shows
    if delimiter == ";":
        rows = [[*row, "x"] for row in rows]  # one column would not show that delimiter
    table = [header_for(rows), *rows]
    path = write_csv(folder / name, table, delimiter=delimiter, quoting=quoting)
    assert as_texts(path) == table
    for suffix in SUFFIXES:
        assert as_texts(copied(path, suffix)) == table, suffix


@given(rows=tables(TEXTS, NUMBERS.map(str)))
def test_a_csv_comes_back_as_it_was_but_for_a_guard_on_formulas(folder, rows):
    table = [header_for(rows), *rows]
    with copied(write_csv(folder / "t.csv", table), "csv").open(encoding="utf-8-sig", newline="") as file:
        found = list(csv.reader(file))
    for cell, given_cell in zip(sum(found, []), sum(table, []), strict=True):
        assert not cell.startswith(("=", "@", "\t"))
        assert cell == given_cell or (cell == f"'{given_cell}" and given_cell[0] in "-=+@\t\r")


SHEET_TEXTS = TEXTS.filter(lambda text: not {"\x1b", "\uffff", "\r", "_"} & set(text))
DATES = st.dates(datetime.date(1950, 1, 1), datetime.date(2050, 1, 1))
ANY_CELLS = st.one_of(SHEET_TEXTS, NUMBERS, st.booleans(), st.none())


@given(rows=tables(ANY_CELLS, DATES, st.just("#N/A"), st.times().map(lambda time: time.replace(microsecond=0))))
def test_a_workbooks_cells_keep_their_values_and_types(folder, rows):
    path = write_book(folder / "t.xlsx", [header_for(rows), *rows])
    given_cells, found = (list(openpyxl.load_workbook(book).active.rows) for book in (path, copied(path, "xlsx")))
    for cell, original in zip(sum(found, ()), sum(given_cells, ()), strict=True):
        assert (cell.value, type(cell.value)) == (original.value, type(original.value))
        assert cell.value is None or cell.data_type == original.data_type
    for suffix in SUFFIXES:
        assert as_texts(copied(path, suffix)) == as_texts(path), suffix


@given(rows=tables(ANY_CELLS, TEXTS, st.lists(ANY_CELLS, max_size=2), st.floats(allow_nan=False, allow_infinity=False)))
def test_json_values_keep_their_types(folder, rows):
    records = [dict(zip(header_for(rows), row, strict=True)) for row in rows]
    path = folder / "t.jsonl"
    path.write_text("".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records), "utf-8")
    assert copied(path, "jsonl").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("cells", "id_column", "expected"),
    [
        (["1.1", "1.10", "1.2"], None, ["1.1", "1.10", "1.2"]),
        (["1.9", "1.10"], None, ["1.9", "1.10"]),
        (["3", "3.00"], None, ["3", "3.00"]),
        (["1.10", "1.20"], "value", ["1.10", "1.20"]),
        (["2.50", "3"], None, [2.5, 3]),
        (["40.7127753", "-0.30000000000000004"], None, [40.7127753, -0.30000000000000004]),
        (["12345678901234567890", "1"], None, ["12345678901234567890", "1"]),
        (["007", "1"], None, ["007", "1"]),
    ],
)
def test_a_column_becomes_numbers_only_if_nothing_is_lost(tmp_path, cells, id_column, expected):
    path = write_csv(tmp_path / "t.csv", [["name", "value"], *(["Acme", cell] for cell in cells)])
    headings, rows = carried(path, id_column)
    for suffix in ("xlsx", "jsonl"):
        write_table(str(tmp_path / f"out.{suffix}"), headings, columns_of(rows), headed=True)
    assert [row[1] for row in sheet_values(tmp_path / "out.xlsx")[1:]] == expected
    assert [json.loads(line)["value"] for line in (tmp_path / "out.jsonl").read_text().splitlines()] == expected


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("t.csv", "name\nAcme\nSmith; Jones\nBolt\n", ["Acme", "Smith; Jones", "Bolt"]),
        ("t.csv", "name,note\nAcme,call\tMonday\nBolt,paid\n", ["Acme", "Bolt"]),
        ("t.txt", "name,note\nAcme,call\tMonday\nBolt,paid\nTarn,new\n", ["Acme", "Bolt", "Tarn"]),
        ("t.csv", "name\tnote\nAcme, Ltd\ta\nBolt, Inc\tb\n", ["Acme, Ltd", "Bolt, Inc"]),
        ("t.csv", "word;count\nhus\nhuse\nhuset\n", ["hus", "huse", "huset"]),
        ("t.tsv", "Smith, Jo\nVale, Ann\n", ["Smith, Jo", "Vale, Ann"]),
        ("t.tsv", "name;staff\nAcme;3\nBolt;4\n", ["Acme", "Bolt"]),
        ("t.csv", "item 1\nitem 2\nshelf 3\n", ["item 1", "item 2", "shelf 3"]),
        ("t.csv", "name,city\nAcme\u2028Ltd,Leeds\nBolt,York\n", ["Acme Ltd", "Bolt"]),
        ("t.txt", "Acme\u2028Bolt\u2028", ["Acme", "Bolt"]),
        ("t.csv", "# 1 Nails,4\nAcme,3\n", ["# 1 Nails", "Acme"]),
        ("t.txt", 'name,note\nAcme,"to do\n# call"\nBolt,paid\n', ["Acme", "Bolt"]),
        ("t.dic", "2\n/ a remark\nhuis/A\n/dev\n", ["huis", "/dev"]),
    ],
)
def test_a_stray_mark_decides_nothing(tmp_path, name, content, expected):
    (tmp_path / name).write_text(content, "utf-8")
    assert list(morphgpu.read_words(tmp_path / name)) == expected


def test_a_comment_is_named_and_a_given_format_has_none(tmp_path):
    path = write_csv(tmp_path / "t.csv", [["name", "count"], ["Acme", 1], ["# later ones"], ["Bolt", 2]])
    words = morphgpu.read_words(path)
    assert words == ["Acme", "Bolt"] and "1 comment line: 3 (format='csv' keeps them)" in str(words.reading)
    assert morphgpu.read_words(path, format="csv") == ["Acme", "# later ones", "Bolt"]


def test_a_control_character_is_refused_only_in_a_word(tmp_path):
    path = write_csv(tmp_path / "t.csv", [["name", "note"], ["Acme", "\x1b"], ["Bo\x07lt", ""]])
    with pytest.raises(InputError, match=r"line 3: the word holds a control character, such as U\+0007"):
        morphgpu.read_words(path)


def test_a_workbooks_escapes_are_undone_and_made(tmp_path):
    assert morphgpu.read_words(write_book(tmp_path / "t.xlsx", [["gato_x000D_"], ["a_x005F_x000D_"]])) == [
        "gato",
        "a_x000D_",
    ]
    texts = ["of\uffffce", "a\rb", "_x0041_", "\x00"]
    write_table(str(tmp_path / "out.xlsx"), ["word"], [[texts]])
    assert [unescape(text) for (text,) in sheet_values(tmp_path / "out.xlsx")] == texts


def test_shared_strings_keep_their_escaped_escapes(tmp_path):
    """Excel keeps text in a table of its own, which openpyxl does not write."""
    plain = write_book(tmp_path / "plain.xlsx", [[0]])
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
        for name in set(old.namelist()) - {"xl/sharedStrings.xml"}:
            part = old.read(name).replace(b't="n"', b't="s"')
            declared = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
            new.writestr(name, part.replace(b"</Types>", declared.encode()))
        runs = "<r><t>a_x005F_x0041_</t></r><r><t>_x0042_</t></r><rPh><t>reading</t></rPh>"
        new.writestr("xl/sharedStrings.xml", f'<sst xmlns="{main}"><si>{runs}</si></sst>')
    assert morphgpu.read_words(tmp_path / "t.xlsx") == ["a_x0041_B"]


def test_a_formula_with_no_stored_result_is_no_word(tmp_path):
    book = openpyxl.Workbook()
    for row in [["name", "total"], ["Acme", "=1+1"], ["=A2", 3]]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="line 3: .* a formula with no stored result"):
        morphgpu.read_words(tmp_path / "t.xlsx", columns=["name"])
    assert as_texts(tmp_path / "t.xlsx", columns=["name"], skip_invalid=True)[1:] == [["Acme", "=1+1"]]


def test_empty_formatted_cells_count_for_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 301):
        book.active[f"A{row}"] = f"word{row}"
        book.active[f"XFD{row}"].fill = PatternFill("solid", fgColor="FFFF00")
    book.save(tmp_path / "t.xlsx")
    assert len(open_source(str(tmp_path / "t.xlsx"), ReadOptions()).sheet.columns) == 1


def test_too_many_columns_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 1: the table has more than 16,384 columns"):
        morphgpu.read_words(write_csv(tmp_path / "t.csv", [["a"] * 16_385] * 2))


def test_repeated_headings_stay_short(shell):
    write_csv(shell.folder / "t.csv", [["name", *["Answer"] * 2000], ["Acme", *["yes"] * 2000]])
    header, _ = shell("similar", "t.csv", "--keep-columns", "--groups", "--min", 0.9)
    assert header[1:4] == ["Answer", "Answer_", "Answer__"] and header[2000] == "Answer_2000"
    assert len(set(header)) == len(header)


def test_a_full_temporary_folder_is_named_and_left_empty(shell, monkeypatch, spanish):
    scratch = shell.folder / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    job = "similar", shell.write("words", "\n".join(spanish[:2000])), "--measure", "osa", "--top", 1, "-o", "out.xlsx"
    process = shell.start(*job, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**16, 2**16)))
    _, err = process.communicate()
    assert process.returncode == 2 and b"Traceback" not in err
    assert f"out.xlsx: cannot write in the temporary folder {scratch}" in err.decode()
    assert not list(scratch.iterdir()) and not (shell.folder / "out.xlsx").exists()
