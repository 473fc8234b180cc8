"""How written text becomes the words of a grammar."""

import re
import unicodedata

MAX_WORD_LENGTH = 100
TYPOGRAPHY = str.maketrans("\u2019\u2018\u02bc\u2010\u2011", "'''--", "\u00ad\u200b\ufeff")
SYMBOLS = {"&": "and", "+": "plus", "%": "percent", "@": "at", "#": "sharp", "=": "equals", "°": "degrees"}
SEPARATORS = re.compile(r'[\s\x00-\x1f\ud800-\udfff!?;"()<>\[\]{}|\u201c\u201d]+|[,:](?!\d)')


def fold(word: str) -> str:
    """The one spelling under which a word is stored: lower case, composed, plain apostrophes and hyphens."""
    if word.isascii():
        return word.lower()
    return unicodedata.normalize("NFC", word.translate(TYPOGRAPHY).lower())


def spoken_words(text: str) -> list[str]:
    """The folded words of plain text, without the punctuation that nobody says."""
    return [
        word
        for word in SEPARATORS.split(fold(text))
        if word.isalnum() or any(letter.isalnum() or letter in SYMBOLS for letter in word)
    ]
