import math
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise, product


def best_alignment(n, m, score, limit, lone_insertions):
    """`score(i, j, a, b)` is of the segment that ends at (i, j). Returns the total and the segments' sizes."""
    best = {(0, 0): (0, [])}
    for i, j in list(product(range(n + 1), range(m + 1)))[1:]:
        options = [
            (best[i - a, j - b][0] + score(i, j, a, b), [*best[i - a, j - b][1], (a, b)])
            for a, b in list(product(range(min(i, limit) + 1), range(min(j, limit) + 1)))[1:]
            if (i - a, j - b) in best
            and not (lone_insertions and a == 0 and best[i, j - b][1][-1:] and best[i, j - b][1][-1][0] == 0)
        ]
        if options:
            best[i, j] = max(options, key=lambda option: option[0])
    return best.get((n, m))


def naive_scorer(vowels, affinity, bias=None):
    """Appendix A.4 in ten-thousandths. `affinity(x, y)` is 2 for identical, 1 for related and else 0."""

    def two_against_one(one, two, other):
        kinds, within = [letter in vowels for letter in (one, two, other)], affinity(one, two)
        first, second = affinity(one, other), affinity(two, other)
        if not any(kinds) and within and (first or second):
            return 2.8 if within == 2 and 2 in (first, second) else 2.5
        if kinds == [False, True, False] and first:
            return 2.2 if first == 2 else 1.9
        return 1.4 + 0.3 * (bool(first) + bool(second)) if all(kinds) else None

    def listed(s, t):
        if len(s + t) == 1:
            return 0.04 if s + t in vowels else 0.08
        if len(s) == len(t) == 1:
            scores = {0: (0.2, 1.7, 2), 1: (0.2, 0.2, 0.2), 2: (0.9, 1.2, 1.4)}
            return scores[(s in vowels) + (t in vowels)][affinity(s, t)]
        return two_against_one(*(s + t if len(s) == 2 else t + s)) if s and t and len(s + t) == 3 else None

    @cache
    def score(s, t):
        if (given := (bias or {}).get((s, t), listed(s, t))) is not None:
            return round(given * 10_000)
        best, size = 0, len(s + t)
        for i, j in list(product(range(len(s) + 1), range(len(t) + 1)))[1:-1]:
            total, indels = score(s[:i], t[:j]) + score(s[i:], t[j:]), (not (i and j)) + (not (s[i:] and t[j:]))
            cohesive = indels == 2 or (indels == 0 and (len(s), len(t)) in ((2, 2), (2, 3), (3, 2)))
            cohesive |= indels == 0 and min(len(s), len(t)) >= 3 and score(s[i - 1 : i + 1], t[j - 1 : j + 1]) >= 28_000
            boost = total <= 3500 * size or (total >= 8000 * size and cohesive)
            best = max(best, total * (200 + (3 if boost else -6) * max(10 - size, 0)) // 200)
        return best

    return score


def rule_cost(source, target, left="", right=""):
    return max(len(source), 1) + max(len(target), 1) + len(left) + len(right) + 1


def reduce_transformation(source, rules):
    """Appendix A.6 on rules (target, left, right) with whole-word contexts."""
    best = [math.inf, None]

    def visit(mixed, done, left, right):
        groups = defaultdict(list)
        for rule in mixed:
            groups[rule[1][max(len(rule[1]) - left, 0) :], rule[2][:right]].append(rule)
        pure = {context for context, group in groups.items() if len({rule[0] for rule in group}) == 1}
        done = done | {(groups[context][0][0], *context) for context in pure}
        mixed = [rule for context, group in groups.items() if context not in pure for rule in group]
        if (cost := sum(rule_cost(source, *rule) for rule in done)) < best[0]:
            if not mixed:
                best[:] = cost, done
            if any(len(rule[1]) > left for rule in mixed):
                visit(mixed, done, left + 1, right)
            if any(len(rule[2]) > right for rule in mixed):
                visit(mixed, done, left, right + 1)

    visit(rules, set(), 0, 0)
    return best[1]


def join_neighbours(alignments):
    alignments = [list(segments) for segments in alignments]
    while True:
        counts = Counter(segment for segments in alignments for segment in segments)
        pairs = Counter(pair for segments in alignments for pair in pairwise(segments))
        ready = [
            (len("".join(a + s)), -n, a, s) for (a, s), n in pairs.items() if min(n / counts[a], n / counts[s]) >= 0.6
        ]
        if not ready:
            return alignments
        a, s = min(ready)[2:]
        for segments in alignments:
            for place in range(len(segments)):
                if segments[place : place + 2] == [a, s]:
                    segments[place : place + 2] = [(a[0] + s[0], a[1] + s[1])]


def buckets_of(alignments):
    buckets = defaultdict(list)
    for segments in alignments:
        sources = [source for source, _ in segments]
        for place, (source, target) in enumerate(segments):
            buckets[source].append((target, "#" + "".join(sources[:place]), "".join(sources[place + 1 :]) + "#"))
    return buckets


def shadows_of(alignments, identical):
    casters = defaultdict(set)
    for segments in alignments:
        for place, (s, t) in enumerate(segments):
            both, cast = len(s) >= 2 and len(t) >= 2, []
            cast += [(s[1:], t[1:]), (s[:-1], t[:-1])] * both
            cast += [(s[1:], t), (s[:-1], t)] * (both or len(s) >= 3) + [(s, t[1:]), (s, t[:-1])] * (
                both or len(t) >= 3
            )
            if len(s) != len(t) or not all(map(identical, s, t)):
                ls, lt = ("".join(part[side] for part in segments[:place])[-1:] for side in (0, 1))
                rs, rt = ("".join(part[side] for part in segments[place + 1 :])[:1] for side in (0, 1))
                cast += (
                    [(ls + s, t)] * bool(ls)
                    + [(s, lt + t)] * bool(lt)
                    + [(s + rs, t)] * bool(rs)
                    + [(s, t + rt)] * bool(rt)
                )
                cast += [(ls + s, lt + t)] * bool(ls and lt and len(s + t) >= 2) + [(s + rs, t + rt)] * bool(
                    rs and rt and len(s + t) >= 2
                )
            for shadow in cast:
                casters[shadow].add((s, t))
    return {shadow: min(found_casters) for shadow, found_casters in casters.items() if len(found_casters) == 1}


def segment_scorer(alignments, held_out, naive, identical):
    """Appendix A.3 for the word whose last alignment is `alignments[held_out]`, in ten-thousandths."""
    others = alignments[:held_out] + alignments[held_out + 1 :]
    counts = Counter(segment for segments in others for segment in segments)
    sources, targets = (
        Counter(segment[side] for segment in counts.elements() if len(segment[side]) >= 2) for side in (0, 1)
    )
    buckets, everything, shadows = buckets_of(others), buckets_of(alignments), shadows_of(alignments, identical)
    cost = sum(len(segments) + 1 for segments in alignments)

    def strength(k, s, t, rules):
        spent = sum(rule_cost(s, *rule) for rule in reduce_transformation(s, rules) if rule[0] == t)
        return len(s + t) * math.log2(k + 1) * rule_cost(s, t) / spent

    def score(s, t, left, right):
        plain = naive(s, t) * cost / (cost + 1)
        options, added = [plain], [*buckets[s], (t, left, right)]
        if counts[s, t]:
            options.append(10_000 * strength(counts[s, t] + 1, s, t, added))
        elif sources[s]:
            options.append(strength((sources[s] + 1) / 2, s, t, added) * plain / len(s + t))
        elif targets[t]:
            options.append(math.log2((targets[t] + 1) / 2 + 1) * plain)
        if caster := shadows.get((s, t)):
            sizes = len("".join(caster)), len(s + t)
            options.append(
                10_000
                * strength(counts[caster], *caster, everything[caster[0]])
                * (1 - abs(sizes[0] - sizes[1]) / (20 * max(sizes)))
            )
        return max(options)

    return score
