"""Hwang and Huang's table 1: senones against generalised triphones, with as many distributions."""

from comparisons.results import Results, report, report_gain
from comparisons.speech import Speech

DISTRIBUTIONS = 1500
MAX_ACTIVE = (5000, 1500)  # senones make far more distinct units, so a narrow search costs them more
PASSES = 2
CLUSTER = "cluster triphones"


def compare(speech: Speech, results: Results) -> None:
    task = speech.librispeech(train_every=6, test_every=1)
    lab = task.lab()
    report(minutes=lab.minutes, sentences=len(task.train.recordings), test=len(task.test.recordings))
    phones = lab.train("senone", before=CLUSTER)
    models = {
        name: lab.train("senone", phones, CLUSTER, senones=DISTRIBUTIONS, tying=tying, context_passes=PASSES)
        for name, tying in (("generalised triphones", "models"), ("senones", "states"))
    }
    report(distinct_units={name: len(model.inventory.sequences) for name, model in models.items()})
    for max_active in MAX_ACTIVE:
        errors = {name: task.word_errors(model, max_active=max_active) for name, model in models.items()}
        for name, own in errors.items():
            results.add("LibriSpeech words", "units alive", name, max_active, own)
        report_gain(f"senones, {max_active} units alive", *errors.values())
