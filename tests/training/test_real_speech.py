"""A kind trained on real speech, with slack: this catches a broken trainer, and the benchmarks measure."""

import json

from recognizerd.cli.main import main
from recognizerd.corpus.manifest import read_manifest


def every(step, manifest, out):
    rows = (
        {"audio_filepath": str(each.audio), "text": each.text, "speaker": each.speaker}
        for each in read_manifest(manifest)[::step]
    )
    out.write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    return out


def test_senones_from_an_eighth_of_an4_recognise_new_speakers(corpus, tmp_path, capsys):
    an4, model = corpus / "an4", tmp_path / "model"
    train = ["train", "senone", every(8, an4 / "train.jsonl", tmp_path / "train.jsonl"), "--out", model]
    train += [
        "--lexicon",
        an4 / "an4.dic",
        "--speeds",
        1,
        "--codewords",
        64,
        "--senones",
        150,
        "--context-passes",
        2,
    ]
    assert main([*map(str, train), "--jobs", "1"]) == 0
    capsys.readouterr()
    test = [
        "eval",
        every(2, an4 / "test.jsonl", tmp_path / "test.jsonl"),
        "--model",
        model,
        "--lm",
        an4 / "an4.lm",
    ]
    assert main([*map(str, test), "--jobs", "1", "--whole", "--no-reject", "--json"]) == 0
    words = json.loads(capsys.readouterr().out)["word"]
    assert words["total"] == 399
    assert words["error"] < 29  # it gets 25, and 32 with flattened mixture weights
