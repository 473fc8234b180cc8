from functools import cache

import pytest

from recognizerd.cli.main import main

SMALL = {
    "discrete": "--states 3 --codewords 16",
    "context": "--states 3 --codewords 16",
    "senone": "--states 3 --codewords 32 --phone-codewords 4 --senones 30",
    "gaussian": "",
    "interpolation": "",
    "mixture": "--gaussians 40 --states 3",
    "structured": "--gaussians 30 --states 3",
}


@pytest.fixture(scope="session")
def train(tunes):
    """Runs the command with small settings, and returns its exit status."""

    def run(kind, out, *flags, manifest=tunes):
        common = ["--lexicon", tunes.with_name("words.dic"), "--speeds", "1", "--jobs", "1", "--out", out]
        return main([str(word) for word in ["train", kind, manifest, *common, *SMALL[kind].split(), *flags]])

    return run


@pytest.fixture(scope="session")
def trained(train, tmp_path_factory):
    """The file of a model of some kind, trained once."""

    @cache
    def path(kind):
        out = tmp_path_factory.mktemp(kind) / "model"
        assert train(kind, out) == 0
        return out

    return path


@pytest.fixture(params=list(SMALL))
def kind(request):
    return request.param
