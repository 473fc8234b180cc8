import pytest
from support.spoken import GRAMMAR

from recognizerd import Options, Recognizer


@pytest.fixture
def listening():
    """Makes a recognizer of one grammar, named `apps`."""

    def make(grammar=GRAMMAR, *, model=None, wake=(), **options):
        recognizer = Recognizer([], model=model, wake=wake, options=Options(**options))
        if grammar:
            recognizer.load_grammar("apps", grammar)
        return recognizer

    return make
