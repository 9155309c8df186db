"""Writes the README's table from the published results. `--publish` and `make docs` run it; a test keeps it current."""

from functools import partial

from .pages import ROOT, cell, with_table

README = ROOT / "README.md"
_CDIST = "RapidFuzz's `cdist`"


def _search_rows():
    def gpu(column):
        return cell("gpu-search", column, "Top 10", "English, 663,473")

    def one_core(words):
        columns = "Seconds", f"{_CDIST}, seconds"
        return [f"{cell('search-speed', column, 'Levenshtein top 10', words)} s" for column in columns]

    def two_edits(column):
        return cell("few-edits", column, "Within 2 of 662,189 words")

    yield (
        "Exact Levenshtein top 10 of each of 663,473 words",
        f"{gpu('GPU')} s on an NVIDIA H100; {gpu('`native`, 16 threads')} s on 16 cores",
        f"{_CDIST} on 16 cores: {gpu(f'{_CDIST}, 16 threads')} s",
        "Includes building the index, but not starting CUDA. The peer only scores, and is timed on a sample",
    )
    yield "The same on one core", *one_core("Spanish"), "86,014 Spanish words"
    yield "The same on a shorter list", *one_core("English, 30,000"), "30,000 words. The lead shrinks with the list"
    yield "The same on long strings", *one_core("Names"), "121,981 multi-word names. Both are timed on a sample"
    yield (
        "All pairs within two edits",
        f"{two_edits('Seconds')} s",
        f"symscan: {two_edits('symscan, seconds')} s",
        "662,189 ASCII words. On random samples of them, symscan is faster",
    )


def _matching_rows():
    match = partial(cell, "match-accuracy", "Mean")

    def spelling(tool):
        return f"{cell('spelling', '% corrected', tool)}, in {cell('spelling', 'Seconds, with building', tool)} s"

    yield (
        "Fuzzy join: % of first matches right",
        match("morphgpu"),
        f"TF-IDF: {match('TF-IDF')}",
        "Four sets. Our design was chosen on the other half of their rows",
    )
    yield (
        "Spelling: % corrected",
        spelling("morphgpu"),
        f"symspellpy: {spelling('symspellpy, within 3')}",
        "English, with building the index. Our costs were tuned on similar misspellings",
    )


def _segmentation_rows():
    ours = "morphgpu, language held out"
    unseen = partial(cell, "unseen-languages", "Mean")

    def unsupervised(tool):
        seconds = cell("unsupervised-segmenters", "Training, s in all", tool)
        return f"{cell('unsupervised-segmenters', 'Mean', tool)}, trained in {seconds} s"

    def supervised(tool):
        boundary_f1, _ = cell("supervised-segmenters", "Mean", tool).split(" / ")
        return boundary_f1

    yield (
        "Unsupervised segmentation: boundary F1 / word accuracy",
        unsupervised(ours),
        f"Morfessor: {unsupervised('Morfessor')}",
        "Five languages. Our prior comes from segmented words of the other four; the peer has none",
    )
    yield (
        "The same on six more languages",
        unseen("morphgpu, as shipped"),
        f"Tuned sentencepiece: {unseen('sentencepiece')}",
        "Their dev sets informed our design, so yours may score less",
    )
    yield (
        "Segmentation from 100 examples: boundary F1",
        supervised(ours),
        f"A character CRF: {supervised('python-crfsuite')}",
        f"We also use the word list and that prior. From the examples alone: {supervised('morphgpu, examples alone')}",
    )


def _morphology_rows():
    """The shared tasks' scores, and that of Jäger et al., are as published."""

    def lemmas(tool):
        return " / ".join(cell("lemmas", language, tool) for language in ("Hungarian", "Turkish"))

    def cognates(tool):
        return f"{cell('cognate-sets', 'Mean', tool)}, in {cell('cognate-sets', 'Seconds', tool)} s"

    glossed_words, _ = cell("glossing", "Mean", "The text and the translation").split(" / ")
    neural = cell("neural-accuracy", "Mean", "neural, 1,000")
    default = cell("inflection-accuracy", "Mean", "default, 1,000")
    yield (
        "Lemmatisation: % of Hungarian / Turkish tokens right",
        lemmas("`lemmatise`, bare forms"),
        f"simplemma: {lemmas('simplemma, with its own dictionary')}",
        "We train on the treebank, and it does not. It is several times faster",
    )
    yield (
        "Glossing: % of words right",
        glossed_words,
        "The 2023 shared task's winner: 65.5",
        "Four languages, from text and translation. We train on morph lines, and it did not",
    )
    yield (
        "Inflection from 1,000 examples: % right",
        f"{neural} by `--method neural`; {default} by the quick default",
        "The 2018 shared task's neural system: 83.3; its baseline: 58.9",
        "Ten languages. The peers' scores are as published",
    )
    yield (
        "Cognate sets: B-cubed F",
        cognates("morphgpu"),
        f"LingPy's LexStat-Infomap: {cognates('LingPy LexStat-Infomap')}. The classifier of Jäger et al.: 89.6",
        "Four test families. One is Romance, and a tuning family holds five Romance languages",
    )


def readme():
    rows = [*_search_rows(), *_matching_rows(), *_segmentation_rows(), *_morphology_rows()]
    lines = ["| Job | morphgpu | Peer | Conditions |", "|---|---|---|---|", *(f"| {' | '.join(row)} |" for row in rows)]
    return with_table(README.read_text("utf-8"), "headline", "\n".join(lines) + "\n")


def write():
    README.write_text(readme(), "utf-8")


if __name__ == "__main__":
    write()
