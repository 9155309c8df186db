"""Canonical morphemes, and the lossless tokenizer."""

from statistics import mean
from time import perf_counter

import sentencepiece
import tokenizers

import morphgpu
from morphgpu import Segmenter

from .data import SEGMENTATION_LANGUAGES, bare_words, rows, segmented
from .test_segmenters import score

CANONICAL_LANGUAGES = ["eng", "hun", "mon", "spa"]
VOCABULARY = 8000


def canonical(data, language, part):
    return [(word, morphemes.split(" ")) for word, morphemes in rows(data / "canonical" / f"{language}.{part}.tsv")]


def learn_canonical(data, language, count, backend, part="test"):
    """The morpheme F1, the whole words right, the seconds of training, and the words a second."""
    train, dev, test = (canonical(data, language, part) for part in ("train", "dev", "test"))
    gold = test if part == "test" else dev
    words = [word for word, _ in gold]
    started = perf_counter()
    segmenter = Segmenter(canonical=True, backend=backend).fit([word for word, _ in train + dev + test], train[:count])
    trained = perf_counter()
    found = segmenter.segment(words)
    rate = len(words) / (perf_counter() - trained)
    scores = morphgpu.evaluate(gold, list(zip(words, found, strict=True))).scores
    return scores["morpheme_f1"], scores["word_accuracy"], trained - started, rate


def test_canonical_morphemes(table, data, backend):
    table.head("Morpheme F1 / whole words", *CANONICAL_LANGUAGES, "Mean", "Longest training, s", "Words a second")
    for count in (1000, 10_000):
        runs = [learn_canonical(data, language, count, backend) for language in CANONICAL_LANGUAGES]
        *scores, seconds, rates = zip(*runs, strict=True)
        cells = map("{:.1f} / {:.1f}".format, *([*values, mean(values)] for values in scores))
        table.add(f"{count:,} examples", *cells, round(max(seconds)), f"{mean(rates):,.0f}")
    f1, words, seconds, rate = learn_canonical(data, "mon", None, backend)
    table.add("All 15,171", "", "", f"{f1:.1f} / {words:.1f}", "", "", round(seconds), f"{rate:,.0f}")


def by_sentencepiece(kind, words, queries, folder):
    settings = {"model_type": kind, "vocab_size": VOCABULARY, "byte_fallback": True, "hard_vocab_limit": False}
    settings |= {"normalization_rule_name": "identity", "character_coverage": 1, "minloglevel": 2, "num_threads": 1}
    sentencepiece.SentencePieceTrainer.train(sentence_iterator=iter(words), model_prefix=folder / kind, **settings)
    pieces = sentencepiece.SentencePieceProcessor(str(folder / f"{kind}.model")).encode(queries, out_type=str)
    return [[piece.replace("▁", " ") for piece in word] for word in pieces]


def by_morphgpu(segmenter, words, queries, folder):
    segmenter.export_tokenizer(folder / "tokenizer.json", words, vocab_size=VOCABULARY)
    tokenizer = tokenizers.Tokenizer.from_file(str(folder / "tokenizer.json")).compile()
    return list(map(tokenizer.tokenize, queries))


def tokenizer_scores(gold, tokens):
    """The boundary F1, and the tokens a word. A space that stands alone is a token, but makes no boundary."""
    return score(gold, [list(filter(None, map(str.strip, word))) for word in tokens])[0], mean(map(len, tokens))


def test_lossless_tokenizer(table, data, backend, tmp_path):
    found = {}
    for language in SEGMENTATION_LANGUAGES:
        words, gold = bare_words(data, language), segmented(data, language, "test")
        job = words, [word for word, _ in gold], tmp_path
        for name, tokens in {
            "morphgpu, as shipped": by_morphgpu(Segmenter(backend=backend).fit(words), *job),
            "sentencepiece, unigram": by_sentencepiece("unigram", *job),
            "sentencepiece, BPE": by_sentencepiece("bpe", *job),
        }.items():
            found.setdefault(name, []).append(tokenizer_scores(gold, tokens))
    table.head("Boundary F1 / tokens a word", *SEGMENTATION_LANGUAGES, "Mean")
    for name, scores in found.items():
        table.add(
            name, *map("{:.1f} / {:.2f}".format, *([*values, mean(values)] for values in zip(*scores, strict=True)))
        )
