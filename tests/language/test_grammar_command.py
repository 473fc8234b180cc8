import json

import pytest

from recognizerd import Recognizer
from recognizerd.audio.files import read_audio
from recognizerd.cli.main import main
from recognizerd.storage.paths import SHIPPED


@pytest.fixture
def run(tmp_path, capsys):
    def run(rules, action, *arguments):
        (path := tmp_path / "my.gram").write_text(f"grammar my;\n{rules}")
        status = main(["grammar", action, str(path), *arguments])
        out, err = capsys.readouterr()
        return status, (out + err).replace(f"{tmp_path}/", "").splitlines()

    return run


def test_check(run):
    assert run(
        """public <turn> = turn (right | write) {way} [over there | over their];
        public <count> = count to (fifteen | fifty | twenty) {n}; public <cut> = go | unmake;""",
        "check",
    ) == (
        0,
        [
            "my: 11 sentences of 13 words; intents: turn, count, cut",
            "my.gram:3:87: guessed: unmake is AH N M EY K",
            'warning: "turn right" and "turn write" sound the same',
            'warning: "count to fifty" and "count to fifteen" sound alike',
            'warning: "go" is so short that talk may fire it',
        ],
    )


def test_check_lists_every_hopeless_word(run):
    status, lines = run("public <a> = 日本 | go ---;", "check")
    assert (status, lines[1:]) == (1, ["  my.gram:2:14: 日本", "  my.gram:2:22: ---"])


def test_the_default_grammar_needs_no_guess_and_only_its_numbers_sound_alike(run, capsys):
    assert main(["grammar", "default"]) == 0
    rules = capsys.readouterr().out.partition("grammar desktop;")[2]
    status, lines = run(rules, "check")
    assert status == 0
    assert lines[1:] == ['warning: "set volume to thirty" and "set volume to thirteen" sound alike']


def test_check_uses_the_lexicon_of_the_settings(run, tmp_path):
    (tmp_path / "mine.dict").write_text("日本 N IH P AA N\n", encoding="utf-8")
    (config := tmp_path / "config.toml").write_text('version = 1\nlexicon = "mine.dict"\n')
    assert run("public <a> = 日本;", "check", "--config", str(config))[0] == 0


def test_check_tells_near_names_from_far_ones(run):
    lines = run("public <call> = please call (tim | kim | red | black) {who};", "check")[1]
    assert lines[1:] == ['warning: "please call tim" and "please call kim" sound alike']


def test_check_knows_words_taught_by_voice(run, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    Recognizer().learn_word("日本", [read_audio(SHIPPED / "sample.flac")] * 3)
    assert run("public <a> = 日本;", "check") == (0, ["my: 1 sentences of 1 words; intents: a"])


def test_samples(run):
    assert run("public <a> = go [home];", "samples") == (0, ["go", "go home"])
    assert run("public <a> = go on*;", "samples", "--shortest", "-n", "2") == (0, ["go", "go on"])
    assert run("public <a> = <VOID>;", "samples") == (0, [])
    assert len(set(run("public <a> = go on*;", "samples", "-n", "30")[1])) == 30


def test_parse(run):
    rules = "public <dim> = dim to 0..100 {level} percent;"
    status, (line,) = run(rules, "parse", "Dim to 45%.")
    expected = {"text": "dim to forty five percent", "intent": "dim", "slots": {"level": 45}}
    assert (status, json.loads(line)) == (0, expected)
    message = 'recognizerd: not in the grammar: "it" cannot come after "dim"; expected: to'
    assert run(rules, "parse", "dim", "it") == (1, [message])
