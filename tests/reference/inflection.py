import math
from collections import Counter, defaultdict

import numpy as np

from .strings import common_prefix_length


def variant_segments(a, b, start=0, other=0):
    """(start, end, other start, other end) of the parts that differ."""
    runs = [
        (common_prefix_length([a[i:], b[j:]]) + 1 / (1 + abs(i - j)), -i, -j)
        for i in range(len(a))
        for j in range(len(b))
    ]
    fitness, i, j = max(
        runs, key=lambda run: (common_prefix_length([a[-run[1] :], b[-run[2] :]]), *run), default=(0, 0, 0)
    )
    if fitness < 2:
        return [(start, start + len(a), other, other + len(b))] if a or b else []
    i, j = -i, -j
    size = common_prefix_length([a[i:], b[j:]])
    return variant_segments(a[:i], b[:j], start, other) + variant_segments(
        a[i + size :], b[j + size :], start + i + size, other + j + size
    )


def atomic_rules(pairs):
    """The support of each (before, old, new, after)."""
    rules = Counter()
    for lemma, form in pairs:
        word, other = f"${lemma}#", f"${form}#"
        for start, end, other_start, other_end in variant_segments(lemma, form, 1, 1):
            opens, closes = start == other_start == 1, (end, other_end) == (len(word) - 1, len(other) - 1)
            start, end, new = start - opens, end + closes, other[other_start - opens : other_end + closes]
            for reach in range(max(start, len(word) - end) + 1):
                before, old, after = word[max(start - reach, 0) : start], word[start:end], word[end : end + reach]
                if sum(word.startswith(before + old + after, at) for at in range(len(word) + 1)) == 1:
                    rules[before, old, new, after] += 1
    return rules


def apply_rules(ranked, lemma):
    """A sequential scan: best first, the best rule at each position unless it overlaps a better one."""
    word, best, chosen = f"${lemma}#", {}, []
    for before, old, new, after in ranked:
        for at in range(len(word)) if before + old + after in word else []:
            if word.startswith(before + old + after, at):
                best.setdefault(at + len(before), (len(old), new))
    for start, (size, new) in best.items():
        if all(start + size <= other or other + width <= start for other, width, _ in chosen):
            chosen.append((start, size, new))
    for start, size, new in sorted(chosen, reverse=True):
        word = word[:start] + new + word[start + size :]
    return word[1:-1] or lemma


class LongestSuffix:
    """The commonest change under the longest known ending: what TASR computes, and the yardstick for speed."""

    def __init__(self, pairs):
        counts = defaultdict(Counter)
        for lemma, form in pairs:
            shared = common_prefix_length([lemma, form])
            for start in range(shared + 1):
                counts[lemma[start:]][len(lemma) - shared, form[shared:]] += 1
        self.counts, self.rules = (
            counts,
            {ending: rule_counts.most_common(1)[0][0] for ending, rule_counts in counts.items()},
        )

    def inflect(self, lemma):
        for start in range(len(lemma) + 1):
            if rule := self.rules.get(lemma[start:]):
                return lemma[: len(lemma) - rule[0]] + rule[1]
        return lemma


def group_hash(values, number, limit):
    key = number
    for value in values:
        key = (key + value + 7 * number) * 0x9E3779B1 % 2**32
        key ^= key >> 15
    return key % limit


def kneser_ney(examples, word, order, discount, unseen):
    """The log probability of `word` under interpolated Kneser-Ney smoothing."""
    counts, before = Counter(), defaultdict(set)
    for marked in (("$", *example, "#") for example in examples):
        for end in range(2, len(marked) + 1):
            for start in range(max(end - order, 0), end):
                if start == 0 or end - start == order:
                    counts[marked[start:end]] += 1
                else:
                    before[marked[start:end]].add(marked[start - 1])
    counts.update({run: len(seen) for run, seen in before.items()})

    def chance(run):
        shorter = chance(run[1:]) if run[1:] else unseen
        siblings = [count for other, count in counts.items() if other[:-1] == run[:-1]]
        return (
            (max(counts[run] - discount, 0) + discount * len(siblings) * shorter) / sum(siblings)
            if siblings
            else shorter
        )

    marked = ("$", *word, "#")
    return sum(math.log(chance(marked[max(end - order, 0) : end])) for end in range(2, len(marked) + 1))


def best_edit_run(source, target, table):
    """The best total of `align_edits`, by trying every run. Symbols are all below the table's last two classes."""
    classes = len(table) // 3
    edge = classes - 1

    def best(source, target, before):
        options = [] if source or target else [table[before][edge]]
        if source and target and source[0] == target[0]:
            options.append(table[before][source[0]] + best(source[1:], target[1:], source[0]))
        if source and before < 2 * classes:  # no deletion follows an insertion
            options.append(table[before][classes + source[0]] + best(source[1:], target, classes + source[0]))
        if target:
            options.append(table[before][2 * classes + target[0]] + best(source, target[1:], 2 * classes + target[0]))
        return max(options, default=-math.inf)

    return best(source, target, edge)


def recurrent_logits(weights, is_vowel, codes, tags, actions):
    """The logits before each of one word's actions, a vector at a time. `codes` ends with AFTER."""

    def run(cell, inputs):
        shown = kept = np.zeros(len(cell.state))
        for driven in inputs:
            keeping, showing, new = np.split(shown @ cell.state + driven + cell.bias, 3)
            keeping, showing = (1 / (1 + np.exp(-2 * gate)) for gate in (keeping, showing))
            kept = keeping * kept + (1 - keeping) * np.tanh(new)
            shown = showing * np.tanh(kept)
            yield shown

    embedded = [weights.symbols[code] + weights.vowels[int(is_vowel[code])] for code in codes]
    forwards = run(weights.forwards, [np.append(vector, tags) @ weights.forwards.inputs for vector in embedded])
    backwards = run(
        weights.backwards, [np.append(vector, tags) @ weights.backwards.inputs for vector in embedded[::-1]]
    )
    read = [np.concatenate([*parts, tags]) for parts in zip(forwards, list(backwards)[::-1], embedded, strict=True)]
    seen = [read[sum(action < 2 for action in actions[:step])] for step in range(len(actions))]  # 0 and 1 read
    fed = [
        vector @ weights.decoder.inputs + weights.actions[last] @ weights.after
        for vector, last in zip(seen, [2, *actions[:-1]], strict=True)
    ]
    for vector, shown in zip(seen, run(weights.decoder, fed), strict=True):
        hidden = np.maximum(shown @ weights.hidden + vector @ weights.direct + weights.hidden_bias, 0)
        yield hidden * (1 + tags @ weights.gates) @ weights.output + weights.output_bias
