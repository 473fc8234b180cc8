import gzip
import itertools
import math
import random
import re
from pathlib import Path

import numpy as np
import pocketsphinx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recognizerd_ext.decoder.ngram import NGramTable
from support.ngrams import random_model, reference_score, write_arpa

from recognizerd.errors import GrammarError
from recognizerd.language.ngram.loading import read_ngram
from recognizerd.language.ngram.model import NGram
from recognizerd.storage.cache import cmu_folder

HERE = Path(__file__).parent
TEXT = (HERE / "small.arpa").read_text(encoding="utf-8")
SCORES = {
    "<s> open the": -0.05,
    "open the door": -0.15,
    "open the browser": -0.25 - 0.6,
    "open the café": -0.25 - 0.4 - 1.5,
    "door door the": -0.7,
    "the browser </s>": -0.2 - 1.0,
}
SPHINX_NATS = math.log(1.0001)


def assert_small_scores(ngram):
    for text, expected in SCORES.items():
        *history, word = text.split()
        assert ngram.score(word, history) == pytest.approx(expected * math.log(10), abs=0.002), text


def read_bytes(folder, content):
    (folder / "model").write_bytes(content)
    return read_ngram(folder / "model")


def sphinx_bytes(folder, arpa):
    model = pocketsphinx.NGramModel.readfile(str(arpa))
    model.write(str(folder / "model.bin"), pocketsphinx.NGramModel.str_to_type("bin"))
    return (folder / "model.bin").read_bytes()


@given(seed=st.integers(0, 1 << 30), order=st.integers(1, 6))
def test_scores_follow_the_definition_of_backing_off(tmp_path_factory, seed, order):
    model = random_model(seed, "abc", order)
    ngram = read_ngram(write_arpa(tmp_path_factory.mktemp("lm"), model))
    for listed, word in itertools.product(model, "ab"):
        for *history, last in (listed, (*listed, word), (word, *listed)):
            assert ngram.score(last, history) == pytest.approx(
                reference_score(model, last, history), abs=0.005
            )


@pytest.mark.parametrize("name", ["en-us.lm.bin", "en-us-phone.lm.bin"])
def test_cmus_models_score_as_in_pocketsphinx(name):
    path, chooser = cmu_folder() / name, random.Random(0)
    ours, theirs = read_ngram(path), pocketsphinx.NGramModel.readfile(str(path))
    first_arc, labels = ours.arrays["first_arc"], ours.arrays["label"]
    spelt = str.upper if "phone" in name else str
    history, state = ["<s>"], ours.state_after(["<s>"])
    for _ in range(20_000):
        # Walk along listed n-grams of every length, so that each way of backing off comes up.
        among = chooser.choice([state, state, ours.state_after(history[-1:]), 0])
        among *= first_arc[among] < first_arc[among + 1]
        label = labels[chooser.randrange(first_arc[among], first_arc[among + 1])]
        if ours.words[label] in ("<s>", "<unk>"):  # never predicted, and so less likely than a cost can say
            continue
        score, state = ours.table.step(state, label)
        history = [*history[-2:], ours.words[label]]
        expected = theirs.prob([w if w.endswith("s>") else spelt(w) for w in history[::-1]]) * SPHINX_NATS
        assert score == pytest.approx(expected, abs=0.002), history


def test_a_sphinx_file_gives_the_same_model_as_its_arpa_source(tmp_path):
    assert_small_scores(read_bytes(tmp_path, sphinx_bytes(tmp_path, HERE / "small.arpa")))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        gzip.compress(TEXT.encode()),
        gzip.compress(TEXT.encode("utf-16")),
        TEXT.upper().encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16-be"),
        TEXT.replace("\n", "\r").replace("\t", "   ").encode(),
        TEXT.replace("é", "e\u0301").encode(),
        TEXT.split("\n\n", 1)[1].strip().encode("utf-8-sig"),
        TEXT.replace("ngram 3=2", "ngram 3 =  2\nngram 4=0").replace("-99", "-inf").encode(),
    ],
    ids=range(9),
)
def test_every_way_of_saving_gives_the_same_model(tmp_path, content):
    assert_small_scores(read_bytes(tmp_path, content))


def test_the_mark_for_no_back_off_is_not_a_huge_bonus(tmp_path):
    ngram = read_ngram(write_arpa(tmp_path, {("a",): (-1, 99.999), ("b",): (-1, 0), ("a", "a"): (-1, 0)}))
    assert ngram.score("b", ["a"]) == ngram.score("b")


def test_of_words_that_differ_only_in_case_the_likelier_counts(tmp_path):
    ngram = read_ngram(write_arpa(tmp_path, {("Us",): (-3, 0), ("us",): (-1, 0), ("US",): (-2, 0)}))
    assert (ngram.words, ngram.score("us")) == (["us"], pytest.approx(math.log(0.1), abs=0.002))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n\\data\\", "", r"model: not an ARPA or Sphinx"),
        ("ngram 2=4", "ngram 2=5", r":23: found 4 of the 5 2-grams"),
        ("ngram 2=4", "ngram 2=3", r":21: there are more 2-grams"),
        ("ngram 2=4", "ngram 2=4000000000", r":5: over the limit"),
        ("ngram 2=4\n", "", r":5: expected the count of 2-grams"),
        ("\\3-grams:", "\\4-grams:", r":23: expected \\3-grams:"),
        ("\\end\\", "", r"expected \\end\\ but found the end of the file"),
        ("café", "a" * 20_000, r":15: a line has 10,000 characters"),
        ("café", "a" + "\n" * 20_000, r"blank lines in a row"),
    ],
    ids=range(9),
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(GrammarError, match=message):
        read_bytes(tmp_path, TEXT.replace(old, new).encode(errors="surrogateescape"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.6\tthe browser", "-0,6\tthe browser", r":20: skipped: expected a log probability.*-0,6"),
        ("-0.6\tthe browser", "0.6\tthe browser", r":20: skipped: expected a log probability"),
        ("-0.6\tthe browser", "nan\tthe browser", r":20: skipped: expected a log probability"),
        ("-0.6\tthe browser", "-0.6\tthe", r":20: skipped: expected a log probability"),
        ("-0.6\tthe browser", "-0.6\tthe window", r":20: skipped: `window` is not among the 1-grams"),
        ("café", "caf\udce9", r":15: .*save it as UTF-8"),
    ],
    ids=range(6),
)
def test_a_bad_entry_costs_only_itself(tmp_path, caplog, old, new, message):
    ngram = read_bytes(tmp_path, TEXT.replace(old, new).encode(errors="surrogateescape"))
    assert re.search(message, caplog.messages[0])
    assert ngram.score("door", ["open", "the"]) == pytest.approx(-0.15 * math.log(10), abs=0.002)


def test_a_model_of_mostly_bad_entries_is_refused(tmp_path):
    with pytest.raises(GrammarError, match=r"model:9: expected a log.*most of the language model"):
        read_bytes(tmp_path, TEXT.replace(".", ",").encode().replace(b"-99", b"x"))


@pytest.mark.parametrize("space", "\xa0\u3000\u2028\x85\x0b\x1c")
def test_other_white_space_is_part_of_a_word(tmp_path, caplog, space):
    ngram = read_bytes(tmp_path, TEXT.replace("browser", f"web{space}page").encode())
    assert ngram.score(f"web{space}page", ["the"]) == pytest.approx(-0.6 * math.log(10), abs=0.002)
    assert not caplog.messages


def test_a_gzip_file_must_be_whole(tmp_path):
    packed = gzip.compress(TEXT.encode())
    for content in (packed[:-20], packed[:-8] + bytes(8)):
        with pytest.raises(GrammarError, match="damaged or cut short"):
            read_bytes(tmp_path, content)


@pytest.mark.parametrize("form", ["text", "gzip", "sphinx"])
def test_a_mangled_file_is_refused_or_gives_a_usable_model(tmp_path, caplog, form):
    whole = sphinx_bytes(tmp_path, HERE / "small.arpa") if form == "sphinx" else TEXT.encode()
    whole = gzip.compress(whole, mtime=0) if form == "gzip" else whole
    chooser, noticed = random.Random(0), 0
    for _ in range(150):
        content = bytearray(whole)
        # Most of a Sphinx file is tables; its structure is at the ends.
        place = chooser.choice(
            [chooser.randrange(40), len(whole) - 1 - chooser.randrange(min(300, len(whole)))]
        )
        content[place : place + chooser.choice([0, 1, 1, 1, 9])] = chooser.randbytes(
            chooser.choice([0, 1, 1])
        )
        caplog.clear()
        try:
            ngram = read_bytes(tmp_path, content)
        except GrammarError:
            noticed += 1
        else:
            noticed += bool(caplog.messages)
            assert all(math.isfinite(ngram.score(word, ngram.words[2:4])) for word in ngram.words)
    assert noticed > 50


def test_the_stored_form_of_version_1_is_read():
    assert_small_scores(NGram.read(HERE / "small-v1.ngram"))


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [("target", 3, 99), ("target", 3, -1), ("first_arc", 2, 999), ("shorter", 1, 1), ("backoff", 1, np.nan)],
)
def test_the_kernel_refuses_arrays_that_would_lead_it_astray(name, place, value):
    arrays = read_ngram(HERE / "small.arpa").arrays
    arrays[name][place] = value
    with pytest.raises(ValueError, match=f"{name}|back off"):
        NGramTable(arrays)
