"""The public data sets, from the folder given as --data. docs/benchmarks.md gives its layout and the credits."""

SEGMENTATION_LANGUAGES = ["ces", "eng", "hun", "mon", "spa"]
INFLECTION_LANGUAGES = [
    *("arabic", "english", "finnish", "german", "hungarian"),
    *("navajo", "russian", "spanish", "swahili", "turkish"),
]


def rows(path):
    return [tuple(line.split("\t")) for line in path.read_text("utf-8").splitlines() if line]


def divided(data, language, part):
    return [(word, morphs.split(" ")) for word, morphs in rows(data / "segmentation" / f"{language}.{part}.tsv")]


def bare_words(data, language):
    return [word for part in ("train", "dev", "test") for word, _ in divided(data, language, part)]
