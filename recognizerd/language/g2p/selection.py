"""Finds the rules for a lexicon: the shipped ones, cached ones, or newly trained ones."""

import hashlib
import logging
import os

from recognizerd.errors import RecognizerError
from recognizerd.language.g2p.model import VERSION, G2PModel
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.storage.paths import SHIPPED, cache_dir

SHIPPED_RULES = SHIPPED / "en-us.lts"
SAMPLE = 100
MIN_AGREEMENT = 0.5

log = logging.getLogger(__name__)


def rules_for(lexicon: Lexicon) -> G2PModel | None:
    """None if nothing can be learnt from the lexicon."""
    shipped = G2PModel.load(SHIPPED_RULES)
    if _agrees(shipped, lexicon):
        return shipped

    digest = hashlib.sha256(lexicon.to_arrays()["lexicon_records"].data).hexdigest()[:16]
    path = cache_dir() / f"{digest}-v{VERSION}.lts"
    if os.path.exists(path):
        try:
            return G2PModel.load(path)
        except RecognizerError as cause:
            log.warning("%s; learning them again", cause)

    from recognizerd.language.g2p.training import train

    log.info("learning letter-to-sound rules from the model's %d words", len(lexicon))
    try:
        rules = train(lexicon.items())
    except RecognizerError as cause:
        log.warning("%s", cause)
        return None
    try:
        rules.save(path)
    except RecognizerError as cause:
        log.warning("cannot cache the letter-to-sound rules: %s", cause)
    return rules


def _agrees(rules: G2PModel, lexicon: Lexicon) -> bool:
    """True of any version or part of CMU's dictionary. A small part would teach far less than the whole."""
    sample = list(lexicon.items(max(1, len(lexicon) // SAMPLE)))
    guesses = rules.guess([word for word, _ in sample])
    right = sum(guess in known for guess, (_, known) in zip(guesses, sample, strict=True))
    return right >= MIN_AGREEMENT * len(sample)
