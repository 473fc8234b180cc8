"""What is heard again, and what is promised meanwhile."""

from dataclasses import replace

import numpy as np
import pytest
from support.hearing import COMMAND, RATE, hear, of_type, room, said
from support.spoken import TEXT

from recognizerd import Recognizer
from recognizerd.online import decoding_graphs, rescoring
from recognizerd.online.confidence import Calibration
from recognizerd.online.decoding_graphs import DecodingGraphs
from recognizerd.online.rescoring import Rescoring

SPOKEN = np.concatenate([room(1), COMMAND, room(1)])


@pytest.fixture
def rescored(monkeypatch):
    """The seconds of each stretch that is searched again."""
    lengths, search_again = [], Rescoring._search_again

    def note(self, graphs, start, end, breadth, for_wake):
        searches = search_again(self, graphs, start, end, breadth, for_wake)
        lengths.extend([(end - start) / 100] if searches else [])
        return searches

    monkeypatch.setattr(Rescoring, "_search_again", note)
    return lengths


@pytest.fixture
def never_sure(monkeypatch):
    monkeypatch.setattr(rescoring, "SURE", 2)


@pytest.fixture
def misheard(monkeypatch):
    """The first pass is lost at once, as it may be in a strong accent."""
    monkeypatch.setattr(decoding_graphs, "NARROW", decoding_graphs.NARROW._replace(give_up=-100))


def overrule(monkeypatch, text):
    def reconsider(self, first, outcome):
        return rescoring.Verdict([replace(final, text=text) for final in outcome])

    monkeypatch.setattr(Rescoring, "reconsider", reconsider)


def test_only_doubt_is_rescored_and_that_can_be_switched_off(listening, rescored):
    near_miss = "public <a> = open the trousers;"
    assert said(hear(listening(), SPOKEN, room(2, 0.05))) == [TEXT]
    assert said(hear(listening(near_miss, rescore=False), SPOKEN)) == rescored == []
    assert said(hear(listening(near_miss), SPOKEN)) == []
    assert rescored == [pytest.approx(1.7, abs=0.4)]


def test_a_command_with_a_close_competitor_is_rescored_however_sure(listening, rescored, monkeypatch):
    monkeypatch.setattr(rescoring, "SURE", 0)
    assert said(hear(listening("public <a> = open the (browser | terminal) {app};"), SPOKEN)) == [TEXT]
    assert rescored == []
    hear(listening("public <a> = open the (browser | browsers | brouser) {app};"), SPOKEN)
    assert len(rescored) == 1


def test_only_what_the_first_pass_lost_gets_the_wide_beam(listening, never_sure, monkeypatch, request):
    breadths, for_rescoring = [], DecodingGraphs.for_rescoring

    def note(self, for_wake, breadth):
        breadths.append(breadth)
        return for_rescoring(self, for_wake, breadth)

    monkeypatch.setattr(DecodingGraphs, "for_rescoring", note)
    assert said(hear(listening(), SPOKEN)) == [TEXT]
    request.getfixturevalue("misheard")
    assert said(hear(listening(), SPOKEN)) == [TEXT]
    assert breadths == [decoding_graphs.MIDDLING, decoding_graphs.WIDE]


@pytest.mark.parametrize(("snr", "least"), [(60, 0.8), (43, 0.8), (38, 0.725), (33, 0.65), (10, 0.65)])
def test_the_first_pass_need_be_less_sure_in_noise(snr, least):
    assert rescoring.is_sure(least + 0.01, 1, snr)
    assert not rescoring.is_sure(least - 0.01, 1, snr)


def test_a_rescored_command_keeps_its_times_however_the_audio_is_split(listening, rescored, never_sure):
    recognizer, audio = listening(), np.concatenate([room(50), SPOKEN, COMMAND, COMMAND, room(1)])
    whole, stream = hear(recognizer, audio), recognizer.open_stream()
    assert (said(whole), len(rescored)) == ([TEXT] * 3, 2)
    assert [e for part in np.array_split(audio, 931) for e in stream.feed(part)] + stream.close() == whole
    for first, second in zip(hear(listening(rescore=False), audio), whole, strict=True):
        assert (second.type, second.at) == (first.type, first.at)
        if first.type == "final":
            assert (second.start, second.end) == pytest.approx((first.start, first.end), abs=0.1)


def test_the_first_pass_has_a_share_in_the_confidence_of_the_same_command(listening, monkeypatch):
    confidences = iter([0.5, 0.9])
    monkeypatch.setattr(Calibration, "said", lambda *_: next(confidences))
    (final,) = of_type("final", hear(listening(f"public <a> = {TEXT};"), SPOKEN))
    assert final.confidence == pytest.approx(1 / (1 + 9**-0.7), abs=1e-3)


def test_a_rescored_wake_phrase_keeps_its_times(listening, rescored):
    (first,), (second,) = (hear(listening(None, wake=[TEXT], rescore=each), SPOKEN) for each in (False, True))
    assert rescored and second.confidence > 0.9
    assert (second.at, second.start, second.end) == pytest.approx((first.at, first.start, first.end), abs=0.1)


def test_a_recording_that_is_no_longer_held_keeps_the_first_answer(listening, rescored, never_sure):
    recognizer = listening(f"public <a> = ({TEXT})+;")
    assert said(hear(recognizer, *[COMMAND] * 40, whole=True)) == [" ".join([TEXT] * 40)]
    assert rescored == []


def test_the_rescorer_hears_words_that_the_background_took_for_a_pause(listening, rescored, monkeypatch):
    class LateSpeech:
        def __init__(self, decoder):
            self.speech_start, self.speech_end = decoder.speech_end - 5, decoder.speech_end

    reconsider = Rescoring.reconsider

    def doubted(self, first, outcome):
        rejected, first.decoder = first.rejected("near_miss", confidence=0.3), LateSpeech(first.decoder)
        return reconsider(self, first, rejected)

    monkeypatch.setattr(Rescoring, "reconsider", doubted)
    assert said(hear(listening(), SPOKEN)) == [TEXT]
    assert rescored == [pytest.approx(1.7, abs=0.4)]


def test_a_whole_recording_is_rescored_however_little_was_heard(listening, rescored):
    sound = room(1), room(0.5, 0.05), room(1)
    assert said(hear(listening(), *sound)) == rescored == []
    assert said(hear(listening(), *sound, whole=True)) == []
    assert len(rescored) == 1


def test_the_rescorer_follows_a_change_of_grammar(listening, rescored, never_sure):
    recognizer = listening(None)
    stream, intents = recognizer.open_stream(), []
    for rule in ("old", "new"):
        recognizer.load_grammar("apps", f"public <{rule}> = {TEXT};")
        intents += [final.intent for final in of_type("final", stream.feed(SPOKEN))]
    assert (intents, len(rescored)) == (["old", "new"], 2)


def test_a_hesitant_speaker_whom_the_first_pass_lost_is_waited_for(listening, rescored, misheard):
    recognizer = listening(f"public <a> = {TEXT} {TEXT};")
    audio = np.concatenate([room(1), COMMAND, room(1.1), COMMAND, room(2)])
    whole, stream = hear(recognizer, audio), recognizer.open_stream()
    assert [event.type for event in whole] == ["speech_start", "final"]
    assert (said(whole), len(rescored)) == ([f"{TEXT} {TEXT}"], 2)
    assert [e for part in np.array_split(audio, 211) for e in stream.feed(part)] + stream.close() == whole


@pytest.mark.parametrize(("pause", "patience", "wait"), [(4, 1, 1.7), (4, 2, 3.2), (1, 1, 1)])
def test_that_wait_ends_with_patience_or_the_audio(listening, rescored, misheard, pause, patience, wait):
    recognizer = listening(f"public <a> = {TEXT} {TEXT};", patience=patience)
    _, answer = hear(recognizer, room(1), COMMAND, room(pause))
    assert (answer.reason, answer.text, len(rescored)) == ("incomplete", TEXT, 1)
    assert answer.at - answer.end == pytest.approx(wait, abs=0.15)


def test_talk_is_rescored_less_and_less(listening, rescored):
    talk = np.concatenate([COMMAND[::-1], COMMAND[::-1], room(1)] * 60)
    assert said(hear(listening(), talk)) == []
    assert 10 < sum(rescored) <= 15 + 0.02 * len(talk) / RATE


def test_overruled_stable_words_end_their_own_utterance(listening, monkeypatch):
    overrule(monkeypatch, "close this window")
    events = hear(listening(), SPOKEN)
    assert any(partial.stable for partial in of_type("partial", events))
    outline = [(event.type, event.utterance) for event in events if event.type != "partial"]
    assert outline == [("speech_start", 1), ("rejected", 1), ("speech_start", 2), ("final", 2)]


def test_a_whole_recording_promises_no_words_that_may_be_overruled(listening):
    promises = [
        any(
            partial.stable
            for partial in of_type("partial", hear(listening(rescore=each), SPOKEN, whole=True))
        )
        for each in (False, True)
    ]
    assert promises == [True, False]


def test_the_rescorer_takes_no_answer_away_from_no_reject(listening, monkeypatch, never_sure):
    class Deaf(rescoring.Result):
        def decide(self, too_long, whole):
            return self.rejected("noise")

    monkeypatch.setattr(rescoring, "Result", Deaf)
    assert [said(hear(listening(reject=each), SPOKEN)) for each in (True, False)] == [[], [TEXT]]


def test_dictation_keeps_stable_words_and_writes_the_better_ones(monkeypatch):
    overrule(monkeypatch, "hope in the browser")
    recognizer = Recognizer(dictation=True)
    promised, free = (hear(recognizer, SPOKEN, partials=each)[-1] for each in (True, False))
    assert (promised.utterance, promised.text, free.text) == (1, TEXT, "hope in the browser")
    assert promised.written == free.written
