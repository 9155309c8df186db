"""The public data sets, from the folder given as --data. docs/benchmarks.md gives its layout and the credits."""

SEGMENTATION_LANGUAGES = ["ces", "eng", "hun", "mon", "spa"]
UNSEEN_LANGUAGES = ["ady", "jpn", "kat", "ntu", "quc", "rus"]  # no coefficient was fitted on these
INFLECTION_LANGUAGES = [
    *("arabic", "english", "finnish", "german", "hungarian"),
    *("navajo", "russian", "spanish", "swahili", "turkish"),
]
INFLECTION_SIZES = {"low": 100, "medium": 1000, "high": 10_000}


def rows(path):
    return [tuple(line.split("\t")) for line in path.read_text("utf-8").splitlines() if line]


def divided(data, language, part):
    folder = "segmentation-more" if language in UNSEEN_LANGUAGES else "segmentation"
    return [(word, morphs.split(" ")) for word, morphs in rows(data / folder / f"{language}.{part}.tsv")]


def bare_words(data, language):
    parts = ("dev", "test") if language in UNSEEN_LANGUAGES else ("train", "dev", "test")
    return [word for part in parts for word, _ in divided(data, language, part)]
