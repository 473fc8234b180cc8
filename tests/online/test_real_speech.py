"""Small draws from the corpus, with slack: they catch breakage, and the benchmarks measure."""

import pytest
from support.hearing import of_type, said

from recognizerd import Recognizer
from recognizerd.corpus.manifest import read_manifest


@pytest.mark.parametrize(("model", "least"), [("combined", 50), ("neural", 45), ("vq", 42)])
def test_single_words(corpus, listening, model, least):
    takes = read_manifest(corpus / "words/test.jsonl")[::13][:60]
    recognizer = listening(
        f"public <a> = {' | '.join({take.text for take in takes})};", model=model, reject=False
    )
    assert sum(said(recognizer.decode_file(take.audio, whole=True)) == [take.text] for take in takes) >= least


def test_talk_fires_nothing_and_every_start_is_closed(corpus):
    recognizer = Recognizer()
    for take in read_manifest(corpus / "talk/test.jsonl")[::10]:
        events = list(recognizer.decode_file(take.audio))
        assert events
        assert [event.type for event in events] == ["speech_start", "rejected"] * (len(events) // 2)


def test_kitchen_noise_fire_nothing(corpus):
    recognizer = Recognizer()
    assert of_type("final", recognizer.decode_file(corpus / "noise/test/kitchen.flac")) == []
