"""English plurals, possessives and past tenses of taught words (Hwang and Huang, section 4.3)."""

from collections.abc import Iterator

from recognizerd.language.lexicon.dictionary import Lexicon, Pronunciation

# Every way to say a suffix competes, because a baseform does not tell for sure which phone it ends with.
PLURAL = (("S",), ("Z",), ("IH", "Z"), ("AH", "Z"))
PAST = (("T",), ("D",), ("IH", "D"), ("AH", "D"))


def inflections(stem: str, lexicon: Lexicon) -> Iterator[tuple[str, tuple[Pronunciation, ...]]]:
    """The written forms, each with its suffix's sounds. A dictionary word that only looks like one is not."""
    plurals = [stem + "s", stem + "es", stem + "'s", stem + "s'"]
    pasts = [stem + "d" if stem.endswith("e") else stem + "ed", stem + stem[-1] + "ed", stem + "'d"]
    if stem.endswith("y"):
        plurals.append(stem[:-1] + "ies")
        pasts.append(stem[:-1] + "ied")
    said, *listed = lexicon.lookup_all([stem, *plurals, *pasts])
    for word, ways in zip(plurals + pasts, listed, strict=True):
        sounds = PLURAL if word in plurals else PAST
        if not ways or any(way + sound in ways for way in said for sound in sounds):
            yield word, sounds
