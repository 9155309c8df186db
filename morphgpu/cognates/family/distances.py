"""Lexicostatistics: the share of cognates between each two languages, and their UPGMA tree."""

from typing import NamedTuple

import numpy as np

from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import row_splits_of
from morphgpu.errors import InputError

MAX_LANGUAGES = 3000  # that are compared two by two


def check_language_count(count: int) -> None:
    if count > MAX_LANGUAGES:
        cure = "check the column of languages, or give fewer at a time"
        raise InputError(f"there are {count:,} languages to compare, and the limit is {MAX_LANGUAGES:,}; {cure}")


class Branch(NamedTuple):
    """A language, or two branches that join."""

    height: float  # the mean share of concepts in which its two sides have no set in common
    language: str = ""
    children: tuple["Branch", ...] = ()

    def languages(self) -> list[str]:
        found = []
        waiting = [self]
        while waiting:
            branch = waiting.pop()
            waiting += branch.children[::-1]
            found += [] if branch.children else [branch.language]
        return found


def shared_cognates(languages: np.ndarray, concepts: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """(languages, languages): of the concepts that both have, the share for which they have a set in common."""
    count = languages.max(initial=-1) + 1
    in_common, compared = np.zeros((2, count, count))
    by_concept = np.argsort(concepts, kind="stable")
    for rows in np.split(by_concept, row_splits_of(concepts)[1:-1]):
        present, speakers = np.unique(languages[rows], return_inverse=True)
        concept_sets = dense_numbers(sets[rows])
        has_set = np.zeros((len(present), concept_sets.max(initial=0) + 1), np.float32)
        has_set[speakers, concept_sets] = 1
        in_common[np.ix_(present, present)] += has_set @ has_set.T > 0
        compared[np.ix_(present, present)] += 1
    return np.divide(in_common, compared, out=np.full_like(compared, np.nan), where=compared > 0)


def family_tree(languages: list[str], shared: np.ndarray) -> Branch:
    """By UPGMA. Two languages with no concept in common count as sharing nothing."""
    from scipy.cluster.hierarchy import linkage

    branches = [Branch(0, language) for language in languages]
    if len(languages) > 1:
        distances = 1 - np.nan_to_num(shared[np.triu_indices(len(languages), 1)])
        for one, other, height, _ in linkage(distances, "average").tolist():
            branches.append(Branch(height, children=(branches[int(one)], branches[int(other)])))
    return branches[-1]
