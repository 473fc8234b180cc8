import doctest

import pytest
from recognizerd_client import aio, blocking


@pytest.mark.parametrize("module", [blocking, aio])
def test_the_examples_of_the_public_classes_run(module, daemon, folder, monkeypatch):
    (folder / "recognizerd").symlink_to(daemon.folder)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(folder))
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
