import logging
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector, ModelError
from morphgpu.backends.base import map_arrays
from morphgpu.base.model import fitted_state
from morphgpu.core.ragged import PAD, Ragged
from morphgpu.rewrite.neural import batches, network
from morphgpu.rewrite.neural.schedule import NeuralSchedule
from morphgpu.rewrite.ops.beam_search import ActionScorer, RecurrentScorer
from morphgpu.rewrite.ops.recurrent import tag_gates
from morphgpu.rewrite.ops.transducer import AFTER, COPY, DELETE, FIRST_SYMBOL, INSERT, STOP, Network
from morphgpu.rewrite.rewriter import Queries
from morphgpu.rewrite.transducer import actions as edits
from morphgpu.rewrite.transducer.search import search
from morphgpu.runtime.checkpoint import TrainingState

from ..made_up import harmonic
from ..reference.inflection import recurrent_logits

SAMPLE = Path(__file__).parent.parent / "samples" / "neural-v2.model"
ALPHABET = edits.make_alphabet(np.array([True, False, False]), np.array([0, 2]))
VOCABULARY = network.Vocabulary(ALPHABET, np.array([[0, 2], [1, PAD]]), np.array([False, False, True]))
EXAMPLES = batches.Examples(
    Ragged.from_lists([[1, 0], [2], [0, 1, 2]]),
    Ragged.from_lists([[COPY, COPY, INSERT, STOP], [INSERT + 1, DELETE, STOP], [COPY, DELETE, INSERT, COPY, STOP]]),
    np.array([0, 1, 0]),
)


@pytest.fixture(scope="module")
def weights():
    """No part is left at 0, where a fault could hide."""
    rng = np.random.default_rng(0)
    initial = network.initial_weights(VOCABULARY, rng)
    return map_arrays(lambda part: part + rng.normal(0, 0.05, part.shape).astype(np.float32), initial)


def by_the_reference(weights, word, bundle, actions):
    tags = sum(
        weights.tag_features[tag_feature] for tag_feature in VOCABULARY.tag_features[bundle] if tag_feature != PAD
    )
    codes = [*(symbol + FIRST_SYMBOL for symbol in word), AFTER]
    return np.array(list(recurrent_logits(weights, ALPHABET.vowels, codes, tags, list(actions))))


def test_words_that_share_a_lane_do_not_hear_each_other(weights):
    batch = batches.lay_out(EXAMPLES, np.array([[2, 1], [0, PAD], [1, PAD]]), batches.Shape(2, 10, 13), ALPHABET)
    found = network.evaluation_logits(weights, batch, VOCABULARY).swapaxes(0, 1)[batch.actions.T != PAD]
    singles = [EXAMPLES.take(np.array([row])) for row in (2, 0, 1, 1)]
    expected = [by_the_reference(weights, one.sources.values, one.bundles[0], one.actions.values) for one in singles]
    np.testing.assert_allclose(found, np.concatenate(expected), atol=1e-5)


@pytest.mark.parametrize("worth_dropping", [1, 1000])
def test_the_search_scores_actions_as_the_reference_does(backend, weights, monkeypatch, worth_dropping):
    monkeypatch.setattr("morphgpu.rewrite.transducer.search._MIN_DROPPED", worth_dropping)
    k = 3

    blank = np.zeros((edits.table_size(ALPHABET), 64), np.int16)
    silent = Network(blank, np.zeros((64, 5), np.float32), np.zeros(5, np.float32), np.ones(1))
    tags = network.sum_tag_features(weights, VOCABULARY.tag_features, VOCABULARY.tag_features != PAD)
    scorer = ActionScorer(
        silent, ALPHABET, blank[:2], blank[:2], (RecurrentScorer(weights, tags, tag_gates(weights, tags)),)
    )
    found = search(Queries(EXAMPLES.sources, [("A",), ("B",)], EXAMPLES.bundles, list("abc")), scorer, 40, k, backend)
    assert found.rows.tolist() == np.repeat(range(3), k).tolist()

    for place, row in enumerate(found.rows):
        word = EXAMPLES.sources.take(np.array([row])).values
        actions = np.append(found.actions.take(np.array([place])).values, [STOP])
        odds = np.exp(by_the_reference(weights, word, EXAMPLES.bundles[row], actions))
        unread = len(word) - np.append(0, np.cumsum(actions <= DELETE)[:-1])
        is_hurried = len(word) + 40 - np.arange(len(actions)) <= unread + 1
        has_written = np.append(0, np.cumsum(actions != DELETE)[:-1]) > 0
        odds[unread == 0, COPY] = odds[(unread == 0) | is_hurried, DELETE] = odds[is_hurried, INSERT:] = 0
        odds[(unread > 0) | ~(has_written | is_hurried), STOP] = 0
        expected = np.log(odds[np.arange(len(actions)), actions] / odds.sum(axis=1)).sum()
        assert found.scores[place] == pytest.approx(expected, abs=1e-3)


def test_a_round_is_one_program_for_cuda_that_never_calls_the_host():
    import jax

    from morphgpu.rewrite.neural.descent import train_round
    from morphgpu.rewrite.neural.training import Training

    training = Training(EXAMPLES, VOCABULARY, NeuralSchedule.for_examples(3), networks=1, seed=0)
    drawn, noise = training.draw(0, 0)
    traced = train_round.trace(*training.begin(), drawn, noise, VOCABULARY, training.schedule)
    (loop,) = (step for step in traced.jaxpr.eqns if step.primitive is jax.lax.scan_p)
    assert loop.params["length"] == len(drawn.symbols) == 50
    assert not re.search("callback|infeed|outfeed|send|recv", traced.lower(lowering_platforms=("cuda",)).as_text())


def test_training_learns_reports_and_resumes_to_the_same_model(tmp_path, caplog, monkeypatch):
    rows = harmonic(320, 0)
    folder = tmp_path / "work"
    keep = TrainingState.keep

    def keep_and_stop(state, done, arrays):
        keep(state, done, arrays)
        if done == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr("morphgpu.rewrite.neural.schedule._ROUND", 20)
    with caplog.at_level(logging.WARNING, "morphgpu"):
        whole = Inflector("neural", updates=100, networks=1).fit(rows)
    assert re.search(r"after 60 of 100 batches, \d+% of 32 held-back examples are right", caplog.text)

    # The plain network is silenced, so that the recurrent one answers alone.
    state = fitted_state(whole)
    trained = state.model.trained
    silent = trained.network._replace(output=0 * trained.network.output, bias=0 * trained.network.bias)
    alone = replace(state, model=replace(state.model, trained=replace(trained, network=silent)))
    lemmas, forms, tags = map(list, zip(*harmonic(100, 1), strict=True))
    assert np.mean(np.array(alone.forms(lemmas, tags, whole._select_backend)) == forms) > 0.8

    resumed = Inflector("neural", updates=100, networks=1)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(TrainingState, "keep", keep_and_stop)
        resumed.fit(rows, checkpoint=folder)
    resumed.fit(rows, checkpoint=folder)
    assert "after 2 rounds" in caplog.text
    for name, inflector in {"whole": whole, "resumed": resumed}.items():
        inflector.save(tmp_path / name)
    assert (tmp_path / "whole").read_bytes() == (tmp_path / "resumed").read_bytes()
    assert resumed.inflect(lemmas, tags, checkpoint=folder) == whole.inflect(lemmas, tags)
    with pytest.raises(ModelError, match="another job"):
        resumed.fit(rows[1:], checkpoint=folder)


def test_a_saved_model_gives_the_same_forms_on_every_backend(backend):
    lemmas = ["gatito", "perra", "luz", "ñandú", "жук"]
    found = morphgpu.load(SAMPLE, backend=backend).inflect(lemmas, "N;PL")
    assert found == morphgpu.load(SAMPLE, backend="numpy").inflect(lemmas, "N;PL")


def test_without_jax_a_model_runs_and_training_says_what_to_install(shell):
    shell.write("pairs", "gato\tgatos\tN;PL\n")
    shell.write("queries", "luz\tN;PL\n")
    hidden = "import sys; sys.modules.update(jax=None, optax=None); from morphgpu.cli import main; main()"

    def run(*flags):
        command = [sys.executable, "-c", hidden, "inflect", "queries", *flags]
        return subprocess.run(command, cwd=shell.folder, capture_output=True, text=True)

    assert run("--model", SAMPLE, "--best", "2").stdout.count("luz\t") == 2
    refused = run("--examples", "pairs", "--method", "neural")
    assert refused.returncode == 2
    assert ".[neural]" in refused.stderr
