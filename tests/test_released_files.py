"""Files that commit 6c44d99 released, and what that commit computes from them.

Neither the files nor fixtures/released.json may ever change: users hold files like these. If a test here
fails, mend the code. A new way of scoring needs a new version of the format, with a new fixture.
"""

import gzip
import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from support.tunes import say

from recognizerd.acoustic.formats.modelfile import read_model
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.language.wordgraph import WordGraph

TESTS = Path(__file__).parent
RELEASED = json.loads((TESTS / "fixtures/released.json").read_text())


def content(name):
    (path,) = TESTS.rglob(name)
    return path.read_bytes()


def outputs(model, words):
    """Some frames' scores for the second unit of the first word, and the match of the whole sentence."""
    frames = model.front_end.extract(say(["tätä", "uma"], np.random.default_rng(99)))
    ways = {word: [model.pronounce(word, model.lexicon.lookup(word)[0])] for word in words}
    before, piece, after, *_ = ways[words[0]][0]
    emissions = list(model.unit(piece.key, before.last, after.first).emissions)
    graph = compile_graph(WordGraph.sentence(words), ways.__getitem__, model)
    match, _ = best_path(graph, model.create_scorer(), frames, beam=1000, joins=model.joins)
    return model.create_scorer().score_all(frames)[5::30, emissions[:3]], match


@pytest.mark.parametrize("name", RELEASED["sha256"])
def test_a_released_file_is_never_made_again(name):
    assert hashlib.sha256(content(name)).hexdigest() == RELEASED["sha256"][name]


@pytest.mark.parametrize("name", RELEASED["models"])
def test_a_released_model_scores_as_it_did(name, tmp_path):
    expected, stored = RELEASED["models"][name], content(name)
    (tmp_path / "model").write_bytes(gzip.decompress(stored) if name.endswith(".gz") else stored)
    scores, match = outputs(read_model(tmp_path / "model"), expected["words"])
    np.testing.assert_allclose(scores, expected["scores"], rtol=1e-4, atol=0.05)
    assert match == pytest.approx(expected["match"], abs=0.5)
