import json

import numpy as np
import pytest
import soxr
from support import tunes
from support.takes import SPOKEN, finals, saved, spoken_takes, tune_takes

from recognizerd import Options, Recognizer
from recognizerd.acoustic.formats.modelfile import read_model


def manifest(folder, name, recordings):
    lines = [
        json.dumps({"audio_filepath": path.name, "text": text})
        for number, (text, takes) in enumerate(recordings.items())
        for path in saved(folder, takes, f"{name}{number}-")
    ]
    (folder / name).write_text("\n".join(lines))
    return folder / name


def wrong(model, voice=lambda samples: samples):
    recognizer, random = Recognizer([], model=model, options=Options(reject=False)), np.random.default_rng(9)
    recognizer.load_grammar("tunes", tunes.GRAMMAR)
    pairs = list(zip(tunes.WORDS, reversed(tunes.WORDS), strict=True))
    heard = [
        [final.text for final in finals(recognizer, voice(tunes.say(pair, random)), True)] for pair in pairs
    ]
    return sum(texts != [" ".join(pair)] for texts, pair in zip(heard, pairs, strict=True))


@pytest.fixture
def words(tmp_path):
    return manifest(tmp_path, "words", {word: tune_takes(word) for word in tunes.WORDS})


@pytest.mark.parametrize("takes", [1, 4])
def test_single_words_train_a_recognizer_of_sentences(command, tmp_path, words, takes):
    said = command("train", "fenonic", words, "--labels", 24, "--takes", takes, "--out", tmp_path / "model")
    assert "6 words over 24 fenones" in said and "fell" not in said
    assert wrong(tmp_path / "model") == 0


def test_a_new_speaker_keeps_the_baseforms_and_gets_a_codebook(command, tmp_path, words):
    def higher(samples):
        return soxr.resample(samples, 16000, 16000 / 1.25)

    old, new, random = tmp_path / "old", tmp_path / "new", np.random.default_rng(3)
    pairs = zip(tunes.WORDS, np.roll(list(tunes.WORDS), 1), strict=True)
    script = {" ".join(pair): [higher(tunes.say(pair, random)) for _ in range(3)] for pair in pairs}
    command("train", "fenonic", words, "--labels", 24, "--out", old)
    command(
        "train",
        "fenonic",
        manifest(tmp_path, "script", script),
        "--baseforms",
        old,
        "--labels",
        16,
        "--out",
        new,
    )
    assert list(read_model(new).lexicon.items()) == list(read_model(old).lexicon.items())
    assert read_model(new).fenones.outputs.shape == (25, 16)
    assert wrong(new, higher) == 0


def test_words_are_cut_from_sentences(command, tmp_path):
    sentences = manifest(tmp_path, "sentences", {"Open the browser!": spoken_takes()})
    command("train", "fenonic", sentences, "--labels", 32, "--out", tmp_path / "model")
    recognizer = Recognizer([], model=tmp_path / "model", options=Options(reject=False))
    recognizer.load_grammar("any", "#JSGF V1.0; grammar any; public <any> = (open | the | browser)+;")
    assert [final.text for final in finals(recognizer, SPOKEN)] == ["open the browser"]


def test_too_little_data_is_explained(command, tmp_path):
    once, twice = (manifest(tmp_path, f"m{count}", {"sam": tune_takes("sam", count)}) for count in (1, 2))
    assert "no word is said twice" in command("train", "fenonic", once, "--out", tmp_path / "model", status=1)
    assert "lower --labels" in command("train", "fenonic", twice, "--out", tmp_path / "model", status=1)
