import bz2
import gzip
import json
import logging
import lzma
import unicodedata

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from morphgpu import InputError
from morphgpu.io import streams
from morphgpu.io.opening import open_source
from morphgpu.io.options import ReadOptions
from morphgpu.io.results import write_table
from morphgpu.io.schemas.pairs import pair_records

CLEAN = "niño\t1200\ncanción\t3\npingüino\t7\n"
COUNTED = [("niño", 1200), ("canción", 3), ("pingüino", 7)]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")),
        *(pack(CLEAN.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", " \t\n")),
        *(CLEAN.replace("\t", between) for between in (",", ";", " ", "\xa0\t ", ", ")),
        *(CLEAN.replace("1200", count) for count in ("1,200", "1.200", "1\u202f200", "1'200", "1200.0", "1.2e3")),
        unicodedata.normalize("NFD", CLEAN),
        "WORD\tFrequency\n" + CLEAN,
        f"# Exported today\n```\n{CLEAN}Total\t1210\n```",
        "My word list\n\nPalabra\tVeces\n" + CLEAN,
        'sep=;\n"niño";"1,200"\ncanción;3\n;\npingüino;7',
        'id,Count,Word,notes\n1,1200,niño,a\n2,3,canción,\n3,7,pingüino,"b,\nc"',
        "1200\tniño\n3\tcanción\n7\tpingüino",
        "   1200 niño\n      3 canción\n# a comment\n      7 pingüino",
        "# Output from Morfessor\n1200 niñ + o\n3 canción\n7 pingüin + o\n",
    ],
)
def test_an_ordinary_list_reads_as_the_clean_one(read, content):
    assert read("words", content) == COUNTED


def test_a_guessed_encoding_is_stated_and_can_be_overridden(read, caplog):
    words = ["молоко", "хорошо", "собака", "человек", "работать", "говорить"]
    with caplog.at_level(logging.WARNING, "morphgpu"):
        assert [word for word, _ in read("words", "\n".join(words).encode("cp1251"))] == words
    assert "read as cp1251" in caplog.text
    assert read("words", "příliš".encode("cp1250"), encoding="cp1250") == [("příliš", 1)]


def test_words_stay_words(read):
    words = ["word", "nan", "null", "NA", "true", "007", '"tis', '"quoted"', "'em", "#tag", "a, b", "-ing", "Route 66"]
    assert [word for word, _ in read("words", "\n".join(words))] == words
    assert read("words", "\n".join(f"{word}\t{2**63 - 1}" for word in words)) == [(word, 2**63 - 1) for word in words]


@pytest.mark.parametrize("mark", [" ", "-", "+", "/", "|", " @@", " + "])
def test_morph_separators(read, mark):
    expected = [("vivimos", ["viv", "i", "mos"]), ("sol", ["sol"]), ("gatos", ["gato", "s"])]
    assert read("examples", "\n".join(f"{word}\t{mark.join(morphs)}" for word, morphs in expected)) == expected
    assert read("examples", "\n".join(mark.join(morphs) for _, morphs in expected)) == expected


@pytest.mark.parametrize(
    ("kind", "content", "options", "expected"),
    [
        (
            "examples",
            "e-mails\te-mail-s\nco-op\tco - op",
            {},
            [("e-mails", ["e-mail", "s"]), ("co-op", ["co", "-", "op"])],
        ),
        (
            "examples",
            "unlockable un lock able, unlock able",
            {},
            [("unlockable", ["un", "lock", "able"]), ("unlockable", ["unlock", "able"])],
        ),
        ("examples", "# Output\n12 walk + ed\n3 kind", {}, [("walked", ["walk", "ed"]), ("kind", ["kind"])]),
        (
            "examples",
            "tried\ttri:try_V ed:+PAST\ngeese\tgeese:goose_N ~:+PL",
            {},
            [("tried", ["tri", "ed"]), ("geese", ["geese"])],
        ),
        (
            "examples",
            "ice creams\tice cream @@s\t101\nhappiness\thappy @@ness\t010",
            {},
            [("ice creams", ["ice cream", "s"]), ("happiness", ["happy", "ness"])],
        ),
        ("examples", "Morphs;Word\ncat+s;cats", {}, [("cats", ["cat", "s"])]),
        ("words", "cats\tcat s\nwalked\twalk ed", {}, [("cats", 1), ("walked", 1)]),
        ("words", "3\nwalk/DGS po:verb\nkm\\/h\n/usr/X", {"name": "en.dic"}, [("walk", 1), ("km/h", 1), ("/usr", 1)]),
        ("words", "a\tb\t4\nc\td\t5", {"columns": ["2", "3"]}, [("b", 4), ("d", 5)]),
        ("words", "a,b\nc,d", {"format": "list"}, [("a,b", 1), ("c,d", 1)]),
        ("words", "Mots\nchat", {"header": True}, [("chat", 1)]),
        ("words", "casa\t3\nmal\tx\nsol\t4\nluz", {"skip_invalid": True}, [("casa", 3), ("sol", 4), ("luz", 1)]),
        ("words", "", {}, []),
        (
            "inflections",
            "blick\tblicked\tV;PST\n\nblick\thas blicked\tV;PRF",
            {},
            [("blick", "blicked", "V;PST"), ("blick", "has blicked", "V;PRF")],
        ),
        ("inflections", "blick\tV;PRS;NOM(3,SG)\tblicks", {}, [("blick", "blicks", "V;PRS;NOM(3,SG)")]),
        ("inflections", "blick,blicked,V;PST", {}, [("blick", "blicked", "V;PST")]),
        ("inflections", "Form\tLemma\nwent\tgo", {}, [("go", "went", "")]),
        ("queries", "go\tV;PST\nsee", {}, [("go", "V;PST"), ("see", "")]),
        ("queries", "V;PST\tgo", {}, [("go", "V;PST")]),
        ("inflections", "V;PST\tgo\twent", {}, [("go", "went", "V;PST")]),
        ("queries", "go\twent\tV;PST", {}, [("go", "V;PST")]),
        ("queries", "alma\talmát\nkörte\tkörtét", {}, [("alma", ""), ("körte", "")]),
        ("tokens", "set\tGermanic\tde\tnl\th a n t -\th ɑ n d ə", {}, [("h a n t", "h ɑ n d ə")]),
        ("alignments", "ab\tb\ta b\t- b\t0.5", {}, [(["a", "b"], ["", "b"])]),
    ],
)
def test_formats(read, kind, content, options, expected):
    assert read(kind, content, **options) == expected


def test_conllu(read):
    rows = [
        "# text",
        "1-2\tdel" + "\t_" * 8,
        "1\tDogs\tdog\tNOUN\t_\tNumber=Plur|Case=Acc,Dat\t2\tnsubj\t_\t_",
        "2\tDogs\t_\tX" + "\t_" * 6,
    ]
    assert read("words", "\n".join(rows)) == [("del", 1)]
    assert read("words", "\n".join(rows[2:])) == [("Dogs", 2)]
    assert read("inflections", None) == [("dog", "Dogs", "NOUN;Number=Plur;Case=Acc,Dat")]


def test_cldf_and_lingpy(read, tmp_path):
    rows = [
        ("deu", "hand", "Hand", "h a n t"),
        ("nld", "hand", "hand", "h ɑ n + t"),
        ("eng", "hand", "hand", "h æ n d"),
        ("nld", "foot", "voet", "v u t"),
    ]
    cldf = "ID,Language_ID,Parameter_ID,Form,Segments\n" + "\n".join(
        ",".join([str(number), *row]) for number, row in enumerate(rows)
    )
    lingpy = "@author: x\n<dst>\n1\n</dst>\nDOCULECT\tConcept\tIPA\tTOKENS\n#\n" + "\n".join(map("\t".join, rows))
    for content in (cldf, lingpy):
        assert read("pairs", content, languages=["nld", "DEU"]) == [("hand", "Hand")]
        assert read("tokens", content, languages=["deu", "nld"]) == [("h a n t", "h ɑ n t")]
        assert read("words", content, languages=["nld"]) == [("hand", 1), ("voet", 1)]
        with pytest.raises(InputError, match="--languages: deu, nld, eng"):
            read("pairs", content)
    (tmp_path / "own.csv").write_text("L,C,F\n" + "\n".join(",".join(row[:3]) for row in rows[:2]), "utf-8")
    columns = [
        {"name": name, "propertyUrl": f"terms#{term}"}
        for name, term in zip("LCF", ["languageReference", "parameterReference", "form"], strict=True)
    ]
    metadata = {"tables": [{"url": "own.csv", "dc:conformsTo": "terms#FormTable", "tableSchema": {"columns": columns}}]}
    assert read("pairs", json.dumps(metadata), "metadata.json") == [("Hand", "hand")]


def test_workbooks(read, tmp_path):
    import datetime

    book = openpyxl.Workbook()
    for row in (
        ["Field notes"],
        [],
        ["Word", "Count", "Day"],
        ["niño\xa0", 1200, datetime.date(2020, 1, 1)],
        ["007", 3.0],
        [True, "1,000"],
    ):
        book.active.append(row)
    book.create_sheet("Dates").append([datetime.date(2020, 3, 1)])
    book.save(tmp_path / "book.xlsx")
    assert read("words", None, "book.xlsx", sheet="1") == [("niño", 1200), ("007", 3), ("true", 1000)]
    for options, message in [({}, "--sheet"), ({"sheet": "dates"}, "line 1.*date"), ({"sheet": "x"}, "no sheet")]:
        with pytest.raises(InputError, match=message):
            read("words", None, "book.xlsx", **options)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("words", "a\t1\nb\tmany\nc\t2", "line 2.*many"),
        ("words", "a\t1\nb\t-4", "line 2"),
        ("words", f"a\t{2**63}", "line 1.*2\\^63"),
        ("words", "a\t1\nb\t1.5", "line 2"),
        ("words", "a\t1\n\t4", "line 2.*word is missing"),
        ("words", "a\nb\nc\td", "line 3"),
        ("words", "house\tcasa\ndog\tperro", "--columns"),
        ("words", "é\nñ\n".encode() + b"\xe9\n", "line 3.*--encoding"),
        ("words", "a\nb\0\n", "line 2.*control"),
        ("words", 'a,1\n"b,2\nc,3', "line 2.*quoted"),
        ("words", gzip.compress(b"a\n" * 1000)[:-12], "damaged"),
        ("words", b"\x80\x04pickle", "pickle"),
        ("words", b"PK\x03\x04junk", "workbook"),
        ("words", "ñé".encode() + b"\xe9", "line 1.*--encoding"),
        ("words", "ab\0\ncd\ne\n".ljust(10), "line 1.*control"),
        ("pairs", 'a,"b\tc"\nd,e', "line 1.*holds a tab"),
        ("inflections", "went\tV;PST", "one holds tags"),
        ("words", None, "No such file"),
        ("examples", "cats\tcat s\ndogs\t", "line 2.*segmentation is missing"),
        ("inflections", "go\twent\nsee\t\nbe\twas", "line 2.*form is missing"),
        ("inflections", "go\nsee", "--columns"),
        ("pairs", "a\tb\nc\t\nd\te", "line 2.*target is missing"),
        ("tokens", "a\t- -", "line 1.*gaps"),
        ("alignments", "a b\ta", "line 1"),
    ],
)
def test_faults_name_the_file_the_line_and_the_cure(read, kind, content, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read(kind, content)


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="line 2: longer than"):
        read("words", gzip.compress(b"a\n" + b"b" * 2**25))
    monkeypatch.setattr(streams, "_PLAIN_CHUNKS", 1)
    assert len(read("words", b"abcdefghi\n" * 300_000)) == 300_000
    monkeypatch.setattr(streams, "MAX_BYTES", 2**22)
    with pytest.raises(InputError, match="more than 4 MiB"):
        read("words", gzip.compress(b"a\n" * 2**23))


@pytest.mark.parametrize("suffix", ["tsv", "csv.gz", "xlsx", "jsonl.xz", "xlsx.bz2"])
@settings(max_examples=15)
@given(others=st.lists(st.text("a'=-,;é1 水", max_size=5).map(str.strip).filter(bool), max_size=30))
def test_what_we_write_reads_back(tmp_path, suffix, others):
    words = [
        "-ing",
        "=ka",
        "+1",
        "@x",
        "007",
        "TRUE",
        "'=a",
        "'em",
        "1/2",
        'a"b',
        "a,b;c",
        "nan",
        "#N/A",
        "=1+1",
        *others,
    ]
    write_table(str(tmp_path / f"out.{suffix}"), ["source", "target"], [[words, words[::-1]]])
    source = open_source(str(tmp_path / f"out.{suffix}"), ReadOptions(columns=["1", "2"]))
    assert pair_records(source, as_typed=True).rows("source", "target") == list(zip(words, words[::-1], strict=True))
