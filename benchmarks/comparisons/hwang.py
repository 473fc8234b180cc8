"""Hwang and Huang's table 1: senones against generalised triphones, with as many distributions."""

from comparisons.results import Results, report, report_gain
from comparisons.speech import Speech

COUNTS = (1500,)
PASSES = 2
CLUSTER = "cluster triphones"


def compare(speech: Speech, results: Results) -> None:
    task = speech.librispeech(train_every=6, test_every=1)
    lab = task.lab()
    report(minutes=lab.minutes, sentences=len(task.train.recordings), test=len(task.test.recordings))
    phones = lab.train("senone", before=CLUSTER)
    for count in COUNTS:
        errors = []
        for name, tying in (("generalised triphones", "models"), ("senones", "states")):
            model = lab.train("senone", phones, CLUSTER, senones=count, tying=tying, context_passes=PASSES)
            errors.append(task.word_errors(model))
            results.add("LibriSpeech words", "distributions", name, count, errors[-1])
        report_gain(f"senones, {count} distributions", *errors)
