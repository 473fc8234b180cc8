"""What the lexicon makes of the transcripts: their words, and the phones that can be trained."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache

from recognizerd.acoustic.model import ModelMetadata, Tuning
from recognizerd.corpus.manifest import MARKER, Skipped, Utterance
from recognizerd.errors import RecognizerError
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.language.text import fold, spoken_words
from recognizerd.training.corpus import Corpus

SILENCE = "SIL"
PAUSE_MARKERS = ("<s>", "</s>", "<sil>")
MAX_PHONES = 160
MAX_WORDS = 400  # in one transcript
WORDS_LISTED = 200

log = logging.getLogger(__name__)


def transcribe(utterances: Iterable[Utterance], lexicon: Lexicon) -> list[tuple[Utterance, list[str]]]:
    """The utterances that the lexicon can say, with their words. Unknown words are listed."""

    @cache
    def known(word: str) -> bool:
        return bool(lexicon.lookup(word))

    @cache
    def words_of(token: str) -> list[str]:
        if token in PAUSE_MARKERS:
            return []
        if known(token) or MARKER.fullmatch(token):
            return [token]
        return [word if known(word) else word.strip(".'-") for word in spoken_words(token)]

    transcribed, skipped, left_out = [], Skipped(), 0
    unknown: Counter[str] = Counter()
    for utterance in utterances:
        words = [word for token in fold(utterance.text or "").split() for word in words_of(token)]
        if not 0 < len(words) <= MAX_WORDS:
            skipped(utterance.place, f"more than {MAX_WORDS} words; split it" if words else "it has no text")
        elif missing := [word for word in words if not known(word)]:
            unknown.update(missing)
            left_out += 1
        else:
            transcribed.append((utterance, words))
    skipped.sum_up()
    if unknown:
        listed = ", ".join(f"{word[:60]} ({count})" for word, count in unknown.most_common(WORDS_LISTED))
        more = f", and {len(unknown) - WORDS_LISTED} more" if len(unknown) > WORDS_LISTED else ""
        log.warning("not in the lexicon, so %d utterance(s) are skipped: %s%s", left_out, listed, more)
    if not transcribed:
        raise RecognizerError("no utterance is left to train on")
    return transcribed


def metadata_for(corpus: Corpus, lexicon: Lexicon, tuning: Tuning) -> ModelMetadata:
    """Silence, then the phones of the corpus's words. The lexicon's own `sil` is silence."""
    silence = next((phone for phone in lexicon.phones if phone.upper() == SILENCE), SILENCE)
    heard = {phone for ways in lexicon.lookup_all(corpus.vocabulary) for way in ways for phone in way}
    phones = (silence, *sorted(heard - {silence}))
    if len(phones) > MAX_PHONES:
        raise RecognizerError(f"the lexicon gives {len(phones)} phones; the limit is {MAX_PHONES}")
    _report_unheard(sorted(set(lexicon.phones) - set(phones)))
    return ModelMetadata(corpus.front_end, phones, (0,), lexicon, tuning)


def _report_unheard(phones: Sequence[str]) -> None:
    if phones:
        log.warning(
            "no transcript has these phones, so the model lacks them: %s", " ".join(phones[:MAX_PHONES])
        )
