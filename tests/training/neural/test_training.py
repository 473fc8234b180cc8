import json
import shutil

import numpy as np
import pytest
from recognizerd_ext.features.frames import Frames
from recognizerd_ext.scorers.network import NeuralScorer, Weights
from support.senones import tiny_model

from recognizerd.acoustic import load_model
from recognizerd.acoustic.tied.neural import read_network
from recognizerd.audio.files import read_audio
from recognizerd.cli.main import main
from recognizerd.storage.paths import SHIPPED
from recognizerd.training.neural.corpus import UNKNOWN, Corpus
from recognizerd.training.neural.targets import Targets

torch = pytest.importorskip("torch", reason="needs the extra `neural`")

from recognizerd.training.neural import losses, trainer  # noqa: E402
from recognizerd.training.neural.arithmetic import Linear  # noqa: E402
from recognizerd.training.neural.network import INPUT_SPREAD, Network, network_input  # noqa: E402

SAMPLE = SHIPPED / "sample.flac"


@pytest.fixture
def manifest(tmp_path):
    texts = ["Open the browser.", "open the browzzer", "open the 浏览器", "open the browser " * 30]
    lines = [{"audio_filepath": str(SAMPLE), "text": text} for text in texts]
    lines.append({"audio_filepath": "absent.wav", "text": "open"})
    (path := tmp_path / "train.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path


def train(manifest, out, *more):
    return main(["train", "neural", str(manifest), "--out", str(out), "--steps", "3", *map(str, more)])


def test_an_interrupted_run_resumes_to_the_same_model(manifest, tmp_path, monkeypatch, caplog):
    schedule, learn = trainer.Schedule, trainer.Trainer._learn

    def interrupted(self, batch):
        if self.step == 2:
            raise KeyboardInterrupt
        return learn(self, batch)

    monkeypatch.setattr(trainer, "Schedule", lambda *args, **named: schedule(*args, batch=3, **named))
    monkeypatch.setattr(trainer, "CHECKPOINT_SECONDS", 0)
    (noises := tmp_path / "noises").mkdir()
    shutil.copy(SAMPLE, noises)
    options = (
        "--noise",
        noises,
        "--rooms",
        noises,
        "--music",
        noises,
        "--singing",
        noises,
        "--sequence-weight",
        0.5,
    )
    assert train(manifest, tmp_path / "straight", *options, "--network-out", tmp_path / "network") == 0
    with monkeypatch.context() as patch:
        patch.setattr(trainer.Trainer, "_learn", interrupted)
        assert train(manifest, tmp_path / "resumed", *options) == 130

    # Unknown words cost at most their own frames; what cannot be aligned is reported.
    corpus = Corpus(tmp_path / "resumed.work")
    assert sum(len(corpus[index].words) for index in range(len(corpus))) == 9
    labels = np.concatenate([labels for labels, _ in corpus.weighted_labels()])
    assert 20 < (labels == UNKNOWN).sum() < len(labels) / 5
    assert "does not align" in caplog.text
    assert "absent.wav" in caplog.text

    assert train(manifest, tmp_path / "resumed", *options) == 0
    assert "resuming at step 2" in caplog.text
    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "straight").read_bytes()
    assert load_model(tmp_path / "resumed").kind == "combined"
    assert Weights(read_network(tmp_path / "network")).senones == 5126
    assert not (tmp_path / "resumed.work/samples.pcm").exists()


def test_an_example_that_takes_over_a_mean_is_like_the_middle_of_an_utterance():
    bands = np.random.default_rng(0).normal(5, 1, (2, 260, 40)).astype(np.float32)
    unbroken = network_input(bands)
    means = bands[:, 199] - unbroken[:, 199, :40] * INPUT_SPREAD
    means[1] = np.nan
    taken_over, afresh = network_input(bands[:, 200:], earlier_means=means)
    np.testing.assert_allclose(taken_over, unbroken[0, 200:], atol=1e-5)
    np.testing.assert_array_equal(afresh, network_input(bands[1:, 200:])[0])


def random_network():
    torch.manual_seed(0)
    network = Network(Targets.count(tiny_model(), [(np.random.default_rng(0).integers(0, 48, 500), 1.0)]))
    torch.nn.init.normal_(network.own, std=0.1)
    torch.nn.init.normal_(network.neighbours, std=0.1)
    return network


def test_int8_inference_agrees_with_the_float_network():
    network, frames = random_network(), tiny_model().front_end.extract(read_audio(SAMPLE))
    targets, count = network.targets, frames.count // 3 * 3
    margins = np.where(
        np.arange(frames.count) < 60, np.nan, np.linspace(-45, 10, frames.count, dtype=np.float32)
    )
    frames = Frames(frames.features, frames.bands, margins)
    with torch.no_grad():
        logits, bottlenecks = network(
            torch.from_numpy(network_input(frames.bands[None, :count], margins[None, :count]))
        )
        rows = bottlenecks[0] @ network.row_weights().T + torch.from_numpy(targets.row_prior)
        groups = rows.split(np.diff(targets.first_row).tolist(), dim=1)
        within = torch.cat([group.log_softmax(1) for group in groups], 1).numpy() - targets.row_prior
    expected = logits[0].log_softmax(1).numpy()[:, targets.senone_class]
    expected += within.repeat(3, axis=0)[:, targets.senone_row] * (targets.senone_row >= 0)
    error = np.abs(
        NeuralScorer(Weights(network.export()), 0, 1, -1e9).score_all(frames)[: len(expected)] - expected
    )
    assert error.mean() < 0.05
    assert error.max() < 0.5
    assert expected.std() > 0.5


def test_training_goes_on_from_an_exported_network():
    first, second = random_network(), random_network()
    torch.nn.init.normal_(second.head.weight)
    second.start_from(first.export())
    inputs = torch.from_numpy(
        network_input(tiny_model().front_end.extract(read_audio(SAMPLE)).bands[None, :90])
    )
    with torch.no_grad():  # in float32, which `forward` is not on every processor
        np.testing.assert_allclose(second.outputs(inputs)[0], first.outputs(inputs)[0], atol=0.05)
        np.testing.assert_allclose(second.row_weights(), first.row_weights(), atol=0.02)


def test_the_own_linear_layer_has_the_gradients_of_torchs():
    layer, x = Linear(5, 4), torch.randn(2, 3, 5, requires_grad=True)
    wanted = x, layer.weight, layer.bias
    found = torch.autograd.grad(layer(x).square().sum(), wanted)
    expected = torch.autograd.grad((x @ layer.weight.T + layer.bias).square().sum(), wanted)
    for each, reference in zip(found, expected, strict=True):
        np.testing.assert_allclose(each, reference, atol=1e-4)


def test_the_sequence_loss_has_the_gradient_of_mutual_information():
    network = random_network()
    logits = torch.randn(1, 9, network.classes, requires_grad=True)
    classes = torch.tensor([[0, 0, 0, 1, 1, 2, 2, 3, 3]])
    near = torch.zeros(9, network.classes)
    for frame in range(9):
        near[frame, classes[0, max(frame - 2, 0) : frame + 3]] = 1

    def log_total(allowed):
        forward = torch.ones(network.classes)
        for frame, scores in enumerate(logits[0] - 0.7 * torch.from_numpy(network.targets.class_prior)):
            forward = forward @ torch.from_numpy(network.targets.class_follows) if frame else forward
            forward = forward * scores.exp() * allowed[frame]
        return forward.sum().log()

    (expected,) = torch.autograd.grad((log_total(torch.ones_like(near)) - log_total(near)) / 9, logits)
    (found,) = torch.autograd.grad(losses.sequence_loss(network, logits, classes), logits)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_the_shipped_network_keeps_its_limits():
    assert (SHIPPED / "en-us.network").stat().st_size <= 5_000_000
    assert sum((SHIPPED / name).stat().st_size for name in ("en-us.network", "en-us.rescorer")) <= 8_000_000
    assert load_model().create_scorer().lookahead <= 18  # frames; the window and rounding add under 20 ms
