import pytest
from hypothesis import given
from hypothesis import strategies as st
from recognizerd_client.actions.typist import continuation
from support.programs import SAMPLE

from recognizerd import Final, Recognizer
from recognizerd.language.grammar.numbers import say
from recognizerd.written.formatting import write_sentence
from recognizerd.written.marks import CLOSING, punctuate
from recognizerd.written.numerals import NUMBER_WORDS


def dictated(said):
    return write_sentence(said.split(), [slice(0, len(said.split()))])


@pytest.mark.parametrize(
    ("said", "written"),
    [
        ("this is a test period how are you question mark", "This is a test. How are you?"),
        ("dear sir comma new line i'm late full stop new paragraph bye", "Dear sir,\nI'm late.\n\nBye"),
        ("new line", "\n"),
        ("comma and then", ", and then"),
        ("he said open quote hello close quote period", 'He said "hello".'),
        ("a well hyphen known one open bracket or two close bracket", "A well-known one (or two)"),
        ("for a long period we had a new line of shoes", "For a long period we had a new line of shoes"),
        ("type literal comma now", "Type comma now"),
        ("one of the twenty five may come on monday", "One of the 25 may come on Monday"),
        ("a hundred and five and two thousand and twelve", "105 and 2012"),
        ("twelve hundred or forty thousand or two million", "1200 or 40,000 or 2 million"),
        ("five percent and three point one four per cent of nine dollars", "5% and 3.14% of $9"),
        ("at three thirty or nine oh five a. m. or ten o'clock", "At 3:30 or 9:05 AM or 10 o'clock"),
        ("seven p.m. on july twenty first nineteen eighty four", "7 PM on July 21st 1984"),
        ("dial five five five oh one and wait", "Dial 55501 and wait"),
        ("i am one and a half", "I am one and a half"),
    ],
)
def test_dictation_is_written_as_one_would_type_it(said, written):
    assert dictated(said) == written


@given(st.integers(10, 999_999))
def test_a_number_keeps_its_value(number):
    assert int(dictated(" ".join(say(number))).replace(",", "")) == number


@given(
    st.lists(
        st.sampled_from(sorted({*NUMBER_WORDS, *CLOSING, "point", "oh", "p", "m", "first", "new"})),
        min_size=1,
    )
)
def test_no_words_but_new_line_make_a_control_character(words):
    written = dictated(" ".join(words))
    assert written and written.isprintable() and "  " not in written


def test_marks_in_a_text_that_has_punctuation_already():
    heard = "Hello, comma, world, period. New line. How are you? Question mark.\nFine."
    assert punctuate(heard) == "Hello, world.\nHow are you? Fine."


def test_only_free_text_holds_punctuation():
    assert write_sentence(["press", "comma", "hi", "comma", "you"], [slice(2, 5)]) == "Press comma hi, you"


def test_every_final_has_it_and_keeps_its_text():
    (final,) = (event for event in Recognizer().decode_file(SAMPLE) if isinstance(event, Final))
    assert (final.text, final.to_dict()["written"]) == ("open the browser", "Open the browser")


@pytest.mark.parametrize(
    ("before", "written", "typed"),
    [
        ("", "Hello", "Hello"),
        ("Hello.", "It is", " It is"),
        ("Hello,", "It is", " it is"),
        ("and", "I'm here", " I'm here"),
        ("Hello", "?", "?"),
        ("Hello", "\nYou", "\nYou"),
        ("Hello\n", "You", "You"),
    ],
)
def test_utterances_join_into_running_text(before, written, typed):
    assert continuation(before, written) == typed
