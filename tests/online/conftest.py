import numpy as np
import pytest
from support.spoken import GRAMMAR

from recognizerd import Options, Recognizer
from recognizerd.corpus.manifest import read_manifest


@pytest.fixture(scope="session")
def talk(corpus):
    """Half a minute of one reader."""
    return np.concatenate([take.samples(16000) for take in read_manifest(corpus / "talk/test.jsonl")[:4]])


@pytest.fixture
def listening():
    """Makes a recognizer of one grammar, named `apps`."""

    def make(grammar=GRAMMAR, *, model=None, wake=(), **options):
        recognizer = Recognizer([], model=model, wake=wake, options=Options(**options))
        if grammar:
            recognizer.load_grammar("apps", grammar)
        return recognizer

    return make
