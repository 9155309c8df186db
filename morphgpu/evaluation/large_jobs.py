"""The jobs of `info --bench --large`, by the names that `--job` takes."""

LARGE_JOBS = {
    "levenshtein-matrix": "Levenshtein matrix",
    "perez-matrix": "Pérez matrix",
    "osa-top": "OSA top 10",
    "osa-threshold": "OSA at least 0.8",
    "one-edit": "OSA within 1 edit",
    "indel-top": "Indel top 10",
    "jaro-winkler-top": "Jaro-Winkler top 10",
    "ngram-top": "3-gram cosine top 10",
    "perez-top": "Pérez top 10",
    "perez-threshold": "Pérez at least 0.95",
    "segment": "Segmenting",
    "all-segmentations": "All segmentations",
    "kazakov": "Kazakov's search",
    "gelbukh": "Gelbukh's search",
    "perez-genetic": "Pérez's genetic search",
    "entropy": "Entropy tables",
    "astra": "Inflecting by ASTRA",
}
