"""Schwartz et al.: discrete HMMs with and without context."""

from dataclasses import replace

from comparisons.results import Results
from comparisons.speech import Speech, Task
from recognizerd.decoder.graphs import phone_graph

E_SET = frozenset("bcdegptvz")
SHARES = (5, 1)  # train on every fifth utterance, and on all
PHONE_COST, PHONE_BEAM = 3, 20  # one stream has close scores
COPY = "copy to contexts"


def compare(speech: Speech, results: Results) -> None:
    _words(speech.an4(), results)
    _phones(speech.arctic(), results)


def _words(an4: Task, results: Results) -> None:
    for every in SHARES:
        lab = an4.lab(every)
        plain = lab.train("discrete")
        for name, model in (
            ("discrete", plain),
            ("context", lab.train("context", plain, COPY, context_passes=1)),
        ):
            words = an4.word_errors(model)
            letters = ([pair for pair in pairs if pair[0] in E_SET] for pairs in words)
            results.add("AN4 words", "minutes of training", name, lab.minutes, words)
            results.add("AN4 E-set letters", "minutes of training", name, lab.minutes, letters)
            if every == 1:
                results.add("AN4 words by search", "model", "summed paths", name, words)
                results.add(
                    "AN4 words by search", "model", "Viterbi", name, an4.word_errors(model, viterbi=True)
                )
    for levels in ("W", "PH+W", "PH+L+R", "PH+L+R+W"):
        model = lab.train("context", plain, COPY, contexts=tuple(levels.split("+")), context_passes=1)
        results.add("AN4 words by system", "contexts", "context", levels, an4.word_errors(model))


def _phones(arctic: Task, results: Results) -> None:
    """As in the paper: one speaker, one codebook of cepstra, and a loop of phones."""
    for every, skipping in ((5, False), (1, False), (1, True)):
        lab = arctic.lab(every)
        plain = lab.train("discrete", states=3, streams=1, variable_rate=skipping)
        combined = lab.train("context", plain, COPY, contexts=("PH", "L", "R"), context_passes=1)
        for name, model in (("PH", plain), ("PH+L+R", combined)):
            model.tuning = replace(model.tuning, background_penalty=PHONE_COST / 2)
            phones = arctic.phone_errors(model, phone_graph(model), PHONE_BEAM)
            if not skipping:
                results.add("ARCTIC phones", "minutes of training", name, lab.minutes, phones)
            if every == 1:
                rate = "variable" if skipping else "fixed"
                results.add("ARCTIC phones by frame rate", "model", rate, name, phones)
