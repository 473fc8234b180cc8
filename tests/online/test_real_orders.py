"""The default model on spoken orders, with slack: this catches a broken model, and the benchmarks measure."""

from collections import defaultdict

import numpy as np
import pytest
from support.hearing import hear, of_type

from recognizerd.audio.files import read_audio
from recognizerd.corpus.manifest import read_manifest

ORDER = """public <order> = ((can | may) i (get | have) | (get | give | make) me | i want | i'd like | brew)
    (a | an) (<size> | <roast> | <numberOfShots>)* <coffeeDrink> [with <extra> [and <extra>]];
<extra> = <milkAmount> | <sugarAmount>;
"""
COUNT = 36


def grammar_of(orders):
    """Each slot takes every value that any order gives it."""
    values = defaultdict(set)
    for order in orders:
        for slot, value in order.slots.items():
            values[slot].add(value)
    rules = (f"<{slot}> = ({' | '.join(sorted(each))}) {{{slot}}};" for slot, each in values.items())
    return "#JSGF V1.0; grammar orders;\n" + ORDER + "\n".join(rules)


def loudest(samples):
    return np.sqrt(np.square(samples[: len(samples) // 2048 * 2048]).reshape(-1, 2048).mean(axis=1).max())


@pytest.mark.parametrize(("noise_level", "least"), [(0, 31), (0.5, 27)], ids=["quiet", "kitchen at 6 dB"])
def test_the_default_model_gets_every_slot_of_most_orders(corpus, listening, noise_level, least):
    orders, kitchen = (
        read_manifest(corpus / "coffee/test.jsonl"),
        read_audio(corpus / "noise/test/kitchen.flac"),
    )
    recognizer, random, right = listening(grammar_of(orders)), np.random.default_rng(0), 0
    for order in orders[:: len(orders) // COUNT][:COUNT]:
        speech = order.samples()
        noise = kitchen[random.integers(len(kitchen) - len(speech)) :][: len(speech)]
        events = hear(recognizer, (speech + noise_level * loudest(speech) / loudest(noise) * noise) / 2)
        right += [final.slots for final in of_type("final", events)] == [order.slots]
    assert right >= least
