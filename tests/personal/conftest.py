import pytest

from recognizerd.acoustic import load_model
from recognizerd.cli.main import main


@pytest.fixture(autouse=True)
def nothing_taught(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))


@pytest.fixture(scope="session")
def model():
    return load_model()


@pytest.fixture
def command(capsys, caplog):
    """Runs `recognizerd`, checks its exit status, and gives all that it said."""

    def run(*words, status=0):
        caplog.clear()
        returned = main([str(word) for word in words])
        said = "".join(capsys.readouterr()) + caplog.text
        assert returned == status, said
        return said

    return run
