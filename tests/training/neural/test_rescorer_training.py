import json

import numpy as np
import pytest
from recognizerd_ext.scorers import rescorer as kernel
from support.senones import random_frames, tiny_model

from recognizerd.acoustic import load_model
from recognizerd.acoustic.tied.nibbles import Unpacked
from recognizerd.acoustic.tied.rescoring import read_rescorer
from recognizerd.cli.main import main
from recognizerd.storage.paths import SHIPPED
from recognizerd.training.neural.targets import Targets

torch = pytest.importorskip("torch", reason="needs the extra `neural`")

from safetensors.numpy import save_file  # noqa: E402

from recognizerd.training.neural import quantised, trainer  # noqa: E402
from recognizerd.training.neural.rescorer import Rescorer  # noqa: E402


@pytest.mark.parametrize("integer_products", [False, True])
def test_a_quantised_layer_has_nearly_the_float_gradients(monkeypatch, integer_products):
    monkeypatch.setattr(quantised, "HAS_INT8", quantised.HAS_INT8 and integer_products)
    torch.manual_seed(0)
    layer, x = quantised.QuantisedLinear(64, 96), torch.randn(2, 40, 64, requires_grad=True)
    layer.round_weights(four_bits=False)
    wanted, pull = (x, layer.weight, layer.bias), torch.randn(2, 40, 96) * torch.rand(2, 40, 1) ** 3
    found, expected = (
        [y.detach(), *torch.autograd.grad(y, wanted, pull)]
        for y in (layer(x), x @ layer.weight.T + layer.bias)
    )
    for each, reference in zip(found, expected, strict=True):
        assert (each - reference).norm() < 0.03 * reference.norm()


def test_the_kernel_agrees_with_what_was_trained():
    torch.manual_seed(0)
    model, frames = tiny_model(), random_frames(230)
    network = Rescorer(Targets.count(model, [(np.arange(48), 1.0)]), model.front_end)
    network.prepare(progress=1)
    arrays = network.export()
    with torch.no_grad():
        logits, _ = network(
            torch.from_numpy(kernel.scaled(frames.bands, arrays["tilt"]))[None], torch.tensor([0])
        )
    expected = logits[0].log_softmax(1).numpy()[:, network.targets.senone_class]
    found = kernel.Rescorer(kernel.RescorerWeights(Unpacked(arrays)), 0, 0, 0).score_all(frames)
    assert np.abs(found - expected).mean() < 0.02 < expected.std() / 10


def write_encoder(path):
    """Random weights, under the names and in the shapes of Whisper tiny's."""
    shapes = {"conv1": (384, 80, 3), "conv2": (384, 384, 3), "layer_norm": (384,)}
    layer = {f"self_attn.{part}_proj": (384, 384) for part in ("q", "k", "v", "out")}
    layer |= {
        "fc1": (1536, 384),
        "fc2": (384, 1536),
        "self_attn_layer_norm": (384,),
        "final_layer_norm": (384,),
    }
    shapes |= {f"layers.{number}.{name}": shape for number in range(4) for name, shape in layer.items()}
    random, arrays = np.random.default_rng(0), {}
    for name, shape in shapes.items():
        for part, size in (("weight", shape), ("bias", shape[0])):
            arrays[f"model.encoder.{name}.{part}"] = 0.05 * random.standard_normal(size, np.float32)
    save_file(arrays, path)
    return arrays


def test_a_rescorer_is_trained_from_whispers_encoder(tmp_path, monkeypatch, capsys):
    schedule = trainer.Schedule
    monkeypatch.setattr(trainer, "Schedule", lambda *args: schedule(*args, batch=2))
    row = {"audio_filepath": str(SHIPPED / "sample.flac"), "text": "open the browser"}
    (manifest := tmp_path / "train.jsonl").write_text(json.dumps(row))
    whisper, out, alone = (tmp_path / name for name in ("model.safetensors", "model", "rescorer"))

    def train(start):
        words = [
            "train",
            "rescorer",
            manifest,
            "--whisper",
            start,
            "--steps",
            2,
            "--out",
            out,
            "--network-out",
            alone,
        ]
        return main([*map(str, words)])

    assert train(manifest) != 0
    assert "train.jsonl: this is not Whisper tiny's" in capsys.readouterr().err
    start = write_encoder(whisper)["model.encoder.layers.2.fc1.weight"]
    assert train(whisper) == 0
    arrays = Unpacked(read_rescorer(alone))
    trained = arrays["blocks.2.widen.weight"] * arrays["blocks.2.widen.scale"][:, None]
    assert np.linalg.norm(trained - start) < 0.12 * np.linalg.norm(start)
    np.testing.assert_array_equal(load_model(out).rescoring.arrays["head.weight"], arrays["head.weight"])
