import math
import random
from collections import Counter, defaultdict
from itertools import combinations, pairwise

import numpy as np

from .similarity import perez


def segmentations(length):
    """Every segmentation as a list of (start, end), in the order of the binary numbers of their boundaries."""
    for number in range(2 ** (length - 1)):
        yield list(pairwise([0, *(split for split in range(1, length) if number >> split - 1 & 1), length]))


def position_factor(chart, position):
    if not chart or position in chart:
        return 1
    low, high = (
        max((p for p in chart if p < position), default=None),
        min((p for p in chart if p > position), default=None),
    )
    if low is None:
        return 0.5 + 0.5 * position / high
    if high is None:
        return 1 - 0.5 * (position - low) / (1 - low)
    trough = low + (high - low) * chart[low] / (chart[low] + chart[high])
    return 0.5 + 0.5 * abs(position - trough) / (trough - low if position < trough else high - trough)


def perez_fitness(word, spans, examples, positions):
    charts = defaultdict(Counter)
    for morphs in examples:
        for number, morph in enumerate(morphs):
            rest = len("".join(morphs)) - len(morph)
            charts[morph].update([len("".join(morphs[:number])) / rest] if rest else [])
    if positions and len(spans) == 1:
        return float([word] in examples)

    def score(start, end):
        return max(
            perez(word[start:end], morph)
            * (position_factor(chart, start / (len(word) - end + start)) if positions else 1)
            for morph, chart in charts.items()
        )

    return float(sum(score(*span) for span in spans) / len(spans))


def weights_used(word, start, end):
    """The (substring of ^word$, role) pairs that the morph word[start:end] and the boundary after it use."""
    marked, start, end = f"^{word}$", start + 1, end + 1
    last = end == len(word) + 1
    used = [
        (marked[start:end], 7 + (start == 1) + 2 * last),
        (marked[start - 1 : end], 5),
        (marked[start : end + 1], 6),
    ]
    if not last:
        used += [(marked[i:end], 0) for i in range(end)] + [(marked[end:j], 1) for j in range(end + 1, len(marked) + 1)]
        used += [(marked[end - 1 : j], 2) for j in range(end + 1, len(marked) + 1)]
        used += [(marked[end - 2 : j], 3) for j in range(end + 2, len(marked) + 1)]
        used += [(marked[i : end + 1], 4) for i in range(end - 1)]
    return used


def successors(words):
    table = defaultdict(Counter)
    for word in set(words):
        for split in range(len(word) + 1):
            table[word[:split]][word[split : split + 1]] += 1
    return table


def entropy(counts):
    total = sum(counts.values())
    return -sum(count / total * math.log2(count / total) for count in counts.values())


def maxima(values):
    """Positions from 1."""
    found, start = set(), 0
    for end in range(len(values)):
        if end + 1 == len(values) or values[end + 1] != values[end]:
            if all(value < values[end] for value in values[max(start - 1, 0) : start] + values[end + 1 : end + 2]):
                found |= {start + 1, end + 1}
            start = end + 1
    return sorted(found - {1, len(values)})


def harris(words, matching="frequency", min_suffix=1):
    table = successors(words)
    varieties = {word: [len(table[word[:split]]) for split in range(1, len(word) + 1)] for word in words}
    suffixes = Counter()
    for word, values in varieties.items():
        branch = max((split for split in range(1, len(word)) if values[split - 1] > 1), default=None)
        if branch and len(word) - branch >= min_suffix and matching != "none":
            suffixes[word[branch:]] += 1
    ranked = sorted(
        suffixes, key=lambda suffix: (suffixes[suffix] * (matching == "frequency"), len(suffix)), reverse=True
    )
    found = []
    for word in words:
        stem = len(word) - len(next((suffix for suffix in ranked if word[1:].endswith(suffix)), ""))
        splits = sorted({0, stem, len(word), *(split for split in maxima(varieties[word]) if split < stem)})
        found.append([word[start:end] for start, end in pairwise(splits)])
    return found


def lexicon_fitness(words, boundaries):
    stems = {word[:split] for word, split in zip(words, boundaries, strict=True)}
    suffixes = {word[split:] for word, split in zip(words, boundaries, strict=True)}
    return sum(map(len, words)) - sum(map(len, stems)) - sum(map(len, suffixes))


def kazakov(words, size, generations, threshold=4):
    """The whole search, with Python's own random numbers."""
    rng, ahead, behind = random.Random(0), successors(words), successors(word[::-1] for word in words)

    def mutate(word, split):
        locked = entropy(ahead[word[:split]]) + entropy(behind[word[split:][::-1]]) > threshold
        return split if locked else min(max(split + rng.choice((-1, 1)), 1), len(word))

    population = [[rng.randint(1, len(word)) for word in words] for _ in range(size)]
    for _ in range(generations):
        scored = [(lexicon_fitness(words, individual), individual) for individual in population]
        couples = [[max(rng.choices(scored, k=3))[1] for _ in range(2)] for _ in range(size)]
        population = [
            [mutate(word, rng.choice(splits)) for word, *splits in zip(words, *couple, strict=True)]
            for couple in couples
        ]
    return max(lexicon_fitness(words, individual) for individual in population)


def paradigms(words, threshold):
    affixes, stems = defaultdict(set), defaultdict(list)
    for word in words:
        for split in range(1, len(word) + 1):
            affixes[word[:split]].add(word[split:])
    for stem, endings in affixes.items():
        stems[tuple(sorted(endings))].append(stem)
    return {
        members: sorted(group) for members, group in stems.items() if len(members) > 1 and len(group) > threshold
    }, len(stems)


def gene_set_fitness(analyses_by_word, on, cost):
    return sum(any(on.issuperset(analysis) for analysis in analyses) for analyses in analyses_by_word) - cost * len(on)


def word_rules(words, min_support, min_stem=3, max_affix=6):
    """For each two endings, the stems that take both and part there. It compares all pairs of words."""
    stems = defaultdict(list)
    for one, other in combinations(sorted(words), 2):
        shared = next((i for i, (x, y) in enumerate(zip(one, other, strict=False)) if x != y), len(one))
        if shared >= min_stem and max(len(one), len(other)) - shared <= max_affix:
            stems[one[shared:], other[shared:]].append(one[:shared])
    return {endings: group for endings, group in stems.items() if len(group) >= min_support}


def new_words(words, min_support):
    made = set()
    for endings, stems in word_rules(words, min_support).items():
        context = max(
            (
                stems[0][split:]
                for split in range(len(stems[0]) + 1)
                if all(stem.endswith(stems[0][split:]) for stem in stems)
            ),
            key=len,
        )
        sizes = range(min(map(len, stems)), max(map(len, stems)) + 1)
        for old, new in (endings, endings[::-1]):
            made |= {
                word[: len(word) - len(old)] + new
                for word in words
                if word.endswith(context + old) and len(word) - len(old) in sizes
            }
    return made - set(words)


def unpack_genes(packed):
    return np.unpackbits(np.ascontiguousarray(packed).view(np.uint8), axis=1, bitorder="little")
