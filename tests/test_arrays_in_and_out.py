"""Arrow columns as input, and results that stay on the device."""

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector, InputError, Segmenter
from morphgpu.core import strings
from morphgpu.runtime.job import join
from morphgpu.text.inputs import as_words

from .made_up import random_words
from .rig import strict_cupy

WORDS = ["cart", "card", "ñandú", "ñandúes", "electroencefalografista", "twelve_bytes", "thirteen_byte", "猫𝒜", "card"]
COLUMNS = {
    "string": lambda pa, pd, pl: pa.array(WORDS),
    "large": lambda pa, pd, pl: pa.array(WORDS, pa.large_string()),
    "view": lambda pa, pd, pl: pa.array(["x" * 20, *WORDS], pa.string_view())[1:],
    "sliced": lambda pa, pd, pl: pa.array([None, "é", *WORDS, "z"])[2:-1],
    "chunked": lambda pa, pd, pl: pa.chunked_array([WORDS[:3], [], WORDS[3:]]),
    "pandas": lambda pa, pd, pl: pd.Series(WORDS, dtype="string[pyarrow]"),
    "pandas, Arrow type": lambda pa, pd, pl: pd.Series(WORDS, dtype=pd.ArrowDtype(pa.string())),
    "polars": lambda pa, pd, pl: pl.concat([pl.Series(["y" * 30, *WORDS[:5]])[1:], pl.Series(WORDS[5:])]),
}


@pytest.fixture
def libraries():
    return tuple(map(pytest.importorskip, ("pyarrow", "pandas", "polars")))


@pytest.mark.parametrize("kind", COLUMNS)
def test_an_arrow_column_is_encoded_with_no_python_strings(kind, libraries, monkeypatch):
    column = COLUMNS[kind](*libraries)
    assert list(as_words(column)) == WORDS
    jobs = [morphgpu.similarity_matrix, morphgpu.nearest, morphgpu.entropy_tables, morphgpu.Index(WORDS).nearest]
    jobs.append(Segmenter("harris").fit(WORDS).segment)
    expected = [job(WORDS) for job in jobs]
    monkeypatch.setattr(strings.PackedStrings, "_strings", None)
    monkeypatch.setattr("morphgpu.text.inputs.as_list", None)
    np.testing.assert_equal([job(column) for job in jobs], expected)


def test_other_arrow_input_goes_through_lists(libraries):
    pa, *_ = libraries
    np.testing.assert_equal(morphgpu.nearest(pa.array(WORDS).dictionary_encode()), morphgpu.nearest(WORDS))
    marked = ["e\u0301te\u0301", "été", "ETE"]
    assert morphgpu.similarity_matrix(pa.array(marked), fold="marks").min() == 1
    assert morphgpu.nearest(pa.array(["a", None, "b"]), k=1, allow_missing=True).indexes.tolist() == [[2], [-1], [0]]
    for values, problem in [(["a", None], "1 is missing"), (["a", ""], "1 is empty"), ([1], "not a string")]:
        with pytest.raises(InputError, match=problem):
            morphgpu.nearest(pa.array(values))


def test_arrow_in_and_out_of_an_inflector(backend):
    pa = pytest.importorskip("pyarrow")
    pytest.importorskip("nanoarrow")
    inflector = Inflector("astra", backend=backend).fit(pa.table({"lemma": WORDS, "form": [w + "s" for w in WORDS]}))
    queries = ["Dart", "dúo", "card", "q", "art art", "猫"]
    expected = inflector.inflect(queries)
    assert inflector.inflect(pa.array(queries)) == expected
    for given in (queries, pa.array(queries)):
        forms = inflector.inflect(given, arrow=True)
        forms.validate(full=True)
        assert forms.to_pylist() == expected
    assert inflector.inflect([None, "card"], allow_missing=True, arrow=True).to_pylist() == [None, "cards"]


MANY = random_words(0, 150, "abcd", range(2, 7))
SOME = [None, *MANY[:40], ""]
RESULTS = {
    "matrix": lambda **options: morphgpu.similarity_matrix(MANY, measure="osa", **options),
    "Pérez matrix": lambda **options: morphgpu.similarity_matrix(MANY[:20], MANY[:30], **options),
    "distances": lambda **options: morphgpu.distance_matrix(MANY, measure="indel", **options),
    "ngram": lambda **options: morphgpu.nearest(MANY, measure="ngram", k=3, **options),
    "nearest": lambda **options: morphgpu.nearest(MANY, measure="osa", k=3, min_score=0.7, **options),
    "by distance": lambda **options: morphgpu.nearest(
        SOME, SOME[::-1], measure="osa", k=3, max_distance=1, rank="count", allow_missing=True, **options
    ),
    "pairs": lambda **options: list(
        morphgpu.similar_pairs(SOME, measure="osa", min_score=0.5, allow_missing=True, **options)
    ),
    "no rows": lambda **options: morphgpu.nearest([], MANY, **options),
    "entropy": lambda **options: tuple(morphgpu.entropy_tables(MANY, **options)),
    "ragged entropy": lambda **options: morphgpu.entropy_tables(MANY, **options).ragged,
}


@pytest.mark.parametrize("job", RESULTS)
def test_results_stay_on_the_device(backend, job):
    strict_cupy.traffic.clear()
    found = RESULTS[job](backend=backend, device=True)
    assert not strict_cupy.traffic["downloaded"]
    expected = RESULTS[job]()
    first = found[0][0] if job == "pairs" else found[0]
    assert isinstance(first, np.ndarray) != backend.has_own_arrays
    if job == "pairs":
        np.testing.assert_equal(join(map(backend.get, found)), join(expected))
    else:
        np.testing.assert_equal(backend.get(found), expected)


@pytest.mark.parametrize("job", ["matrix", "nearest", "pairs"])
def test_device_results_of_many_tiles(job):
    backend = strict_cupy.backend()
    backend.tile_bytes = 512
    found, expected = RESULTS[job](backend=backend, device=True), RESULTS[job]()
    if job == "pairs":
        found, expected = join(map(backend.get, found)), join(expected)
    np.testing.assert_equal(backend.get(found), expected)


def test_a_jax_result_goes_on_by_dlpack():
    pytest.importorskip("jax")
    indexes, _ = RESULTS["nearest"](backend="jax", device=True)
    np.testing.assert_array_equal(np.from_dlpack(indexes), RESULTS["nearest"]().indexes, strict=True)


def test_what_comes_back_is_pinned_and_on_its_own_stream():
    backend = strict_cupy.backend()
    strict_cupy.traffic.clear()
    RESULTS["matrix"](backend=backend)
    assert strict_cupy.traffic["overlapped"] == strict_cupy.traffic["downloaded"] > 0


@pytest.mark.parametrize("option", ["path", "checkpoint"])
def test_the_device_and_a_file_conflict(option, tmp_path):
    with pytest.raises(InputError, match="leave out device"):
        morphgpu.similarity_matrix(MANY, device=True, **{option: tmp_path / "out.npy"})
