"""Finding the sets: score every pair of words for a concept, cluster, learn from the clusters, and score again."""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import offsets, run_starts
from morphgpu.progress import track

from ..scores import SAME_ROLE, UNIT
from .affinities import Affinities, LearntAffinities, general_table
from .pairs import Comparer, Family, Pairs, rows_of

THRESHOLD = 0.65
_ROUNDS = 2  # of learning
_DRAWS = 50  # shuffled pairs for each link
_BORROWED_DRAWS = 10  # a link's chance level leans on the family's, as if by so many more
_FEW_CONCEPTS = 3  # with so few, the same words are drawn again and again, and say little of chance
_MOST_CHANCE = 0.5  # in a list where all words are alike, likeness must still count
_SYNONYM_COST = 0.4  # a language seldom keeps two words of one origin for one concept
_LINK_PULL = 0.3  # for two languages that share many sets
_CONCEPT_PULL = 0.3  # for a concept that has few sets


def _likeness(family: Family, comparer: Comparer, affinities: Affinities, lists: list[Pairs]) -> list[np.ndarray]:
    """For the pairs of each list: their score over the mean of those of each word with itself."""
    words = family.sounded.words
    own_scores = np.maximum(np.diag(affinities.table), 0)[words.values] + SAME_ROLE
    with_itself = np.bincount(words.row_ids, own_scores).astype(np.float32) * UNIT
    found = [np.empty(len(pairs.links), np.float32) for pairs in lists]
    for links in affinities.blocks(family.link_count):
        tables = affinities.tables(links)
        for pairs, likeness in zip(lists, found, strict=True):
            own = rows_of(links, pairs.links)
            block = pairs.take(own)
            totals = comparer.totals(block, tables, links.start)
            likeness[own] = 2 * totals / (with_itself[block.left] + with_itself[block.right])
    return found


def _distances(family: Family, comparer: Comparer, affinities: Affinities, shuffled: Pairs) -> np.ndarray:
    """For each pair: 0 for words as alike as a word is to itself, and 1 for those no more alike than by chance."""
    likeness, by_chance = _likeness(family, comparer, affinities, [family.pairs, shuffled])
    overall = by_chance.sum(dtype=np.float64) / max(len(by_chance), 1)
    sums = np.bincount(shuffled.links, by_chance, family.link_count) + _BORROWED_DRAWS * overall
    draws = np.bincount(shuffled.links, minlength=family.link_count) + _BORROWED_DRAWS
    other_concepts = int(family.concepts.max())
    trust = other_concepts / (other_concepts + _FEW_CONCEPTS)
    chance = np.minimum(trust * sums / draws, _MOST_CHANCE).astype(np.float32)[family.pairs.links]
    distances = np.minimum((1 - likeness) / (1 - chance), 1)
    return distances + np.float32(_SYNONYM_COST) * family.are_synonyms


def _lead_over_half(groups: np.ndarray, is_cognate: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """For each pair, how far the share of cognates in its group is above a half. A small group says little."""
    leads = np.bincount(groups, (is_cognate - 0.5) * counted) / (np.bincount(groups, counted) + 2)
    return leads.astype(np.float32)[groups]


def _expectation(family: Family, is_cognate: np.ndarray) -> np.ndarray:
    """What to take from each pair's distance, for how often such pairs have been cognate so far."""
    counted = ~family.are_synonyms
    by_link = _lead_over_half(family.pairs.links, is_cognate, counted)
    by_concept = _lead_over_half(family.concepts[family.pairs.left], is_cognate, counted)
    return _LINK_PULL * by_link + _CONCEPT_PULL * by_concept


def cluster(family: Family, distances: np.ndarray, threshold: float) -> np.ndarray:
    """Each word's set. Within a concept, two sets join while their mean distance is at most the threshold."""
    from scipy.cluster.hierarchy import fcluster, linkage

    starts = run_starts(family.concepts)
    sizes = np.diff(starts)
    triangles = np.split(distances[family.by_concept], offsets(sizes * (sizes - 1) // 2)[1:-1])
    lift = -min(float(distances.min(initial=0)), 0)  # SciPy takes no negative distance
    sets = starts[family.concepts]
    for concept in np.flatnonzero(sizes > 1):
        tree = linkage(triangles[concept].astype(np.float64) + lift, "average")
        sets[starts[concept] : starts[concept + 1]] += fcluster(tree, threshold + lift, "distance") - 1
    return dense_numbers(sets)


def find_sets(family: Family, threshold: float, seed: int, backend: Backend) -> np.ndarray:
    """Learning keeps to the default threshold, so that a higher one can only join sets, and a lower one split them."""
    pairs = family.pairs
    if not len(pairs.links):
        return np.arange(len(family.concepts))
    comparer = Comparer(family.sounded, backend)
    shuffled = family.shuffled(_DRAWS, seed, backend)
    general = general_table(family.sounded.sounds)
    affinities = Affinities(general)
    distances = _distances(family, comparer, affinities, shuffled)
    for _ in track(range(_ROUNDS), "learning correspondences", _ROUNDS):
        sets = cluster(family, distances, THRESHOLD)
        is_cognate = (sets[pairs.left] == sets[pairs.right]) & ~family.are_synonyms
        matches = comparer.matches(pairs.take(is_cognate), affinities.table)
        affinities = LearntAffinities.of(family, general, matches)
        distances = _distances(family, comparer, affinities, shuffled) - _expectation(family, is_cognate)
    return cluster(family, distances, threshold)
