"""Every CUDA kernel at a launch of many blocks, against the CPU. On a GPU this is where threads first really race."""

from collections import Counter
from functools import cache

import pytest

import morphgpu
from morphgpu import Inflector, Segmenter
from morphgpu.backends import cuda, kernels, open_backend
from morphgpu.evaluation.timings import digest_of
from morphgpu.io import corpora
from morphgpu.runtime.devices import cpu_backend
from morphgpu.runtime.job import join
from morphgpu.similarity.searcher import Searcher

from ..made_up import invented_language, random_words

MANY_THREADS = 8 * cuda.BLOCK
SPANISH = corpora.words("spanish.txt")
WORDS = [word for word in SPANISH if len(word) == 7][:1500]  # of one length, and so in one tile
LONG = random_words(0, 1100, "abcdeé", range(65, 129))
EXAMPLES = corpora.pairs("perez.train.tsv")
PLURALS = [(word, word + ("s" if word[-1] in "aeo" else "es")) for word in WORDS]

JOBS = {}  # by the kernels that each must launch


def launching(*names):
    return lambda job: JOBS.setdefault(names, job)


@launching("levenshtein", "levenshtein_long")
def edit_matrix(backend):
    words = WORDS[:60] + LONG[:40]
    return (morphgpu.similarity_matrix(words, measure="osa", backend=backend),)


@launching("perez", "top_keys")
def perez_scan(backend):
    return morphgpu.nearest(WORDS[:150], language="es", backend=backend)


@launching("perez_pairs", "perez_long_pairs")
def perez_pairs(backend):
    others = WORDS[::-1] + [word[40:] + word[:40] for word in LONG]
    return (morphgpu.pair_scores(WORDS + LONG, others, backend=backend),)


@launching("edit_search")
def edit_index(backend):
    nearest = morphgpu.nearest(SPANISH[:2500], measure="osa", k=3, backend=backend)
    return *nearest, *join(morphgpu.similar_pairs(SPANISH[:2500], measure="osa", max_distance=2, backend=backend))


@launching("deletion_entries", "deletion_buckets", "one_edit_search")
def deletion_index(backend):
    return join(morphgpu.similar_pairs(SPANISH[:5000], measure="osa", max_distance=1, backend=backend))


@launching("window_search")
def perez_index(backend):
    nearest = morphgpu.nearest(SPANISH[:2500], k=3, backend=backend)
    return *nearest, *join(morphgpu.similar_pairs(SPANISH[:2500], min_score=0.9, backend=backend))


@launching("window_matches", "chromosome_keys", "roulette_wheels", "breed_chromosomes")
def perez_genetic(backend):
    return Segmenter("perez-genetic", population=6, generations=3, backend=backend).fit(None, EXAMPLES).segment(WORDS)


@launching("substring_nodes", "span_scores", "span_marginals", "feature_counts", "viterbi", "join_halves")
def lattices(backend):
    segmenter = Segmenter(backend=backend).fit(WORDS)
    (scores,) = segmenter.segmentations("electrodomésticos").scores()
    return [segmenter.segment(WORDS), scores.tolist()]


@launching("prefix_nodes", "peaks")
def harris(backend):
    return Segmenter("harris", backend=backend).fit(WORDS).segment(WORDS)


@launching("tournaments", "breed_boundaries")
def kazakov(backend):
    segmenter = Segmenter("kazakov", population=1100, generations=3, backend=backend).fit(WORDS[:200])
    return [segmenter.segment(WORDS[:200]), segmenter.history.tolist()]


@launching("choose_matings", "breed", "transpose_bits", "any_analysis", "repair", "gene_set_fitness", "replace_worst")
def gelbukh(backend):
    words = list(invented_language(2000))
    segmenter = Segmenter("gelbukh", population=2000, generations=3, filter=False, backend=backend).fit(words)
    return [segmenter.segment(words), segmenter.history.tolist()]


@launching("match_rules")
def astra(backend):
    return Inflector("astra", backend=backend).fit(PLURALS[::10]).inflect(WORDS)


@launching("hash_groups", "hidden_layer")
def transducer(backend):
    return Inflector(updates=5, backend=backend).fit(PLURALS[::30]).inflect(WORDS)


@launching("align_symbols")
def symbols(backend):
    return list(morphgpu.align(PLURALS * 2, method="symbols", backend=backend))


@launching("align", "naive_splits")
def candid(backend):
    return list(
        morphgpu.align([(word[:4], word[1:5]) for word in SPANISH[::30] if word[5:]], iterations=1, backend=backend)
    )


@cache
def on_cpu(job):
    return digest_of(job(open_backend(cpu_backend(), 2)))


def test_the_jobs_name_every_kernel():
    assert sorted(name for names in JOBS for name in names) == sorted(kernels.signatures())


@pytest.mark.parametrize("is_split", [False, True], ids=["whole", "split"])
@pytest.mark.parametrize(("names", "job"), JOBS.items(), ids=[job.__name__ for job in JOBS.values()])
def test_many_blocks_give_the_cpus_answer(cupy_backend, names, job, is_split, monkeypatch):
    monkeypatch.setattr(Searcher, "_index_is_cheaper", lambda lexicon, *_: lexicon.size > 200)
    monkeypatch.setattr(cupy_backend, "tile_bytes", 2**26)
    if is_split:  # into launches of three blocks, as if under a watchdog
        monkeypatch.setattr(cupy_backend, "_items_a_launch", lambda _: 3 * cuda.BLOCK)
    most_items = Counter()
    launch = cupy_backend.launch

    def counted(kernel, items, /, *arguments, **named):
        most_items[kernel] = max(most_items[kernel], items)
        launch(kernel, items, *arguments, **named)

    monkeypatch.setattr(cupy_backend, "launch", counted)
    assert digest_of(job(cupy_backend)) == on_cpu(job)
    assert {name: most_items[name] for name in names if most_items[name] < MANY_THREADS} == {}
