"""Scoring gloss lines as SIGMORPHON 2023 does: token by token in order, punctuation included, summed over the file."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

from morphgpu.errors import InputError
from morphgpu.gloss.sentences import paired_glosses
from morphgpu.io.interlinear.model import Sentence

from .scores import Evaluation, percent


def _accuracy(pairs: list[tuple[str, str]]) -> float:
    return percent(sum(true == prediction for true, prediction in pairs), len(pairs))


def score_glosses(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> Evaluation:
    gold = [sentence for sentence in gold if sentence.gloss_line]
    if not gold:
        raise InputError("the gold sentences have no glosses to score against; give a file with a gloss line")
    predictions: dict[str, deque[str]] = defaultdict(deque)
    for sentence in predicted:
        predictions["".join(sentence.text.split())].append(sentence.gloss_line)

    words, morphemes, missing, errors = [], [], [], []
    for sentence in gold:
        waiting = predictions["".join(sentence.text.split())]
        if not waiting:
            missing.append(sentence.text)
        line = waiting.popleft() if waiting else ""
        gloss_pairs = paired_glosses(sentence.gloss_line.split(), line.split())
        words += gloss_pairs
        morphemes += paired_glosses(re.split(r"[\s-]", sentence.gloss_line), re.split(r"[\s-]", line))
        if any(true != prediction for true, prediction in gloss_pairs):
            errors.append((sentence.text, sentence.gloss_line, line))

    scores = {"word_accuracy": _accuracy(words), "morpheme_accuracy": _accuracy(morphemes), "rows": len(gold)}
    kinds = Counter(f"{prediction or 'nothing'} for {true}" for true, prediction in words if true != prediction)
    return Evaluation(scores, missing, errors, kinds.most_common())
