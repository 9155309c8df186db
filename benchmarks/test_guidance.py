"""What the default segmenters make of counts, known morphs and a few corrections; and listing paradigms."""

from itertools import accumulate
from statistics import mean

import morphgpu
from morphgpu import Segmenter
from morphgpu.segment import frequency

from .data import (
    FREQUENCY_LISTS,
    GLOSSED_LANGUAGES,
    SEGMENTATION_LANGUAGES,
    UNSEEN_LANGUAGES,
    bare_words,
    segmented,
    word_counts,
)
from .fit_frequency import fit_frequency
from .process import command

LIST_SIZE = 30_000


def weighted_scores(segmenter, gold, weight):
    """Boundary F1 and word accuracy, with each word counted by its weight."""
    right = predicted = expected = whole = total = 0
    for (word, morphs), found in zip(gold, segmenter.segment([word for word, _ in gold]), strict=True):
        wanted, made = (set(accumulate(map(len, parts[:-1]))) for parts in (morphs, found))
        right += weight(word) * len(wanted & made)
        predicted += weight(word) * len(made)
        expected += weight(word) * len(wanted)
        whole += weight(word) * (wanted == made)
        total += weight(word)
    return f"{200 * right / (predicted + expected):.1f} / {100 * whole / total:.1f}"


def test_word_counts(table, data, backend, monkeypatch):
    table.head("F1 / % of words", "Gold words", "By tokens, without counts", "With", "By types, without", "With")
    for language in [*FREQUENCY_LISTS, *GLOSSED_LANGUAGES]:
        counts = dict(list(word_counts(data, language).items())[:LIST_SIZE])
        gold = [example for example in segmented(data, language, "test") if example[0] in counts]
        with monkeypatch.context() as patch:
            if language in FREQUENCY_LISTS:
                held_out = fit_frequency(data, [other for other in FREQUENCY_LISTS if other != language])
                patch.setattr(frequency, "load_coefficients", lambda: held_out)
            both = [Segmenter(backend=backend).fit(words) for words in (list(counts), counts)]
        cells = [weighted_scores(segmenter, gold, weight) for weight in (counts.get, lambda _: 1) for segmenter in both]
        table.add(language, f"{len(gold):,}", *cells)


def test_little_guidance(table, data, backend):
    groups = {"Five languages": SEGMENTATION_LANGUAGES, "Six more": UNSEEN_LANGUAGES}
    scores = {}
    for group, languages in groups.items():
        for language in languages:
            words, dev, test = (
                bare_words(data, language),
                segmented(data, language, "dev"),
                segmented(data, language, "test"),
            )
            asked = [word for word, _ in test]
            unsupervised = Segmenter(backend=backend).fit(words)
            guesses = unsupervised.segment([word for word, _ in dev])
            oversplit = [example for example, found in zip(dev, guesses, strict=True) if len(found) > len(example[1])]
            taught = Segmenter(backend=backend)
            unsplit = [(word, [word]) for (word, _), found in zip(dev, guesses, strict=True) if len(found) > 1]

            def add(name, segmenter):
                found = list(zip(asked, segmenter.segment(asked), strict=True))
                scores.setdefault(name, {}).setdefault(group, []).append(
                    morphgpu.evaluate(test, found).scores["boundary_f1"]
                )

            add("No examples", unsupervised)
            add("11 words given as unsplit", taught.fit(words, unsplit[:11]))
            add("10 corrections of words that were split too finely", taught.fit(words, oversplit[:10]))
            add("10 examples at random", taught.fit(words, dev[:10]))
            known = {morph for _, morphs in dev[:100] for morph in morphs}
            add("`--known`, with the morphs of 100 words", unsupervised.set_params(known=known))
    table.head("Mean F1 of the boundaries", *groups)
    for name, by_group in scores.items():
        table.add(name, *map(mean, by_group.values()))


def test_listing_paradigms(table, data, tmp_path):
    table.head("`segment --paradigms --affix-list`, one thread", "Seconds", "Paradigms")
    words = tmp_path / "words.txt"
    words.write_text("\n".join(list(word_counts(data, "eng"))[:LIST_SIZE]), "utf-8")
    for method in "lexicon", "gelbukh":
        listings = "--paradigms", tmp_path / "paradigms.tsv", "--affix-list", tmp_path / "affixes.tsv"
        cost = command("segment", words, "--method", method, *listings, "--threads", 1)
        table.add(f"`{method}`", cost.seconds, len((tmp_path / "paradigms.tsv").read_text("utf-8").splitlines()))
