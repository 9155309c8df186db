"""Every CUDA kernel at a launch of many blocks, against the CPU. On a GPU this is where threads first really race."""

from collections import Counter
from functools import cache
from unittest import mock

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector, Segmenter
from morphgpu.backends import cuda, kernels, open_backend
from morphgpu.evaluation import selfcheck
from morphgpu.evaluation.timings import digest_of
from morphgpu.io import corpora
from morphgpu.runtime.devices import cpu_backend
from morphgpu.runtime.job import join
from morphgpu.similarity.measures.edit.measure import EditScorer
from morphgpu.similarity.measures.edit.ops.myers import few_edit_distances
from morphgpu.similarity.measures.edit.ops.scores import OSA
from morphgpu.similarity.searcher import Searcher
from morphgpu.text.symbols import encode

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


@launching("levenshtein_short", "levenshtein", "levenshtein_long")
def edit_matrix(backend):
    words = WORDS[:300] + LONG[:40] + [word[:50] for word in LONG[:20]]
    return (morphgpu.similarity_matrix(words, measure="osa", backend=backend),)


@launching("perez", "top_keys")
def perez_scan(backend):
    return morphgpu.nearest(WORDS[:150], language="es", backend=backend)


@launching("perez_plain", "perez_tiled")
def perez_matrix(backend):
    return (morphgpu.similarity_matrix(SPANISH[::300], backend=backend),)


@launching("perez_pairs", "perez_long_pairs")
def perez_pairs(backend):
    others = WORDS[::-1] + [word[40:] + word[:40] for word in LONG]
    return (morphgpu.pair_scores(WORDS + LONG, others, backend=backend),)


@launching("word_sort_keys", "fill_count_index", "edit_count_search")
def edit_index(backend):
    nearest = morphgpu.nearest(SPANISH[:2500], measure="osa", k=3, backend=backend)
    return *nearest, *join(morphgpu.similar_pairs(SPANISH[:2500], measure="osa", max_distance=2, backend=backend))


@launching("jaro_winkler", "jaro_winkler_long")
def jaro_winkler_matrix(backend):
    return (morphgpu.similarity_matrix(WORDS[:100] + LONG[:40], measure="jaro-winkler", backend=backend),)


def top_and_pairs(measure, backend):
    words = SPANISH[:900] + [word[:length] for word in LONG[:40] for length in (30, 60, 128)]
    nearest = morphgpu.nearest(words, measure=measure, k=3, backend=backend)
    return *nearest, *join(morphgpu.similar_pairs(words, measure=measure, min_score=0.85, backend=backend))


@launching("jaro_winkler_search")
def jaro_winkler_index(backend):
    return top_and_pairs("jaro-winkler", backend)


@launching("posting_sort_keys", "fill_postings", "gram_search", "cosine_tile")
def ngram(backend):
    words = SPANISH[:1100]
    scores = morphgpu.similarity_matrix(words[:20], words, measure="ngram", backend=backend)
    return scores, *top_and_pairs("ngram", backend), *morphgpu.nearest(words, measure="ngram", backend=backend)


@launching("edit_search")
def bit_planes(backend):
    with mock.patch.object(EditScorer, "_suits_bit_planes", return_value=True):
        return edit_index(backend)


@launching("deletion_entries", "deletion_buckets", "one_edit_search")
def deletion_index(backend):
    return join(
        morphgpu.similar_pairs(SPANISH[:5000], measure="osa", max_distance=1, include_self=True, backend=backend)
    )


@launching("one_edit_join")
def one_edit_graph(backend):
    return join(morphgpu.similar_pairs(SPANISH[:5000], measure="osa", max_distance=1, backend=backend))


@launching("few_edit_distances")
def few_edits(backend):
    return (few_edit_distances(backend, encode(SPANISH[:3000]).words, encode(SPANISH[1:3001]).words, OSA),)


@launching("best_corrections")
def corrections(backend):
    corrector = morphgpu.Corrector(WORDS[:300], backend=backend).fit([(word + "h", word) for word in WORDS[:30]])
    typos = [word[:place] + "h" + word[place:] for word in WORDS[:300] for place in range(4)]
    return (np.array(corrector.correct(typos)),)


@launching("window_entries", "window_search")
def perez_index(backend):
    nearest = morphgpu.nearest(SPANISH[:2500], k=3, backend=backend)
    return *nearest, *join(morphgpu.similar_pairs(SPANISH[:2500], min_score=0.9, backend=backend))


@launching("window_matches", "evolve_segmentations")
def perez_genetic(backend):
    return (
        Segmenter("perez-genetic", population=6, generations=3, backend=backend)
        .fit(None, EXAMPLES)
        .segment(WORDS[:300] + [LONG[0]])
    )


@launching("substring_nodes", "span_scores", "span_marginals", "feature_counts", "viterbi", "join_halves")
def lattices(backend):
    segmenter = Segmenter(backend=backend).fit(WORDS)
    (scores,) = segmenter.segmentations("electrodomésticos").scores()
    return [segmenter.segment(WORDS), scores.tolist()]


@launching("k_best_viterbi", "path_scores")
def listed_paths(backend):
    lattice = morphgpu.Lattice(WORDS, np.random.default_rng(0).normal(size=(len(WORDS), 8, 8)), backend=backend)
    return [[morphs for morphs, _ in found] for found in lattice.best(3) + lattice.enumerate()]


@launching("prefix_keys", "common_prefixes", "own_entropies", "shared_entropies")
def entropies(backend):
    return morphgpu.entropy_tables(SPANISH[:3000], backend=backend).ragged


@launching("prefix_nodes", "peaks")
def harris(backend):
    return Segmenter("harris", backend=backend).fit(WORDS).segment(WORDS)


@launching("breed_boundaries", "subtract_lexicon", "select_boundaries")
def kazakov(backend):
    segmenter = Segmenter("kazakov", population=520, generations=3, backend=backend).fit(WORDS[:200])
    return [segmenter.segment(WORDS[:200]), segmenter.history.tolist()]


@launching(
    "choose_matings",
    "breed",
    "transpose_bits",
    "any_analysis",
    "repair",
    "switch_on",
    "gene_set_fitness",
    "replace_worst",
    "place_children",
)
def gelbukh(backend):
    words = list(invented_language(2000))
    segmenter = Segmenter("gelbukh", population=2000, generations=3, filter=False, backend=backend).fit(words)
    return [segmenter.segment(words), segmenter.history.tolist()]


@launching("match_rules", "apply_rules", "pack_forms")
def astra(backend):
    return Inflector("astra", backend=backend).fit(PLURALS[::10]).inflect(WORDS + [word.title() for word in WORDS])


@launching("beam_search")
def transducer(backend):
    inflector = Inflector(updates=5, backend=backend).fit(PLURALS[::30])
    return [inflector.inflect(WORDS[:100]), inflector.best(WORDS[:30], k=2)]


@launching("hash_groups", "hidden_layer")
def recurrent_transducer(backend):
    hypotheses, _, _ = selfcheck.untrained_neural().answers(WORDS[:100], "", 2, lambda *_: backend, explain=False)
    return (hypotheses.forms.values,)


@launching("align_symbols")
def symbols(backend):
    return list(morphgpu.align(PLURALS * 2, method="symbols", backend=backend))


@launching("align", "naive_splits")
def naive_candid(backend):
    pairs = [(word[:4], word[1:5]) for word in SPANISH[::30] if word[5:]]
    return list(morphgpu.align(pairs, iterations=1, backend=backend))


@launching("reduce_buckets", "sort_contexts", "target_factors", "segment_scores")
def candid(backend):
    return list(
        morphgpu.align(
            [(word[:4], word[1:5]) for word in SPANISH[::250] if word[5:]],
            iterations=2,
            exact_rules=300,
            backend=backend,
        )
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
        monkeypatch.setattr(cupy_backend, "_items_a_launch", lambda _, block_items: 3 * block_items)
    most_threads = Counter()
    grids = cupy_backend._grids

    def counted(launch):
        threads = launch.items * kernels.team_sizes().get(launch.kernel, 1)
        most_threads[launch.kernel] = max(most_threads[launch.kernel], threads)
        return grids(launch)

    monkeypatch.setattr(cupy_backend, "_grids", counted)
    assert digest_of(job(cupy_backend)) == on_cpu(job)
    few = {name: most_threads[name] for name in names if most_threads[name] < MANY_THREADS}
    assert few in ({}, {"replace_worst": 256})  # which is always one team
