import json

import numpy as np
import pytest

import morphgpu
from morphgpu.io import corpora

TRAIN, TEST, SPANISH = (corpora.path(name) for name in ("perez.train.tsv", "perez.test.tsv", "spanish.txt"))
VERBS = "".join(
    f"{stem}\t{stem}{end}\t{tags}\n"
    for stem in ("walk", "jump", "paint")
    for end, tags in (("ed", "V;PST"), ("s", "V;3;SG"))
)


def test_similar(shell):
    shell.write("w", "Casa\ncosa\ncasa\ncasas\nx\n")
    levenshtein = ("--measure", "levenshtein")
    assert shell("similar", "w", *levenshtein, "--top", 1)[:3] == [
        ["Casa", "casas", "0.800000"],
        ["cosa", "Casa", "0.750000"],
        ["casas", "Casa", "0.800000"],
    ]
    assert len(shell("similar", "w")) == 12
    assert shell("similar", "-", "--against", "w", *levenshtein, "--min", 0.8, stdin="casa") == [
        ["casa", "casas", "0.800000"]
    ]
    assert sorted(shell("similar", "w", "--order")) == [["Casa"], ["casas"], ["cosa"], ["x"]]
    shell("similar", "w", "--matrix", "m.npy", "-o", "rows.tsv", "--language", "es")
    np.testing.assert_array_equal(
        np.load(shell.folder / "m.npy"), morphgpu.similarity_matrix(shell.read("rows.tsv").split(), language="es")
    )


def test_compare(shell):
    rows = shell("compare", "revista", "revisita")
    assert rows[1] == ["window", "ista", "sita", "0.677778", "order 0.500000", "letters 1.000000", "size 0.533333"]
    assert rows[-1] == ["similarity", "revista", "revisita", "0.888889"]


def test_segment_equals_python_and_is_scored(shell, segmented):
    words = [word for word, _ in corpora.pairs("perez.test.tsv")]
    shell("segment", TEST, "--examples", TRAIN, "--save", "model", "-o", "out.tsv", "--export-morfessor", "m.txt")
    expected = morphgpu.Segmenter().fit(words, segmented).segment(words)
    assert shell.read("out.tsv").splitlines() == [
        f"{word}\t{' '.join(morphs)}" for word, morphs in zip(words, expected, strict=True)
    ]
    scores = dict(shell("evaluate", TEST, "out.tsv"))
    assert (
        float(scores["word_accuracy"])
        == morphgpu.evaluate(corpora.pairs("perez.test.tsv"), expected).scores["word_accuracy"]
    )
    assert dict(shell("evaluate", TEST, "m.txt")) == scores
    assert len(shell("segment", "-", "--model", "model", "--all", stdin="gatos\na")) == 17
    assert len(shell("segment", "-", "--model", "model", "--best", 3, stdin="gatos\ngatos")) == 6
    assert shell("segment", "-", "--model", "model", "--confidence", stdin="Gatitos")[0][:2] == [
        "Gatitos",
        "Gat it o s",
    ]
    text = "\ufeff¡Gatitos,\r\n  y más!"
    shell("segment", "-", "--model", "model", "--text", "--marker", "·", stdin=text)
    assert shell.out.startswith("\ufeff¡Gat·it·o·s,\r\n")
    assert shell.out.replace("·", "") == text


def test_method_options_and_side_files(shell):
    shell.write(
        "w", "\n".join(stem + end for stem in ("walk", "jump", "climb", "paint", "wash") for end in ("", "s", "ed"))
    )
    rows = shell(
        "segment",
        "w",
        "--method",
        "gelbukh",
        "--generations",
        "100,50",
        "--no-prefixes",
        "--paradigms",
        "p.tsv",
        "--history",
        "h.tsv",
    )
    assert rows[2] == ["walked", "walk ed"]
    assert "suffix\t∅ ed s\t5\tclimb jump paint walk wash" in shell.read("p.tsv")
    assert len(shell.read("h.tsv").splitlines()) == 150
    assert shell(
        "segment",
        "-",
        "--method",
        "perez",
        "--no-positions",
        "--ties",
        "--examples",
        shell.write("e", "viv-ir\nviv-e"),
        stdin="vive",
    ) == [["vive", "viv e", "1.000000"]]
    assert ["talks", "talk", "*#### ↔ *####s"] in shell(
        "generate", "-", "--rules", "r.tsv", stdin=shell.read("w") + "\ntalk"
    )


@pytest.mark.parametrize("method", ["auto", "perez"])
def test_teach(shell, method):
    rows = shell("teach", "--method", method, "--save", "model", stdin="vivir\n=viv-ir\n=viv-i-mos =com-e\nvivir\n")
    assert rows == [["vivir", "vivir"], ["vivir", "viv ir"]]
    assert shell("teach", "--model", "model", "--save", "model", stdin="=-\n=gat-o\ngato vivimos", code=2) == [
        ["gato", "gat o"],
        ["vivimos", "viv i mos"],
    ]
    assert "line 1" in shell.err
    assert len(morphgpu.load(shell.folder / "model").examples) == 4


def test_teach_proposes_words(shell):
    assert len(shell("teach", TEST, stdin="=gat-ot-es\n?\n")[0][0].split()) == 10


def test_inflect_says_when_its_queries_are_running_text(shell):
    shell.write("known.tsv", "cat\tcats\ndog\tdogs\n")
    shell.write("story.txt", "The cats and the dogs sat on the hats all day.\n" * 8)
    shell("inflect", "story.txt", "--examples", "known.tsv", "--reverse", "--method", "tasr")
    assert "story.txt looks like running text" in shell.err


def test_inflect(shell):
    shell.write("verbs", VERBS)
    assert shell(
        "inflect", "-", "--examples", "verbs", "--method", "astra", "--save", "model", stdin="talk\tPST;V\ntalk\tV;FUT"
    ) == [["talk", "talked", "PST;V"], ["talk", "talked", "V;FUT"]]
    assert "1 of 2 queries" in shell.err
    assert shell("inflect", "-", "--model", "model", "--reverse", stdin="talked") == [["talk", "talked"]]
    rows = shell("inflect", "-", "--model", "model", "--best", 1, "--explain", stdin="talk\tV;PST")
    assert rows == [["talk", "talked", "V;PST", "# → ed# / alk _", "0.666667"]]
    shell("inflect", "verbs", "--model", "model", "--best", 2, "--explain", "-o", "out.csv")
    assert dict(shell("evaluate", "verbs", "out.csv"))["accuracy[PST;V]"] == "100.000000"


def test_align(shell):
    rows = shell("align", corpora.path("broza.es-fr.tsv"), "--rules", "rules.tsv", "--save", "model")
    assert len(rows) == 25
    assert "ue → o\t" in shell.read("rules.tsv")
    assert shell("align", "-", "--model", "model", stdin="puerta") == [["puerta", "porta"]]
    shell.write("gold", "h a n t\t- æ n d\nf ʊ s\tf ʊ t\n")
    shell("align", "gold", "--tokens", "--method", "symbols", "-o", "out.tsv")
    assert dict(shell("evaluate", "gold", "out.tsv"))["perfect_alignments"] == "100.000000"
    assert (
        shell(
            "align",
            "-",
            "--bias",
            shell.write("b", "pat\tkam\t50"),
            "--affinities",
            shell.write("a", "p\tb\ttrue"),
            stdin="pat\tkam\npat\tbad",
        )[0][1]
        == "kam"
    )


@pytest.mark.parametrize(
    "command",
    [
        "similar",
        "similar --order",
        "similar --min 0.5",
        "segment",
        "segment --best 2",
        "segment --confidence",
        "segment --text",
        "generate",
        "align",
        "inflect --method tasr --examples verbs",
    ],
)
def test_an_empty_list(shell, command):
    shell.write("verbs", VERBS)
    assert shell(*command.split(), "-") == []


def test_info_and_json_lines(shell):
    shell("info", "--check", "--backend", "native")
    assert shell.out.count("agrees") > 30
    shell("similar", "-", "-o", "out.jsonl", stdin="ab\nac")
    assert json.loads(shell.read("out.jsonl").splitlines()[0]) == {"word": "ab", "neighbour": "ac", "score": 0.833333}


def test_the_timings_say_which_backend_differs(monkeypatch):
    from morphgpu.backends import Backend, open_backend
    from morphgpu.evaluation import timings

    class Wrong(Backend):
        def get(self, value):
            return value * 0

    def verdicts(backend):
        return [verdict for *_, verdict in timings.time_small_workloads([backend], open_backend("native", 1))]

    few = [job._replace(words=job.words[:200]) for job in timings.small_workloads()]
    monkeypatch.setattr(timings, "small_workloads", lambda: few)
    assert verdicts(Backend(1)) == ["agrees"] * 11
    del few[3:], few[:2]
    assert verdicts(Wrong(1)) == ["DIFFERS"]
