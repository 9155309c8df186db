import json
import math

import numpy as np
import pytest

from morphgpu import Segmenter
from morphgpu.core import strings
from morphgpu.io.numbers import Decimals, Probabilities
from morphgpu.text.symbols import encode

WORDS = ["gatitos", "y", "Ñandúes", "electrodomésticos", "pe\u0301rra"]


@pytest.fixture
def segmenter(shell, segmented):
    segmenter = Segmenter().fit([], segmented[:60])
    segmenter.save(shell.folder / "model")
    shell.write("words.txt", "\n".join(WORDS[:4]))
    return segmenter


def test_every_row_with_its_probability(shell, segmenter):
    rows = shell("segment", "words.txt", "--model", "model", "--all")
    assert [word for word, _, _ in rows] == [word for word in WORDS[:4] for _ in range(2 ** (len(word) - 1))]
    expected = {
        " ".join(morphs): score for found in segmenter.lattice(WORDS[:4]).enumerate() for morphs, score in found
    }
    assert all(math.isclose(float(score), expected[morphs], rel_tol=6e-4) for _, morphs, score in rows)
    assert [morphs for _, morphs, _ in rows[:20]] == list(expected)[:20]
    assert min(expected.values()) < 1e-9
    assert not shell.err

    logs = shell("segment", "words.txt", "--model", "model", "--all", "--log", "--min-probability", "0.001")
    assert [row[:2] for row in logs] == [row[:2] for row in rows if float(row[2]) >= 0.001]
    assert all(float(log) == pytest.approx(math.log(expected[morphs]), abs=1e-5) for _, morphs, log in logs)

    shell("segment", "words.txt", "--model", "model", "--all", "--min-probability", "1e-7", "-o", "all.jsonl")
    scores = [json.loads(line)["score"] for line in shell.read("all.jsonl").splitlines()]
    assert scores == [float(score) for _, _, score in rows if float(score) >= 1e-7]


def test_a_huge_run_is_announced_and_a_threshold_lifts_the_limit(shell, segmenter):
    shell.write("long.txt", "a" * 31 + "\n" + "b" * 30)
    process = shell.start("segment", "long.txt", "--model", "model", "--all")
    assert "this will print 1,610,612,736 rows" in process.stderr.readline().decode()
    process.kill()
    process.communicate()
    rows = shell("segment", "-", "--model", "model", "--all", "--min-probability", "0.001", stdin="gatitos" * 5)
    assert rows and all(morphs.replace(" ", "") == word for word, morphs, _ in rows)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        (["--log"], "--log belongs to --all"),
        (["--all", "--min-probability", "nan"], "--min-probability"),
        (["--all", "--log", "--method", "harris"], "--log needs probabilities"),
    ],
)
def test_mistakes(shell, options, problem):
    shell("segment", "-", *options, stdin="cats", code=2)
    assert problem in shell.err


@pytest.mark.parametrize("is_compiled", [True, False])
def test_the_columns_text(is_compiled, monkeypatch):
    if not is_compiled:
        monkeypatch.setattr(strings, "_compiled", None)
    logs = np.array([0, math.log(0.25), math.log(9.99999999e-8), math.log(1.5e-4), -1000 * math.log(10)])
    assert list(Probabilities(logs).packed()) == [
        "1.000000",
        "0.250000",
        "1.000000e-07",
        "1.500000e-04",
        "1.000000e-1000",
    ]
    values = np.array([0, -1.5, 12345.678, -1e-9, 0.9999996])
    assert list(Decimals(values).packed()) == [f"{value:.6f}" for value in values]
    spaced = encode(WORDS).spaced(np.array([4, 3, 1]), np.array([[2, 0], [1, 128], [1, 0]], np.uint8))
    lines = strings.tab_separated([spaced, Decimals(values[:3]).packed()]).decode()
    assert lines == "pe\u0301 rra\t0.000000\ne lectrodoméstico s\t-1.500000\ny\t12345.678000\n"
    assert list(spaced.take(np.array([2, 0, 2]))) == ["y", "pe\u0301 rra", "y"]
    assert not len(spaced.take(np.array([], np.int64)))
