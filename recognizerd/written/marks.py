"""Punctuation that was spoken, in bare words or in a text that the second pass has punctuated itself."""

import re

NEW_SENTENCE = "\0"  # stands before a word that is to get a capital
CLOSING = {
    "period": ".", "full stop": ".", "question mark": "?", "exclamation mark": "!", "exclamation point": "!",
    "comma": ",", "colon": ":", "semicolon": ";",
}  # fmt: skip
# These leave the punctuation before them alone. Each comes with the spaces around it.
OTHERS = {
    "new line": "\n", "new paragraph": "\n\n", "hyphen": "-", "open quote": ' "', "close quote": '" ',
    "open parenthesis": " (", "close parenthesis": ") ", "open bracket": " (", "close bracket": ") ",
}  # fmt: skip
SIGNS = {name.replace(" ", ""): sign for name, sign in (CLOSING | OTHERS).items()}
NAMES = "|".join(name.replace(" ", "[ -]?") for name in (CLOSING | OTHERS))
SPOKEN = re.compile(
    rf"(?P<before>[,.;:?!]*) *(?P<literal>\bliteral,? )?"
    rf"(?<![\w'-])(?P<name>{NAMES})(?![\w'-])(?P<after>[,.;:?!]* *)",
    re.IGNORECASE,
)
# After these words, or before "of", the name of a mark is a noun.
NOUN_BEFORE = re.compile(
    r"\b(an?|the|each|every|any|my|your|his|its|our|their|long|short|brief|same|trial|grace)$", re.IGNORECASE
)
NOUN_AFTER = re.compile(r"of\b(?! course)", re.IGNORECASE)


def punctuate(text: str) -> str:
    """The only line breaks in the result are those that were asked for."""
    plain = " ".join(text.replace(NEW_SENTENCE, " ").split())

    def write(found: re.Match[str]) -> str:
        if found["literal"]:
            return f"{found['before']} {found['name']}{found['after']}"
        preceding = plain[max(0, found.start() - 8) : found.start()]
        if not found["before"] and (NOUN_BEFORE.search(preceding) or NOUN_AFTER.match(plain, found.end())):
            return found[0]
        sign = SIGNS[re.sub("[ -]", "", found["name"].lower())]
        if sign in CLOSING.values():
            return f"{sign} {NEW_SENTENCE * (sign in '.?!')}"
        return found["before"] + sign + NEW_SENTENCE * (sign[0] == "\n")

    marked = re.sub(" +", " ", SPOKEN.sub(write, plain))
    marked = re.sub(rf" ({NEW_SENTENCE}?)(?=[\n,.;:?!)]|\" |$)", r"\1", marked)
    marked = re.sub(rf"(?<=[ \n]){NEW_SENTENCE} ", NEW_SENTENCE, marked)
    return _capitalised(marked).strip(" ")


def begin_sentence(text: str) -> str:
    return _capitalised(NEW_SENTENCE + text)


def _capitalised(text: str) -> str:
    opened = re.sub(
        rf'{NEW_SENTENCE}([\s"({NEW_SENTENCE}]*)([a-z])', lambda found: found[1] + found[2].upper(), text
    )
    return opened.replace(NEW_SENTENCE, "")
