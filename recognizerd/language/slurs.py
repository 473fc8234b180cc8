"""Words that the default vocabulary leaves out, because a misrecognition must never put them in a mouth."""

from functools import cache

from recognizerd.storage.paths import SHIPPED


@cache
def slurs() -> frozenset[str]:
    """With their plurals and possessives."""
    lines = (SHIPPED / "slurs.txt").read_text("utf-8").splitlines()
    stems = [word for line in lines if not line.startswith("#") for word in line.split()]
    return frozenset(stem + ending for stem in stems for ending in ("", "s", "'s", "s'"))
