"""Every task on a small sample in each of ten scripts, and the same language in another alphabet."""

import random
import unicodedata
from functools import partial
from typing import NamedTuple

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import morphgpu
from morphgpu import Inflector, Segmenter

nfc, nfd = (partial(unicodedata.normalize, form) for form in ("NFC", "NFD"))


class Sample(NamedTuple):
    stems: list[str]  # the last is held out
    ending: str
    other_ending: str

    @property
    def training(self):
        return self.stems[:-1]

    def form(self, stem, ending=None):
        return nfc(stem + (ending or self.ending))

    @property
    def words(self):
        return [self.form(stem, ending) for stem in self.stems for ending in (self.ending, self.other_ending)]


SAMPLES = {
    script: Sample(stems.split(), *endings)
    for script, (stems, *endings) in {
        "Latin, with tones": ("ka3ni2 su1ta3 ki2tu1 nda3ku1 yo2so3 ti1ka2 lu3vi2", "ra4", "ña1"),
        "Cyrillic": ("сім'ян м'ясник п'ятак хлопч книжк сад солов'ят", "ами", "ові"),
        "Greek": ("δρόμ λόγ φίλ κόσμ νόμ τόπ χρόν", "ος", "ους"),
        "Arabic": ("كَاتِب لَاعِب مُسْلِم مُهَنْدِس عَامِل مُسَافِر سَائِق", "ُونَ", "َات"),
        "Hebrew": ("שִׁיר סוּס גַּל דָּג הַר פִּיל תִּיק", "ִים", "וֹת"),
        "Devanagari": ("किताब बात रात बहन सड़क चीज़ दीवार", "ें", "ों"),
        "Tamil": ("அவன அவள மகன மகள அரசன மாணவர நண்பன", "ை", "ோடு"),
        "Hangul": ("가 오 보 자 주 배우 마시", "\u11ab다", "\u11b8니다"),
        "Tibetan": ("ཁང་ ལག་ རྐང་ ཐག་ ཞིང་ གད་ སྨན་", "པ", "མ"),
        "Thai": ("คน เด็ก บ้าน ต้นไม้ หมา แมว ปลา", "นี้", "นั้น"),
    }.items()
}


@pytest.fixture(params=SAMPLES, scope="module")
def sample(request):
    return SAMPLES[request.param]


@pytest.fixture(scope="module")
def segmenter(sample):
    endings = sample.ending, sample.other_ending
    return Segmenter().fit(sample.words, [(sample.form(s, e), [s, e]) for s in sample.training for e in endings])


def test_supervised_segmentation(sample, segmenter, tmp_path):
    forms = list(map(sample.form, sample.stems))
    expected = [[nfc(stem), nfc(sample.ending)] for stem in sample.stems]
    assert not segmenter.skipped_examples
    assert segmenter.segment(forms) == expected
    assert segmenter.examples[0] == expected[0]
    assert segmenter.segment(list(map(nfd, forms))) == [list(map(nfd, morphs)) for morphs in expected]
    segmenter.save(tmp_path / "model")
    assert [first.morphs for first, _ in morphgpu.load(tmp_path / "model").best(forms, k=2)] == expected
    found = zip(map(nfd, forms), segmenter.segment(list(map(nfd, forms))), strict=True)
    scores = morphgpu.evaluate(list(zip(forms, expected, strict=True)), list(found)).scores
    assert scores["boundary_f1"] == scores["morpheme_f1"] == 100


def test_running_text(sample, segmenter):
    first, last = sample.stems[0], sample.stems[-1]
    text = f"({sample.form(first)}), 25 {sample.form(last)}."
    assert nfd(segmenter.segment_text(text, marker="|")) == nfd(
        f"({first}|{sample.ending}), 25 {last}|{sample.ending}."
    )


def test_the_exported_tokenizer(sample, segmenter, tmp_path):
    from tokenizers import Tokenizer

    segmenter.export_tokenizer(tmp_path / "tokenizer.json", sample.words)
    tokenizer = Tokenizer.from_file(str(tmp_path / "tokenizer.json")).compile()
    tokens = tokenizer.decode_tokens(tokenizer.encode(sample.form(sample.stems[0])).ids)
    assert list(map(nfc, tokens)) == [nfc("▁" + sample.stems[0]), nfc(sample.ending)]


def test_learning_from_the_list_alone(sample):
    found = Segmenter("harris", symbols="fine", direction="reverse").fit(sample.words).segment(sample.words)
    assert [nfc("".join(morphs)) for morphs in found] == sample.words
    assert any(len(morphs) > 1 for morphs in found)


@pytest.mark.parametrize("method", ["astra", "tasr", "transducer"])
def test_inflecting(sample, method):
    options = {"updates": 200} if method == "transducer" else {}
    inflector = Inflector(method, **options).fit([(nfd(stem), sample.form(stem)) for stem in sample.training])
    new = sample.stems[-1]
    assert inflector.inflect([new, nfd(new)]) == [sample.form(new)] * 2


def test_generating(sample):
    first, second, *_ = sample.stems
    stems = sorted(sample.stems, key=len)
    words = [nfc(stem + ending) for stem in stems for ending in (first, second + sample.ending)]
    missing = words.pop(7)  # that of a stem of middling length
    assert missing in [word for word, _, _ in morphgpu.generate(words, min_stem=1, max_affix=12, prefixes=False)]


@pytest.mark.parametrize("measure", ["perez", "osa"])
def test_searching(sample, measure):
    indexes, scores = morphgpu.Index(sample.words, measure=measure).nearest(list(map(nfd, sample.words)), k=1)
    assert indexes.ravel().tolist() == list(range(len(sample.words)))
    assert (scores == 1).all()


@pytest.mark.parametrize("method", ["symbols", "candid"])
def test_aligning(sample, method):
    first = sample.stems[1]
    found = morphgpu.align([(nfc(stem + first), nfd(stem + first + first)) for stem in sample.stems], method=method)
    for pair in found:
        assert ("".join(pair.source_segments), "".join(pair.target_segments)) == (pair.source, pair.target)
        columns = zip(pair.source_segments, pair.target_segments, strict=True)
        assert method == "candid" or all(source in ("", nfc(target)) for source, target in columns)


LATIN = "abdefgiklmnorstuz"
FIRST_LETTERS = "აաᚠк𐐨ⰰ"  # of Georgian, Armenian, runes, Cyrillic, Deseret and Glagolitic
OTHER_ALPHABETS = [[chr(ord(first) + place) for place in range(len(LATIN))] for first in FIRST_LETTERS]
ENDINGS = ["", "s", "ed", "ir", "mos"]


def results(spell):
    """Of the methods that use no sound tables, in the Latin letters. `spell` puts a word into the alphabet at hand."""
    chance = random.Random(0)
    stems = ["".join(chance.choice("bdklmnrst") + chance.choice("aeiou") for _ in range(2)) + "n" for _ in range(30)]
    segmented = [[spell(stem), spell(end)] for stem in stems for end in ENDINGS if chance.random() < 0.8]
    segmented += [
        [spell(stem), spell(end)] for stem in ("fazon", "zogan", "gufin") for end in ENDINGS
    ]  # letters that tie
    words = list(map("".join, segmented))
    examples = [list(filter(None, morphs)) for morphs in segmented[:12]]
    back = str.maketrans(spell(LATIN), LATIN)
    found = {}
    for method, options in [
        ("lexicon", {}),
        ("harris", {}),
        ("kazakov", {"generations": 3}),
        ("gelbukh", {"generations": 5}),
    ]:
        found[method] = Segmenter(method, **options).fit(words).segment(words)
    found["crf"] = Segmenter(iterations=3).fit(words, examples).segment(words)
    pairs = [(spell(stem), spell("ka" + stem + "mos")) for stem in [*stems[:10], "fazon", "zogan", "gufin"]]
    for method, options in [("astra", {}), ("tasr", {}), ("transducer", {"updates": 5})]:
        found[method] = Inflector(method, **options).fit(pairs).inflect(words[-20:])
    found["generate"] = sorted(word.translate(back) for word, _, _ in morphgpu.generate(words))
    found["osa"] = [part.tolist() for part in morphgpu.nearest(words, measure="osa", k=3)]
    return {name: repr(result).translate(back) for name, result in found.items()}


@pytest.fixture(scope="module")
def in_latin():
    return results(str)


@settings(max_examples=5, phases=[Phase.generate])
@given(st.sampled_from(OTHER_ALPHABETS).flatmap(st.permutations))
def test_another_alphabet_changes_no_result(in_latin, letters):
    table = str.maketrans(LATIN, "".join(letters))
    found = results(lambda word: word.translate(table))
    assert [name for name in found if found[name] != in_latin[name]] == []
