"""Both aligners, through the Python interface."""

import pytest

import morphgpu
from morphgpu import InputError
from morphgpu.io import corpora

FRENCH, PORTUGUESE = corpora.pairs("broza.es-fr.tsv"), corpora.pairs("broza.es-pt.tsv")


@pytest.mark.parametrize("method", ["candid", "symbols"])
def test_every_backend_aligns_alike(backend, method):
    pairs = [pair for pair in FRENCH if max(map(len, pair)) <= 7][:8]
    assert list(morphgpu.align(pairs, method=method, iterations=2, backend=backend)) == list(
        morphgpu.align(pairs, method=method, iterations=2, backend="numpy")
    )


def test_symbols_keeps_every_pair():
    found = morphgpu.align(
        [("t ɔ x t ɐ", "d ɔː t ə r"), ("h a n t", "æ n d"), ("h a n t", "æ n d")], method="symbols", tokens=True
    )
    assert found[0][2:4] == (["t", "ɔ", "x", "t", "ɐ", ""], ["d", "ɔː", "", "t", "ə", "r"])
    assert found[1] == found[2]
    assert found[1].target_segments == ["", "æ", "n", "d"]


@pytest.mark.parametrize("method", ["candid", "symbols"])
def test_odd_symbols_and_saving(method, tmp_path):
    pairs = [("ma⁵⁵", "ˈma33"), ("水#", "みず"), ("a", "b" * 40), ("\u0301", "-"), ("a b", "ab")]
    found = morphgpu.align(pairs, method=method, iterations=2)
    assert [tuple(map("".join, pair[2:4])) for pair in found] == pairs
    found.save(tmp_path / "model")
    loaded = morphgpu.load(tmp_path / "model")
    assert (list(loaded), loaded.rules, loaded.predict(["ma", "ж"])) == (
        list(found),
        found.rules,
        found.predict(["ma", "ж"]),
    )
    assert len(morphgpu.align([], method=method)) == len(morphgpu.align(pairs, method=method, min_score=1e9).rules) == 0


def test_the_users_tables_and_the_threshold():
    pairs = [("pat", "kam"), ("pat", "bad")]
    assert morphgpu.align(pairs)[0].target == "bad"
    assert morphgpu.align(pairs, affinities=[("p", "k", True), ("t", "m", False)])[0].target == "kam"
    assert morphgpu.align(pairs, bias=[("pat", "kam", 50)])[0].target == "kam"
    assert [pair.source for pair in morphgpu.align([("puerto", "porto"), ("xyz", "aaaa")], min_score=0.6)] == ["puerto"]
    with pytest.raises(InputError, match="position 1"):
        morphgpu.align([("a", "b"), ("a", " ")], tokens=True)
