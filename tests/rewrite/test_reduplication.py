import pytest

from morphgpu import Inflector
from morphgpu.base.model import fitted_state

from ..made_up import harmonic

STEMS = list(dict.fromkeys(stem for stem, _, _ in harmonic(50, 4)))
NEW = ["bunguh", "pisangat", "ra"]  # with letters and lengths that no example has


@pytest.mark.parametrize(
    "doubled",
    [
        pytest.param(lambda stem: f"{stem}-{stem}", id="whole"),
        pytest.param(lambda stem: f"ber{stem}{stem}an", id="whole, within affixes"),
        pytest.param(lambda stem: stem[:2] + stem, id="first syllable"),
        pytest.param(lambda stem: stem[0] + "e" + stem, id="first consonant"),
        pytest.param(lambda stem: stem + stem[-2:], id="last syllable"),
    ],
)
def test_what_is_copied_is_copied_for_new_stems(doubled):
    rows = [(stem, doubled(stem), "PL") for stem in STEMS] + [(stem, stem + "nya", "POSS") for stem in STEMS[:15]]
    inflector = Inflector(updates=400).fit(rows)
    assert inflector.inflect(NEW[:2], "PL") == list(map(doubled, NEW[:2]))
    assert inflector.inflect(NEW, "POSS") == [stem + "nya" for stem in NEW]


def test_vowel_harmony_is_not_taken_for_copying():
    assert all(len(symbol) == 1 for symbol in fitted_state(Inflector(updates=1).fit(harmonic(300, 0))).alphabet)
