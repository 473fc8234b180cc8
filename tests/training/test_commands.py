"""`train` and `model` as a user runs them, on a made-up language."""

import json
import logging
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support.hearing import hear, of_type, room, said
from support.tunes import RATE, say

from recognizerd import Options, Recognizer
from recognizerd.acoustic.formats.modelfile import read_model, write_model
from recognizerd.cli.main import main
from recognizerd.errors import ModelError
from recognizerd.training.recipe import Checkpoints

FIXTURES = Path(__file__).with_name("fixtures")
SENTENCE = ["tätä", "uma"]


def spoken(words=SENTENCE):
    return say(words, np.random.default_rng(99))


def test_a_trained_model_streams_with_a_grammar_and_rejects_the_rest(kind, trained, tunes):
    recognizer = Recognizer([tunes.with_name("tunes.gram")], model=trained(kind))
    (final,) = of_type("final", hear(recognizer, room(0.5, 1e-3), spoken(), room(1.5, 1e-3)))
    assert final.slots == {"first": "tätä", "second": "uma"}
    assert not said(hear(recognizer, room(0.5, 1e-3), spoken(["sam", "tus"])[::-1], room(1.5, 1e-3)))


def test_a_trained_model_decodes_with_an_n_gram(kind, trained, tmp_path):
    unigrams = "".join(f"-0.7 {word}\n" for word in ("<s>", "</s>", "sam", "mit", "uma"))
    (tmp_path / "words.arpa").write_text(f"\\data\\\nngram 1=5\n\n\\1-grams:\n{unigrams}\n\\end\\\n")
    recognizer = Recognizer(model=trained(kind), lm=tmp_path / "words.arpa")
    assert said(hear(recognizer, spoken(["mit", "uma", "sam"]), whole=True)) == ["mit uma sam"]


def test_the_first_version_of_each_kind_still_works(kind, tunes):
    model, options = FIXTURES / f"{kind}-v1.model", Options(reject=False)
    recognizer = Recognizer([tunes.with_name("tunes.gram")], model=model, options=options)
    assert said(hear(recognizer, spoken(), whole=True)) == [" ".join(SENTENCE)]


def test_a_model_whose_arrays_do_not_fit_is_refused(kind, tmp_path):
    model = read_model(FIXTURES / f"{kind}-v1.model")
    details, arrays = model.stored()
    for name in arrays.keys() - {"occupancy", "loci", "vq.means", "vq.variances", "vowels", "centres"}:
        model.stored = lambda name=name: (details, arrays | {name: arrays[name][1:]})
        write_model(model, tmp_path / "model")
        with pytest.raises(ModelError, match="damaged"):
            read_model(tmp_path / "model")


@pytest.mark.parametrize(
    "command",
    [
        "discrete --streams 1 --variable-rate --clustering lbg --viterbi",
        "context --states 5 --contexts w+ph --speeds 0.95,1.05",
        "senone --states 5 --tying models --codebooks shared --streams 3",
        "interpolation --covariance block --vowels a,i --schwas u --neutral m --edges steady",
        "structured --context-weight 0 --states 5",
    ],
)
def test_the_variants_train_and_recognise(command, train, tunes, tmp_path):
    kind, *flags = command.split()
    assert train(kind, tmp_path / "model", *flags) == 0
    recognizer = Recognizer(
        [tunes.with_name("tunes.gram")], model=tmp_path / "model", options=Options(reject=False)
    )
    assert said(hear(recognizer, spoken(), whole=True)) == [" ".join(SENTENCE)]


def test_an_interrupted_run_on_two_threads_resumes_to_the_same_bytes(
    kind, train, trained, tmp_path, monkeypatch, caplog
):
    def save_until_interrupted(checkpoints, done, model, likelihood):
        if model.kind == kind and done > 11:
            raise KeyboardInterrupt
        save(checkpoints, done, model, likelihood)

    expected, out, save = trained(kind).read_bytes(), tmp_path / "[model]", Checkpoints.save
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoints, "save", save_until_interrupted)
        assert train(kind, out, "--jobs", "2") == 130
    assert [path.suffix for path in tmp_path.iterdir()] == [".checkpoint"]
    with caplog.at_level(logging.INFO):
        assert train(kind, out, "--jobs", "2") == 0
    assert "resuming after step" in caplog.text
    assert list(tmp_path.iterdir()) == [out]
    assert out.read_bytes() == expected


def test_another_seed_ignores_the_checkpoint_and_gives_another_model(
    train, trained, tmp_path, monkeypatch, caplog
):
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoints, "clear", lambda *_, **__: None)
        train("discrete", tmp_path / "model")
    assert train("discrete", tmp_path / "model", "--seed", "1") == 0
    assert "resuming" not in caplog.text
    assert (tmp_path / "model").read_bytes() != trained("discrete").read_bytes()


def test_what_cannot_be_used_is_reported_and_skipped(train, tunes, tmp_path, caplog):
    soundfile.write(tmp_path / "short.wav", spoken()[4000:6400], RATE)
    bad = [
        {"audio_filepath": str(tmp_path / "short.wav"), "text": "sam mit tus asi uma"},
        {"audio_filepath": "words.dic", "text": "sam"},
        {"audio_filepath": "0.wav", "text": "Sam. Zork zork"},
        {"audio_filepath": "0.wav"},
    ]
    manifest = tunes.with_name("bad.jsonl")
    manifest.write_text("".join(f"{json.dumps(entry)}\n" for entry in bad) + tunes.read_text())
    assert train("gaussian", tmp_path / "model", manifest=manifest) == 0
    assert caplog.text.count("bad.jsonl:1: skipped: the transcript does not align") == 1
    assert "cannot be read as audio" in caplog.text
    assert caplog.text.index("are skipped: zork (2)\n") < caplog.text.index("step 1 of")
    assert "bad.jsonl:4: skipped: it has no text" in caplog.text


def test_mistakes_are_refused_before_training(train, tunes, tmp_path, capsys):
    for out, flags, message in [
        (tmp_path, [], "is a folder"),
        (tunes, [], "one of the inputs"),
        (tmp_path / "model", ["--vowels", "x"], "has no phone 'x'"),
    ]:
        assert train("gaussian", out, *flags) == 1
        assert message in capsys.readouterr().err
    for kind, flags in [
        ("context", "--contexts PH+X"),
        ("senone", "--streams 2"),
        ("discrete", "--codewords 999"),
    ]:
        with pytest.raises(SystemExit):
            train(kind, tmp_path / "model", *flags.split())
    assert not list(tmp_path.iterdir())


def test_a_model_is_described_and_drawn(kind, tmp_path, capsys):
    model = str(FIXTURES / f"{kind}-v1.model")
    assert main(["model", model, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["kind"], facts["words"], len(facts["phones"])) == (kind, 6, 7)
    assert main(["model", model, "--draw", "x", "--out", str(tmp_path / "x.svg")]) == 1
    pytest.importorskip("matplotlib")
    assert main(["model", model, "--draw", "A", "--word", "Sam", "--out", str(tmp_path / "a.svg")]) == 0
    assert f"{kind}: a in Sam (s a m)" in (tmp_path / "a.svg").read_text()
