"""Cognate detection: align every two words of a concept, cluster by flat UPGMA, re-estimate the scorer, and repeat."""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import offsets, row_splits_of
from morphgpu.progress import track

from ..scores import SAME_ROLE, UNIT
from .pairs import Family, PairAligner, WordPairs, rows_of
from .scorer import FamilyScorer, LanguagePairScorer, general_table

THRESHOLD = 0.65
_ROUNDS = 2  # of re-estimation
_DRAWS = 50  # shuffled pairs for each link
_SHUFFLED_PER_BLOCK = 2**19  # a survey has far more of them than real pairs, so they are never all held
_PRIOR_DRAWS = 10  # pseudo-counts that shrink a link's chance level towards the family's
_FEW_CONCEPTS = 3  # with so few, the same words are drawn again and again, and say little of chance
_MAX_CHANCE = 0.5  # in a list where all words are alike, similarity must still count
_SYNONYM_COST = 0.4  # a language seldom keeps two words of one origin for one concept
_LINK_PRIOR_WEIGHT = 0.3  # for two languages that share many sets
_CONCEPT_PRIOR_WEIGHT = 0.3  # for a concept that has few sets


class _Comparison:
    """The pairs of a family, and for each link some shuffled pairs, which give the level of chance."""

    def __init__(self, family: Family, seed: int, backend: Backend) -> None:
        self._family = family
        self._seed = seed
        self._backend = backend
        self.aligner = PairAligner(family.sequences, backend)

    def _similarities(self, scorer: FamilyScorer) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each pair's similarity; and for each link, the sum of its shuffled pairs' similarities, and their number.

        A similarity is the alignment score over the mean of the two words' self-alignment scores.
        """
        family = self._family
        words = family.sequences.words
        self_scores = np.maximum(np.diag(scorer.table), 0)[words.values] + SAME_ROLE
        with_itself = np.bincount(words.row_ids, self_scores).astype(np.float32) * UNIT

        def similarities(pairs: WordPairs, tables: np.ndarray, first_link: int) -> np.ndarray:
            totals = self.aligner.totals(pairs, tables, first_link)
            return (2 * totals / (with_itself[pairs.left] + with_itself[pairs.right])).astype(np.float32)

        similarity = np.empty(len(family.pairs.links), np.float32)
        sums, draws = np.zeros((2, family.link_count))
        step = min(scorer.links_per_block, _SHUFFLED_PER_BLOCK // _DRAWS)
        for first in range(0, family.link_count, step):
            links = range(first, min(first + step, family.link_count))
            tables = scorer.tables(links)
            rows = rows_of(links, family.pairs.links)
            similarity[rows] = similarities(family.pairs.take(rows), tables, first)
            shuffled = family.shuffled(links, _DRAWS, self._seed, self._backend)
            sums[links] = np.bincount(shuffled.links - first, similarities(shuffled, tables, first), len(links))
            draws[links] = np.bincount(shuffled.links - first, minlength=len(links))
        return similarity, sums, draws

    def distances(self, scorer: FamilyScorer) -> np.ndarray:
        """For each pair: 0 for words as alike as a word is to itself, and 1 for those no more alike than by chance."""
        family = self._family
        similarity, sums, draws = self._similarities(scorer)
        overall = sums.sum() / max(draws.sum(), 1)
        other_concepts = int(family.concepts.max())
        shrinkage = other_concepts / (other_concepts + _FEW_CONCEPTS)
        by_link = shrinkage * (sums + _PRIOR_DRAWS * overall) / (draws + _PRIOR_DRAWS)
        chance = np.minimum(by_link, _MAX_CHANCE).astype(np.float32)[family.pairs.links]
        distances = np.minimum((1 - similarity) / (1 - chance), 1)
        return distances + np.float32(_SYNONYM_COST) * family.are_synonyms


def _lead_over_half(groups: np.ndarray, is_cognate: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """For each pair, how far the share of cognates in its group is above a half. A small group says little."""
    leads = np.bincount(groups, (is_cognate - 0.5) * counted) / (np.bincount(groups, counted) + 2)
    return leads.astype(np.float32)[groups]


def _cognacy_prior(family: Family, is_cognate: np.ndarray) -> np.ndarray:
    """A prior to subtract from each pair's distance, from how often its link and concept have been cognate."""
    counted = ~family.are_synonyms
    by_link = _lead_over_half(family.pairs.links, is_cognate, counted)
    by_concept = _lead_over_half(family.concepts[family.pairs.left], is_cognate, counted)
    return _LINK_PRIOR_WEIGHT * by_link + _CONCEPT_PRIOR_WEIGHT * by_concept


def cluster(family: Family, distances: np.ndarray, threshold: float) -> np.ndarray:
    """Each word's set, by flat UPGMA within its concept: two sets join while their mean distance is within the
    threshold.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    starts = row_splits_of(family.concepts)
    sizes = np.diff(starts)
    triangles = np.split(distances[family.by_concept], offsets(sizes * (sizes - 1) // 2)[1:-1])
    offset = -min(float(distances.min(initial=0)), 0)  # SciPy takes no negative distance
    sets = starts[family.concepts]
    for concept in np.flatnonzero(sizes > 1):
        tree = linkage(triangles[concept].astype(np.float64) + offset, "average")
        sets[starts[concept] : starts[concept + 1]] += fcluster(tree, threshold + offset, "distance") - 1
    return dense_numbers(sets)


def find_sets(family: Family, threshold: float, seed: int, backend: Backend) -> np.ndarray:
    """Re-estimation uses the default threshold, so a higher one can only join sets, and a lower one split them."""
    pairs = family.pairs
    if not len(pairs.links):
        return np.arange(len(family.concepts))
    comparison = _Comparison(family, seed, backend)
    general = general_table(family.sequences.sounds)
    scorer = FamilyScorer(general)
    distances = comparison.distances(scorer)
    for _ in track(range(_ROUNDS), "learning correspondences", _ROUNDS):
        sets = cluster(family, distances, THRESHOLD)
        is_cognate = (sets[pairs.left] == sets[pairs.right]) & ~family.are_synonyms
        matches = comparison.aligner.matches(pairs.take(is_cognate), scorer.table)
        scorer = LanguagePairScorer.of(family, general, matches)
        distances = comparison.distances(scorer) - _cognacy_prior(family, is_cognate)
    return cluster(family, distances, threshold)
