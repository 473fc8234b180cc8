import json
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recognizerd.cli.main import main
from recognizerd.corpus.scoring import ErrorRate, align

sentences = st.lists(st.sampled_from("abc"), max_size=7).map(tuple)


@cache
def distance(a, b):
    if not (a and b):
        return len(a + b)
    return min(distance(a[1:], b) + 1, distance(a, b[1:]) + 1, distance(a[1:], b[1:]) + (a[0] != b[0]))


@given(sentences, sentences)
def test_an_alignment_holds_both_sentences_with_the_fewest_errors(said, heard):
    pairs = align(said, heard)
    assert [tuple(filter(None, (pair[side] for pair in pairs))) for side in (0, 1)] == [said, heard]
    assert sum(a != b for a, b in pairs) == distance(said, heard)


def test_intervals():
    def interval(*utterances):
        rate = ErrorRate()
        for wrong, total in utterances:
            rate.add([("a", "b")] * wrong + [("a", "a")] * (total - wrong))
        return rate.interval()

    assert interval(*[(0, 1)] * 100) == pytest.approx((0, 3.7), abs=0.05)
    assert interval(*[(1, 10)] * 100) == pytest.approx((8.3, 12.0), abs=0.1)
    assert interval(*[(10, 10)] * 10, *[(0, 10)] * 90) == pytest.approx((4.5, 16), abs=1)


@pytest.fixture
def evaluate(tunes, trained, tmp_path, capsys):
    def run(change, *flags):
        entries = [json.loads(line) for line in tunes.read_text().splitlines()[:5]]
        for entry in entries:
            entry["audio_filepath"] = str(tunes.parent / entry["audio_filepath"])
        change(entries)
        (tmp_path / "test.jsonl").write_text("\n".join(map(json.dumps, entries)))
        flags = flags or ("--json", "--grammar", tunes.with_name("tunes.gram"))
        command = [
            "eval",
            tmp_path / "test.jsonl",
            "--model",
            trained("mixture"),
            "--whole",
            "--no-reject",
            *flags,
        ]
        return main(list(map(str, command))), capsys.readouterr()

    return run


def test_errors_planted_in_the_references_are_counted(evaluate):
    def change(entries):
        entries[0]["text"] += " sam"
        entries[1]["slots"]["first"] = "other"
        entries[2]["intent"] = "single"

    status, output = evaluate(change)
    report = json.loads(output.out)
    assert status == 0
    assert report["word"]["confusions"] == [{"said": "sam", "heard": None, "count": 1}]
    assert [report[name]["error"] for name in ("word", "sentence", "slot", "command")] == [9.09, 20, 10, 40]
    assert (report["phone"]["deletions"], report["slot"]["substitutions"]) == (3, 1)
    assert report["real_time_factor"] > 0


def test_slots_alone_are_enough_and_a_bad_recording_fails_the_run(evaluate, tunes):
    def change(entries):
        entries[0]["audio_filepath"] = str(tunes)
        for entry in entries:
            del entry["text"]

    status, output = evaluate(change)
    report = json.loads(output.out)
    assert (status, report["skipped"], report["slot"]["total"], report["command"]["error"]) == (1, 1, 8, 0)
    assert "word" not in report


def test_phones_in_a_table(evaluate):
    rows = [line.split() for line in evaluate(lambda _: None, "--phones")[1].out.splitlines()]
    assert rows[4][0] == "phone"
    assert float(rows[4][1]) < 15


def test_no_reference_is_an_error(evaluate):
    status, output = evaluate(lambda entries: [(entry.pop("text"), entry.pop("slots")) for entry in entries])
    assert status == 1
    assert "to compare with" in output.err
