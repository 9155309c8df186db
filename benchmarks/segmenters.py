"""One segmenter on one language, in a process of its own so that its peak memory is its own. Prints JSON."""

import json
import pickle
import random
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from .data import UNSEEN_LANGUAGES, bare_words, segmented


def morphgpu_default(words, examples, setting):
    import morphgpu
    from morphgpu.segment.methods.defaults import lexicon

    if setting["prior"]:
        prior = pickle.loads(Path(setting["prior"]).read_bytes())
        lexicon.load_prior = lambda: prior
    options = {"keep_case": setting["language"] in UNSEEN_LANGUAGES}  # some of their transcriptions use capitals
    return morphgpu.Segmenter(backend=setting["backend"], threads=1, **options).fit(words, examples).segment


def morphgpu_examples_alone(_, examples, setting):
    """With what the character CRF has: no word list, and every shipped coefficient at zero."""
    from morphgpu.segment.methods.defaults import lexicon

    zeros = [type(prior)(*(part * 0 for part in prior)) for prior in lexicon.load_prior()]
    lexicon.load_prior = lambda: zeros
    return morphgpu_default(None, examples, setting)


def every_letter(*_):
    return lambda asked: list(map(list, asked))


def morfessor_baseline(words, *_):
    import morfessor

    random.seed(0)
    morfessor.utils.show_progress_bar = False
    model = morfessor.BaselineModel()
    model.load_data((1, word) for word in dict.fromkeys(words))
    model.train_batch()
    return lambda asked: [model.viterbi_segment(word)[0] for word in asked]


def sentencepiece_unigram(words, _, setting):
    import io

    import sentencepiece

    model = io.BytesIO()
    options = {
        "character_coverage": 1,
        "normalization_rule_name": "identity",
        "hard_vocab_limit": False,
        "num_threads": 1,
        "minloglevel": 2,
        "add_dummy_prefix": setting["mark"] != "nowhere",
        "treat_whitespace_as_suffix": setting["mark"] == "after",
    }
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(words), model_writer=model, vocab_size=setting["pieces"], **options
    )
    processor = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
    return lambda asked: [
        [piece.strip("▁") for piece in pieces if piece != "▁"]
        for pieces in processor.encode(asked, out_type=str, num_threads=1)
    ]


def character_crf(_, examples, __):
    import pycrfsuite

    def features(word):
        marked = f"^{word}$"
        return [
            [
                "bias",
                *(f"<{marked[max(at - size, 0) : at]}" for size in range(1, 6)),
                *(f">{marked[at : at + size]}" for size in range(1, 6)),
            ]
            for at in range(1, len(word) + 1)
        ]

    def morphs_of(word, labels):
        starts = [0, *(at for at, label in enumerate(labels) if at and label in "BS"), len(word)]
        return list(map(word.__getitem__, map(slice, starts, starts[1:])))

    trainer, tagger = pycrfsuite.Trainer(params={"c2": 0.1, "max_iterations": 100}, verbose=False), pycrfsuite.Tagger()
    for word, morphs in examples:
        trainer.append(
            features(word), list("".join("B" + "M" * (len(morph) - 2) + "E" if morph[1:] else "S" for morph in morphs))
        )
    with tempfile.NamedTemporaryFile() as file:
        trainer.train(file.name)
        tagger.open(file.name)
    return lambda asked: [morphs_of(word, tagger.tag(features(word))) for word in asked]


def main(setting):
    data, language = Path(setting["data"]), setting["language"]
    words = bare_words(data, language)
    examples = None if setting["examples"] == 0 else segmented(data, language, "train")[: setting["examples"]]
    started = perf_counter()
    segment = globals()[setting["tool"]](words, examples, setting)
    found = {"training": perf_counter() - started}
    for part in ("dev", "test", "test"):  # the last run is warm
        asked = [word for word, _ in segmented(data, language, part)]
        started = perf_counter()
        found[part] = segment(asked)
        found["rate"] = len(asked) / (perf_counter() - started)
    print(json.dumps(found))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
