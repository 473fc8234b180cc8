"""Errors that a user can act on. Their text is shown as it is, without a traceback.

>>> from recognizerd import Recognizer
>>> try:
...     Recognizer([]).load_grammar("lights", "public <on> = lights (on;")
... except RecognizerError as error:
...     print(type(error).__name__, error.code)
GrammarError bad_grammar
"""


class RecognizerError(Exception):
    """Base of every error caused by input. `code` is what the daemon replies with."""

    code = "bad_input"


class GrammarError(RecognizerError):
    """A grammar, lexicon or language model cannot be used."""

    code = "bad_grammar"


class ModelError(RecognizerError):
    """A model or another stored file is missing, damaged or of an unsupported kind."""

    code = "bad_model"


class AudioError(RecognizerError):
    """Audio cannot be read or recorded."""

    code = "bad_audio"
