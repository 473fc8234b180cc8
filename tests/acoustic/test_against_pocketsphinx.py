"""Our reading of CMU's model, next to what PocketSphinx itself computes."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pocketsphinx
import pytest
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.vq import WEIGHT_STEP

from recognizerd.acoustic import load_model
from recognizerd.audio.files import read_audio
from recognizerd.storage.paths import SHIPPED

SAMPLE = SHIPPED / "sample.flac"


@pytest.fixture(params=["synthetic", "real"])
def speech(request):
    if request.param == "synthetic":
        return read_audio(SAMPLE)
    return read_audio(min((request.getfixturevalue("corpus") / "coffee/audio").iterdir()))[:80000]


def peer_logs(samples, folder, **front_end):
    """PocketSphinx's cepstra, and its scores of every senone in nats below the frame's best."""
    decoder = pocketsphinx.Decoder(
        lm=None, compallsen=True, mfclogdir=str(folder), senlogdir=str(folder), loglevel="FATAL"
    )
    for name, value in front_end.items():
        decoder.config[name] = value
    decoder.reinit_feat()
    decoder.set_align_text("open")
    decoder.start_utt()
    decoder.process_raw(np.round(samples * 32768).astype("<i2").tobytes(), full_utt=True)
    decoder.end_utt()
    cepstra = np.fromfile(next(folder.glob("*.mfc")), ">f4")[1:].reshape(-1, 13)
    body = next(folder.glob("*.sen")).read_bytes().partition(b"endhdr\n")[2][4:]
    return cepstra, -WEIGHT_STEP * np.frombuffer(body, "<i2").reshape(-1, 5127)[:, 1:]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({}, {}),
        ({"transform": "htk"}, {"transform": "htk"}),
        ({"transform": "legacy", "nfilt": 40}, {"transform": "legacy", "filters": 40}),
    ],
)
def test_cepstra(speech, tmp_path, theirs, ours):
    expected, _ = peer_logs(speech, tmp_path, **theirs)
    cepstra, _ = replace(load_model("vq").front_end, **ours).analyser().run(speech)
    assert np.abs(cepstra - expected[: len(cepstra)]).mean() < 0.02 * expected.std(axis=0).mean()


def test_senone_scores(speech, tmp_path):
    cepstra, expected = peer_logs(speech, tmp_path)
    padded = np.pad(cepstra - cepstra[cepstra[:, 0] >= 0].mean(axis=0), ((3, 3), (0, 0)), "edge")
    near = [padded[i : i + len(cepstra)] for i in range(7)]
    features = np.hstack([near[3], near[5] - near[1], near[6] - near[2] - near[4] + near[0]])
    scores = load_model("vq").create_scorer().score_all(Frames(features))
    scores -= scores.max(axis=1, keepdims=True)
    assert np.abs(scores - expected[: len(scores)]).mean() < 0.25  # its arithmetic has steps of 0.1 nats
    assert expected.std() > 3


def test_pocketsphinx_is_never_imported(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    program = (
        "import sys, recognizerd\n"
        "print([e.text for e in recognizerd.Recognizer().decode_file(sys.argv[1]) if e.type == 'final'])\n"
        "unwanted = 'pocketsphinx', 'torch', 'onnx', 'recognizerd.training'\n"
        "print([name for name in sys.modules if name.startswith(unwanted)])\n"
        "print('_pocketsphinx' in open('/proc/self/maps').read())"
    )
    done = subprocess.run([sys.executable, "-c", program, SAMPLE], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["['open the browser']", "[]", "False"]
