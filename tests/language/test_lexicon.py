import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from recognizerd.errors import GrammarError, ModelError
from recognizerd.language.lexicon.dictionary import Lexicon

TEXT = """;;; a comment
# another
READ  R IY D
read(2)\tR EH D # past tense
Read 0.5 R IY D

Über y: b 6
"""


@pytest.fixture
def lexicon(tmp_path):
    (path := tmp_path / "words.dict").write_text(TEXT, encoding="utf-16", newline="\r\n")
    return Lexicon.read(path)


def test_cmu_sphinx_and_kaldi_entries(lexicon):
    for same in (lexicon, Lexicon.from_arrays(lexicon.to_arrays())):
        assert same.words() == ["read", "über"]
        assert same.lookup("rEAd") == (("R", "IY", "D"), ("R", "EH", "D"))
        assert same.lookup("U\u0308BER") == (("y:", "b", "6"),)
        assert same.lookup("rea") == same.lookup("reads") == same.lookup("read\tR IY D") == ()
        assert same.phones == ("6", "D", "EH", "IY", "R", "b", "y:")


def test_a_word_without_phones_costs_only_itself(tmp_path, caplog):
    (path := tmp_path / "words.dict").write_text("go G OW\nstop\n")
    assert Lexicon.read(path).words() == ["go"]
    assert "words.dict:2: skipped: 'stop' has no phones" in caplog.text


def test_a_plain_list_of_words_is_refused(tmp_path):
    (path := tmp_path / "words.dict").write_text("go G OW\nstop\nwait\n")
    with pytest.raises(GrammarError, match=r"words\.dict:2: 'stop' has no phones.*most of the lexicon"):
        Lexicon.read(path)


def test_lines_in_latin_1_among_lines_in_utf_8(tmp_path, caplog):
    (path := tmp_path / "words.dict").write_bytes("über Y B\r\n".encode() + "CAFÉ K F".encode("latin-1"))
    assert Lexicon.read(path).words() == ["café", "über"]
    assert "words.dict:2: not UTF-8" in caplog.text


@pytest.mark.parametrize("offsets", [np.zeros(0, np.int32), np.array([0, 999], np.int32), np.zeros(3)])
def test_damaged_arrays(lexicon, offsets):
    with pytest.raises(ModelError, match="damaged"):
        Lexicon.from_arrays(lexicon.to_arrays() | {"lexicon_offsets": offsets})


WORDS = st.text("ab'é", min_size=1, max_size=3)


@given(st.sets(WORDS, max_size=40), st.lists(WORDS, max_size=20))
def test_lookups_agree_with_a_dict(known, asked):
    lexicon = Lexicon.from_entries((word, (word.upper(),)) for word in known)
    expected = [((word.upper(),),) if word in known else () for word in asked]
    assert lexicon.lookup_all(asked) == [lexicon.lookup(word) for word in asked] == expected
