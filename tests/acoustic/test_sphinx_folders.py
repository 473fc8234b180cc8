import struct

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.senones import gaussians, random_frames

from recognizerd import ModelError
from recognizerd.acoustic import load_model
from recognizerd.acoustic.formats import sphinx_files
from recognizerd.acoustic.formats.sphinx import import_sphinx
from recognizerd.acoustic.tied.senones import BEGIN, END
from recognizerd.storage.cache import cmu_folder
from recognizerd.storage.paths import cache_dir

MDEF = """0.3
3 n_base
1 n_tri
# base lft rt p attrib tmat states
A - - - n/a 0 0 1 2 N
B - - - n/a 1 3 4 5 N
SIL - - - filler 2 6 7 8 N
A SIL B b n/a 0 9 1 10 N
"""


def parameters(array, *sizes, order="<"):
    header = struct.pack(f"{order}{len(sizes) + 2}i", 0x11223344, *sizes, array.size)
    return b"s3\nversion 1.0\nendhdr\n" + header + array.astype(f"{order}f4").tobytes()


def write_folder(folder, books=3, order="<", features="-feat 1s_c_d_dd\n-nfilt 25\n"):
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(0)
    for name, array in zip(("means", "variances"), gaussians(random, books, 3, 8), strict=True):
        (folder / name).write_bytes(parameters(array, books, 3, 8, 13, 13, 13, order=order))
    (folder / "mixture_weights").write_bytes(parameters(random.random((11, 3, 8)), 11, 3, 8, order=order))
    counts = np.tile(np.eye(3, 4) * 30 + np.eye(3, 4, 1) * 10, (3, 1, 1))
    (folder / "transition_matrices").write_bytes(parameters(counts, 3, 3, 4, order=order))
    (folder / "mdef").write_text(MDEF)
    (folder / "feat.params").write_text(features)
    (folder / "words.dic").write_text("AB A B\n")
    return folder


@pytest.mark.parametrize("books", [1, 3])
def test_a_folder_with_its_dictionary(tmp_path, books):
    model = load_model(write_folder(tmp_path / "model", books))
    assert model.lexicon.lookup("ab") == (("A", "B"),)
    assert model.unit((BEGIN, 0), 2, 1).emissions == (9, 1, 10)
    assert model.unit((BEGIN, 0), 1, 1).emissions == (9, 1, 10)  # as if after silence
    assert model.unit((END, 0), 0, 0).emissions == (0, 1, 2)  # the plain phone
    assert model.plain_unit(1).topology.arcs[1] == pytest.approx((0, 0, np.log(0.75)))


def test_byte_order_and_text_encoding_make_no_difference(tmp_path):
    plain, other = write_folder(tmp_path / "a"), write_folder(tmp_path / "b", order=">")
    (other / "feat.params").write_text("-FEAT 1s_c_d_dd\r\n-nfilt 25\r\n", encoding="utf-16")
    models = [load_model(folder) for folder in (plain, other)]
    assert models[0].front_end == models[1].front_end
    np.testing.assert_array_equal(*(model.create_scorer().score_all(random_frames(5)) for model in models))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"books": 11}, "continuous Sphinx models .* are not supported"),
        ({"features": "-nfilt 25\n-feat s2_4x\n"}, r"feat.params:2: -feat s2_4x is not supported"),
        ({"features": "-samprate 44100\n"}, "feat.params: the sample rate"),
    ],
)
def test_unsupported_kinds_say_so(tmp_path, changes, message):
    with pytest.raises(ModelError, match=message):
        load_model(write_folder(tmp_path / "model", **changes))


def test_what_is_not_a_model_says_so(tmp_path):
    with pytest.raises(ModelError, match="no such model"):
        load_model(tmp_path / "absent")
    (tmp_path / "empty").mkdir()
    with pytest.raises(ModelError, match="a Sphinx model folder"):
        load_model(tmp_path / "empty")


def test_the_cache_is_made_once_and_again_when_stale_or_damaged(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    folder = write_folder(tmp_path / "model")
    load_model(folder)
    (converted,) = cache_dir().iterdir()
    content, made = converted.read_bytes(), converted.stat().st_ino
    load_model(folder)
    assert converted.stat().st_ino == made
    converted.write_bytes(content[:-9])
    load_model(folder)
    assert converted.read_bytes() == content
    assert "converting it again" in caplog.text
    (folder / "words.dic").write_text("BABA B A B A\n")
    assert load_model(folder).lexicon.lookup("baba")


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert load_model(write_folder(tmp_path / "model")).phones == ("A", "B", "SIL")
    assert "without the cache" in caplog.text


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(["mdef", "means", "variances", "mixture_weights", "transition_matrices", "feat.params"]),
    st.data(),
)
def test_damaged_files_give_a_model_or_a_model_error(tmp_path, name, data):
    folder = write_folder(tmp_path / "model")
    content = (folder / name).read_bytes()
    at = data.draw(st.integers(0, min(len(content), 160)))
    rest = content[at + data.draw(st.sampled_from([1, 4, len(content)])) :]
    (folder / name).write_bytes(content[:at] + data.draw(st.binary(max_size=4)) + rest)
    try:
        model = import_sphinx(folder, folder / "words.dic")
    except ModelError as error:
        assert str(folder) in str(error)
    else:
        assert np.isfinite(model.create_scorer().score_all(random_frames(2))).all()


@pytest.mark.parametrize("length", [0, 3, 10, 1100, 1300, 100_000])
def test_binary_files_cut_short_are_refused(length):
    with pytest.raises(ValueError, match=r"cut short|must be|not found"):
        sphinx_files.read_definition((cmu_folder() / "en-us/mdef").read_bytes()[:length])
    with pytest.raises(ValueError, match="cut short"):
        sphinx_files.read_sendump((cmu_folder() / "en-us/sendump").read_bytes()[:length], 3)


def test_the_l_of_alm_may_be_sounded():
    lexicon = load_model("vq").lexicon
    assert lexicon.lookup("psalm") == (("S", "AA", "L", "M"), ("S", "AA", "M"))
    assert [" ".join(phones) for phones in lexicon.lookup("almond")] == ["AA M AH N D", "AA L M AH N D"]
    assert lexicon.lookup("salmon") == (("S", "AE", "M", "AH", "N"),)
