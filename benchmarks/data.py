"""The public data sets, from the folder given as --data. docs/benchmarks.md gives its layout and the credits."""

import re
from collections import Counter, defaultdict

SEGMENTATION_LANGUAGES = ["ces", "eng", "hun", "mon", "spa"]
UNSEEN_LANGUAGES = ["ady", "jpn", "kat", "ntu", "quc", "rus"]  # no coefficient was fitted on these
GLOSSED_LANGUAGES = ["gitksan", "lezgi", "tsez"]  # nor on these, whose segmentations come from glossed texts
FREQUENCY_LISTS = {"eng": "spelling/english.counts.tsv", "spa": "wordlists/spanish.counts.tsv"}
INFLECTION_LANGUAGES = [
    *("arabic", "english", "finnish", "german", "hungarian"),
    *("navajo", "russian", "spanish", "swahili", "turkish"),
]
INFLECTION_SIZES = {"low": 100, "medium": 1000, "high": 10_000}
PUNCTUATION = '.,;:!?"«»“”()…'


def rows(path):
    return [tuple(line.split("\t")) for line in path.read_text("utf-8").splitlines() if line]


def glossed_tokens(data, language):
    """How often the glossed texts have each segmentation whose morphemes spell its word."""
    seen = Counter()
    for part in ("train", "dev", "test"):
        text = (data / "glossing" / f"{language}.{part}.txt").read_text("utf-8").lower()
        tiers = (re.findall(rf"(?m)^\\{marker} (.*)", text) for marker in "tm")
        for words, analyses in zip(*tiers, strict=True):
            written = {word.strip(PUNCTUATION) for word in words.split()}
            segmentations = (tuple(re.findall("[^-=]+", analysis.strip(PUNCTUATION))) for analysis in analyses.split())
            seen.update(morphs for morphs in segmentations if morphs and "".join(morphs) in written)
    return seen


def glossed_segmentations(data, language):
    """Those words, each with its commonest segmentation."""
    commonest = {"".join(morphs): list(morphs) for morphs, _ in reversed(glossed_tokens(data, language).most_common())}
    return sorted(commonest.items())


def word_counts(data, language):
    """Commonest first."""
    if language in FREQUENCY_LISTS:
        return {word: int(count) for word, count in rows(data / FREQUENCY_LISTS[language])}
    counts = Counter()
    for morphs, count in glossed_tokens(data, language).items():
        counts["".join(morphs)] += count
    return dict(counts.most_common())


def segmented(data, language, part):
    if language in GLOSSED_LANGUAGES:
        return glossed_segmentations(data, language)[part == "test" :: 2]
    folder = "segmentation-more" if language in UNSEEN_LANGUAGES else "segmentation"
    return [(word, morphs.split(" ")) for word, morphs in rows(data / folder / f"{language}.{part}.tsv")]


def bare_words(data, language):
    parts = ("train", "dev", "test") if language in SEGMENTATION_LANGUAGES else ("dev", "test")
    return [word for part in parts for word, _ in segmented(data, language, part)]


def with_empty_gaps(tokens):
    return ["" if token == "-" else token for token in tokens]


def aligned_sets(data, part):
    """The BDPA's sets by name, each as rows of tokens with "" for a gap."""
    sets = defaultdict(list)
    for name, _, row in rows(data / "alignments" / f"bdpa.{part}.tsv"):
        sets[name].append(with_empty_gaps(row.split()))
    return sets
