import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support.training import SMALL
from support.tunes import write_corpus

from recognizerd.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """Keep the tests away from the user's settings, taught words, cache and daemon."""
    with pytest.MonkeyPatch.context() as patch:
        for kind in ("CONFIG_HOME", "DATA_HOME", "STATE_HOME", "CACHE_HOME", "RUNTIME_DIR"):
            patch.setenv(f"XDG_{kind}", str(tmp_path_factory.mktemp(kind.lower())))
        # Nor may they press keys, play sounds or show notifications on the user's desktop.
        for name in ("DISPLAY", "WAYLAND_DISPLAY", "SWAYSOCK", "HYPRLAND_INSTANCE_SIGNATURE"):
            patch.delenv(name, raising=False)
        patch.setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:")
        yield


@pytest.fixture(scope="session")
def tunes(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("tunes"), 40)


@pytest.fixture(scope="session")
def corpus():
    """The folder of real recordings."""
    folder = os.environ.get("RECOGNIZERD_CORPUS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set RECOGNIZERD_CORPUS to a folder of recordings (see docs/development.md)")
    return Path(folder).resolve()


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
