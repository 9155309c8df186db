"""What a file is taken for, what is said about it, and what is refused as a toss-up."""

import pytest

import morphgpu
from morphgpu import InputError

VERBS = ["walk", "talk", "jump", "kick", "pull"]
TRIPLES = [(verb, verb + end, tags) for verb in VERBS for end, tags in [("ed", "V;PST"), ("s", "V;PRS")]]
PLURALS = [(verb, verb + "s") for verb in VERBS]
SEGMENTED = [(verb + "ed", [verb, "ed"]) for verb in VERBS]
COUNTED = [("der", 912), ("und", 74), ("Haus", 31), ("Häuser", 5)]


def table(rows, top="", between="\t"):
    return top + "\n" * bool(top) + "\n".join(between.join(map(str, row)) for row in rows)


def untagged(pairs):
    return [(*pair, "") for pair in pairs]


@pytest.mark.parametrize(
    ("kind", "content", "expected"),
    [
        ("words", table(COUNTED), COUNTED),
        ("words", table(COUNTED, "Word\tCount"), COUNTED),
        ("inflections", table(TRIPLES), TRIPLES),
        ("inflections", table(TRIPLES, "Lemme\tForme\tTraits"), TRIPLES),
        ("inflections", table([(tags, *words) for *words, tags in TRIPLES], between=","), TRIPLES),
        ("inflections", table(TRIPLES, between="  "), TRIPLES),
        ("inflections", table([("form", "forms"), *PLURALS]), untagged([("form", "forms"), *PLURALS])),
        ("pairs", table([("form", "from"), *PLURALS]), [("form", "from"), *PLURALS]),
        ("examples", table((word, "-".join(morphs)) for word, morphs in SEGMENTED), SEGMENTED),
        ("examples", table(("-".join(morphs), word) for word, morphs in SEGMENTED), SEGMENTED),
    ],
)
def test_an_obvious_reading_is_silent(read, caplog, kind, content, expected):
    assert read(kind, content) == expected
    assert not caplog.text


@pytest.mark.parametrize(
    ("kind", "content", "expected", "said"),
    [
        # headers in any language
        ("words", table(COUNTED, "Ord\tAntal"), COUNTED, "stands over numbers"),
        ("inflections", table(TRIPLES, "perusmuoto\tmuoto\tpiirteet"), TRIPLES, "stands over tags"),
        ("inflections", table(PLURALS, "Ental\tFlertal"), untagged(PLURALS), "capitals"),
        ("inflections", table(PLURALS, "单数\t复数"), untagged(PLURALS), "another script"),
        ("examples", table(((w, " ".join(m)) for w, m in SEGMENTED), "gair\trhaniad"), SEGMENTED, "spells another"),
        ("inflections", table([("go", "went"), *PLURALS]), untagged([("go", "went"), *PLURALS]), "kept line 1"),
        # titles
        ("words", "Verbs, 2nd draft\n\n" + "\n".join(VERBS), [(verb, 1) for verb in VERBS], "title on line 1"),
        ("words", "verbs\n=====\n" + "\n".join(VERBS), [(verb, 1) for verb in VERBS], "title on line 1"),
        ("words", "Some English verbs\n" + "\n".join(VERBS), [(verb, 1) for verb in VERBS], "title on line 1"),
        ("inflections", table(TRIPLES, "My verbs\n"), TRIPLES, "title on line 1"),
        ("words", table(((w, n, "x") for w, n in COUNTED), "Entry\t\tOther\nword\tcount\tnotes"), COUNTED, "title"),
        # numbers
        ("words", table((7 + row, *cells) for row, cells in enumerate(COUNTED)), COUNTED, "passed over column 1"),
        ("words", table((row, w, w, n, n / 1e4) for row, (w, n) in enumerate(COUNTED)), COUNTED, "column 3, column 5"),
        ("words", table(enumerate(VERBS, 1)), [(verb, 1) for verb in VERBS], "passed over column 1"),
        ("words", "1. walk\n2. talk\n3. jump", [(verb, 1) for verb in VERBS[:3]], "numbering"),
        ("words", table(COUNTED, between=" "), COUNTED, "for counts"),
        ("words", "Orbit 7\nOrbit 8\nTab 3", [("Orbit 7", 1), ("Orbit 8", 1), ("Tab 3", 1)], "parts of names"),
        ("words", "12 Main St\n7 Elm Rd", [("12 Main St", 1), ("7 Elm Rd", 1)], "parts of names"),
        ("words", "walked walk ed\ntalks talk s", [("walked", 1), ("talks", 1)], "segmented examples"),
        ("words", "walked\twalk-ed\ntalks\ttalk-s", [("walked", 1), ("talks", 1)], "segmented examples"),
        # columns under unknown headings, or none
        ("inflections", table(TRIPLES, "lemma\tform\tslot"), TRIPLES, "column 3 'slot' for the tags"),
        (
            "inflections",
            table(((a, b, tags.lower()[2:], "Ana") for a, b, tags in TRIPLES), "lemma\tform\taika\tpuhuja"),
            [(a, b, tags.lower()[2:]) for a, b, tags in TRIPLES],
            "passed over column 4 'puhuja'",
        ),
        (
            "inflections",
            table(
                [("be", "am", "present", 1, "sg"), ("be", "were", "past", 2, "")], "lemma\tform\ttense\tperson\tnumber"
            ),
            [("be", "am", "present;1;sg"), ("be", "were", "past;2")],
            "joined column 3",
        ),
        (
            "inflections",
            table(((a, "x" + a[::-1], b) for a, b in PLURALS), "lemma\tystyr\tlluosog"),
            untagged(PLURALS),
            "ystyr",
        ),
        ("inflections", table((*row, "a|b", "checked") for row in TRIPLES), TRIPLES, "column 4, column 5"),
        (
            "queries",
            table(((a, tags) for a, _, tags in TRIPLES), "lemma\tslot"),
            [(a, t) for a, _, t in TRIPLES],
            "slot",
        ),
        # wide tables
        ("inflections", table(((v, v + "ed", v + "s") for v in VERBS), "\tV;PST\tV;PRS"), TRIPLES, "for the tags"),
        (
            "inflections",
            table(
                [("walk", "walked", "walking"), ("talk", "", "talking"), ("kick", "kicked", "–")], "lemma\tpast\tgerund"
            ),
            [
                ("walk", "walked", "past"),
                ("walk", "walking", "gerund"),
                ("talk", "talking", "gerund"),
                ("kick", "kicked", "past"),
            ],
            "1 cell such as '–' on line 4 with no form",
        ),
        (
            "inflections",
            "cell\twalk\ttalk\nV;PST\twalked\ttalked\nV;PRS\twalks\ttalks",
            [TRIPLES[0], TRIPLES[2], TRIPLES[1], TRIPLES[3]],
            "for the lemmas",
        ),
        ("queries", "lemma,V;PST,V;PRS\nwalk,,\ntalk,,", [(a, t) for a, _, t in TRIPLES[:4]], "for the tags"),
        # cells
        (
            "inflections",
            "dream\tdreamed/dreamt\nlearn\tlearned (learnt)\nand/or\tand/ors\nfriend\tfriendo/a",
            untagged([("dream", "dreamed"), ("dream", "dreamt"), ("learn", "learned"), ("learn", "learnt")])
            + untagged([("and/or", "and/ors"), ("friend", "friendo/a")]),
            "kept 1 cell such as 'friendo/a'",
        ),
        ("pairs", "casa\thouse, home\nnada\t—", [("casa", "house"), ("casa", "home")], "variant"),
        (
            "examples",
            "a=b\nc~d-∅\ns<um>ulat",
            [("ab", ["a", "b"]), ("cd", ["c", "d"]), ("sumulat", ["s", "um", "ulat"])],
            "Leipzig",
        ),
    ],
)
def test_any_other_reading_is_stated_in_one_note(read, caplog, kind, content, expected, said):
    assert read(kind, content) == expected
    (message,) = caplog.messages
    assert said in message


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("words", "Boeing 747\nAirbus 320\nApollo 11", "line 1.*--format counted.*--format list"),
        ("words", table((word, count, 3 * count) for word, count in COUNTED), "--columns"),
        ("inflections", table((verb, verb + "ed", verb + "ing") for verb in VERBS), "--format wide"),
        ("inflections", table((f"a{n}b", f"a{n}bs", f"x{n}".replace(str(n), "y" * n)) for n in range(9)), "--columns"),
        ("pairs", "concept,es,it,pt\nnight,noche,notte,noite", "--languages: es, it, pt"),
        ("pairs", 'a\t"b\nc"\nd\te', "line 1.*line break.*--format tsv"),
        ("inflections", "\\lx a\n\\ge b", "toolbox, holds no lemmas"),
    ],
)
def test_a_toss_up_is_refused_with_its_flag(read, kind, content, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read(kind, content)


def test_flags_settle_a_toss_up(read):
    assert read("words", "Boeing 747\nApollo 11", format="counted") == [("Boeing", 747), ("Apollo", 11)]
    assert read("inflections", "a,b,c\ngo,went,gone", format="wide") == [("go", "went", "b"), ("go", "gone", "c")]
    assert read("examples", "a=b-c", separator="-") == [("a=bc", ["a=b", "c"])]


def test_wide_comparative_sheets(read):
    rows = [["Meaning", "Spanish", "Italian", "Portuguese"], ["night", "noche", "notte", "noite"]]
    rows += [["bed", "lecho, cama", "letto", "leito"], ["milk", "leche", "latte", "-"]]
    expected = [("noche", "noite"), ("lecho", "leito"), ("cama", "leito")]
    for content in (table(rows), table(zip(*rows, strict=True))):
        assert read("pairs", content, languages=["spanish", "Portuguese"]) == expected
        assert read("words", content, languages=["Portuguese"]) == [("noite", 1), ("leito", 1)]


@pytest.mark.parametrize(
    ("word", "segmentation", "morphs"),
    [
        ("tirasmu", "tira-s=mu", ["tira", "s", "mu"]),
        ("magluluto", "mag- lu~luto", ["mag", "lu", "luto"]),
        ("sinulatan", "s<in>ulat-an-Ø", ["s", "in", "ulat", "an"]),
        ("øer", "ø-er-0", ["ø", "er"]),
        ("a=b", "a=-b", ["a=", "b"]),
        ("went", "go-∅=ed", ["go", "ed"]),
    ],
)
def test_leipzig_notation(read, word, segmentation, morphs):
    assert read("examples", f"{word}\t{segmentation}") == [(word, morphs)]


@pytest.mark.parametrize(
    ("words", "page"),
    [
        ("erdő tűz kő fű idő szőlő gyűrű ház kéz víz", "cp1250"),
        ("żółw książka łóżko część mąka śnieg", "iso8859_2"),
        ("ąžuolas žmogus širdis ėjo upė sūnus", "cp1257"),
        ("ayı balık kadın baş ağız köpek süt", "cp1254"),
        ("niño año canción árbol país música", "mac_roman"),
        ("città perché più così però è", "cp1252"),
        ("don’t can’t café", "cp1252"),
        ("für schön Straße Bär", "cp850"),
        ("молоко хорошо собака человек", "koi8_r"),
        ("άνθρωπος θάλασσα ήλιος νερό", "cp1253"),
        ("שלום מים ספרים ילדה בית לחם", "cp1255"),
        ("كتاب مدرسة الماء بيت", "cp1256"),
        ("ありがとう 日本語 たべる", "cp932"),
        ("사람 학교 먹다 하늘 바다", "euc_kr"),
    ],
)
def test_code_pages_are_told_by_their_words(read, caplog, words, page):
    assert [word for word, _ in read("words", words.replace(" ", "\n").encode(page))] == words.split()
    assert "--encoding" in caplog.text


def test_code_pages_that_both_give_words_are_refused(read):
    with pytest.raises(InputError, match="line 2.*zaključeno.*--encoding"):
        read("words", "alma\nzaključeno\n".encode("cp1250"))


def test_the_public_readers_tell_how_they_read(tmp_path):
    path = tmp_path / "words.csv"
    path.write_text("Ord;Antal;Kilde\nhus;2;x\nbog;1;y\nhus;3;x", "utf-8")
    with pytest.raises(InputError, match="line 2.*columns="):
        morphgpu.read_words(path)
    words = morphgpu.read_words(path, columns=["ord", 2])
    assert (words, words.counts, words.lines) == (["hus", "bog", "hus"], {"hus": 5, "bog": 1}, [2, 3, 4])
    reading = words.reading
    assert (reading.format, reading.encoding, reading.header) == ("semicolon", "utf-8", 1)
    assert reading.columns == {"word": "column 1 'Ord'", "count": "column 2 'Antal'"}
    assert reading.unused == ["column 3 'Kilde'"]
    assert reading.evidence.keys() == {"encoding", "format", "header", "word", "count"}
