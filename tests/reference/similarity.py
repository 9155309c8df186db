import unicodedata
from collections import Counter
from fractions import Fraction
from functools import cache
from math import hypot, inf, log

from .strings import common_prefix_length

VOWELS, FRONT, BACK = set("aeiouáéíóúü"), set("eiéí"), set("aouáóú")


def levenshtein(a, b, substitution=1):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        above, row = row, [i]
        for j, y in enumerate(b):
            row.append(min(above[j] + substitution * (x != y), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def levenshtein_score(a, b):
    return 1 - Fraction(levenshtein(a, b), max(len(a), len(b)))


def osa(a, b):
    table = [[i + j if not (i and j) else 0 for j in range(len(b) + 1)] for i in range(len(a) + 1)]
    for i in range(1, len(a) + 1):
        for j in range(1, len(b) + 1):
            ways = [table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (a[i - 1] != b[j - 1])]
            if i > 1 and j > 1 and a[i - 1] == b[j - 2] and a[i - 2] == b[j - 1]:
                ways.append(table[i - 2][j - 2] + 1)
            table[i][j] = min(ways)
    return table[-1][-1]


def indel(a, b):
    return levenshtein(a, b, substitution=2)


def indel_score(a, b):
    return 1 - Fraction(indel(a, b), len(a) + len(b))


def jaro_winkler(a, b):
    radius = max(max(len(a), len(b)) // 2 - 1, 0)
    taken, in_a = [], []
    for i, letter in enumerate(a):
        window = range(max(i - radius, 0), min(i + radius + 1, len(b)))
        if free := [j for j in window if b[j] == letter and j not in taken]:
            taken.append(free[0])
            in_a.append(letter)
    if not taken:
        return 0
    matches = len(taken)
    transpositions = sum(letter != b[j] for letter, j in zip(in_a, sorted(taken), strict=True)) // 2
    jaro = (matches / len(a) + matches / len(b) + (matches - transpositions) / matches) / 3
    prefix = common_prefix_length([a[:4], b[:4]])
    return jaro + prefix * 0.1 * (1 - jaro) if jaro > 0.7 else jaro


def trigram_cosines(queries, words):
    def grams(text):
        return Counter(f" {word} "[i : i + 3] for word in text.split() for i in range(len(word)))

    frequencies = Counter(gram for word in words for gram in grams(word))
    idfs = {gram: log((1 + len(words)) / (1 + count)) + 1 for gram, count in frequencies.items()}

    def vector(text):
        weights = {gram: count * idfs[gram] for gram, count in grams(text).items() if gram in idfs}
        return {gram: weight / hypot(*weights.values()) for gram, weight in weights.items()}

    columns = list(map(vector, words))
    rows = map(vector, queries)
    return [[sum(weight * column.get(gram, 0) for gram, weight in row.items()) for column in columns] for row in rows]


def fold(word):
    return "".join(unicodedata.normalize("NFD", letter)[0] for letter in word)


def kept_windows(a, b):
    a, b, kept = fold(a), fold(b), []
    for k in range(min(len(a), len(b)), 0, -1):
        others = [sorted(b[j : j + k]) for j in range(len(b) - k + 1)]
        for i in range(len(a) - k + 1):
            window = sorted(a[i : i + k])
            for j in (j for j, other in enumerate(others) if other == window):
                if not any(x <= i <= x + size - k and y <= j <= y + size - k for x, y, size in kept):
                    kept.append((i, j, k))
    return kept


def blocks_and_disorder(a, b):
    a, b = map(list, sorted([a, b]))
    blocks = []
    for size in range(len(a), 0, -1):
        for i in range(len(a) - size + 1):
            for j in range(len(b) - size + 1):
                if a[i : i + size] == b[j : j + size]:
                    a[i : i + size], b[j : j + size] = [0] * size, [1] * size
                    blocks.append((i, j))
    seconds = [j for _, j in sorted(blocks)]
    return len(blocks), sum(abs(rank - sorted(seconds).index(j)) for rank, j in enumerate(seconds))


def spelling(a, b, formula="average"):
    best = Fraction(0)
    for i, j, k in kept_windows(a, b):
        n, d = blocks_and_disorder(fold(a[i : i + k]), fold(b[j : j + k]))
        most, size = n * n // 2, Fraction(2 * k, len(a) + len(b))
        m = sum((Counter(a[i : i + k]) & Counter(b[j : j + k])).values())
        if formula == "average":
            best = max(best, (1 - Fraction(d, most or 1) + Fraction(m, k) + size) / 3)
        else:
            best = max(best, (1 - Fraction(d, most + 1)) * Fraction(m + 1, k + 1) * size)
    return best


def spanish_variants(word, at=0):
    if at == len(word):
        return {""}
    rules = [("b", "v"), ("v", "b"), ("s", "z"), ("z", "s"), ("x", "cc"), ("cc", "x"), ("ll", "y")]
    following, before = word[at + 1 : at + 2], word[:at]
    if following in BACK:
        rules += [("c", "k"), ("k", "c")]
    if following in FRONT:
        rules += [("c", "s"), ("s", "c"), ("g", "j"), ("j", "g"), ("k", "q"), ("k", "qu"), ("q", "k"), ("q", "qu")]
    if word[at + 2 : at + 3] in FRONT:
        rules += [("qu", "k"), ("qu", "q")]
    rules.append(("y", "ll" if following in VOWELS else "i"))
    if not following and not before.endswith(("gu", "qu")):
        rules.append(("i", "y"))
    if not before.endswith(("g", "q")):
        rules += [("u", "w"), ("ú", "w"), ("ü", "w"), ("w", "u")]
    if not before.endswith("c"):
        rules.append(("h", ""))
    steps = [(word[at], word[at])] + [(old, new) for old, new in rules if word.startswith(old, at)]
    return {new + rest for old, new in steps for rest in spanish_variants(word, at + len(old))}


def perez(a, b, formula="average", language=None):
    as_spelt = spelling(a, b, formula)
    if language is None:
        return as_spelt
    return (as_spelt + max(spelling(x, y, formula) for x in spanish_variants(a) for y in spanish_variants(b))) / 2


def channel_cost(word, typo, edits, rewrites, is_vowel, base):
    """The cheapest way to type a word, by single edits and by `rewrites`, in which ^ is either edge of a word."""
    word, typo = f"^{word}^", f"^{typo}^"

    @cache
    def rest(i, j):
        if abs(i - j) > 3 or i > len(word) or j > len(typo):
            return inf
        if (i, j) == (len(word), len(typo)):
            return 0
        meant, typed = word[i : i + 1], typo[j : j + 1]
        options = [rest(i + 1, j + 1)] if meant == typed else [inf]
        for (source, target), cost in rewrites.items():
            if word.startswith(source, i) and typo.startswith(target, j):
                options.append(cost + rest(i + len(source), j + len(target)))
        if not (i and j and meant and typed):
            return min(options)
        single = [inf]
        if meant != "^":
            kind = "undoubling" if meant == word[i - 1] else "vowel_omission" if is_vowel(meant) else "omission"
            single.append(edits[kind] + rest(i + 1, j))
        if typed != "^":
            single.append(edits["doubling" if typed == word[i - 1] else "insertion"] + rest(i, j + 1))
        if "^" not in (meant, typed):
            kind = "mark_" if base(meant) == base(typed) else "vowel_" if is_vowel(meant) and is_vowel(typed) else ""
            single.append(edits[f"{kind}substitution"] + rest(i + 1, j + 1))
            if word[i : i + 2] == typo[j : j + 2][::-1]:
                single.append(edits["transposition"] + rest(i + 2, j + 2))
        return min(*options, min(single) + edits["first_letter"] * (i == 1))

    return rest(0, 0)
