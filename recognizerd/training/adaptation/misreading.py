"""Whether a prompt was read as written: the search may leave its words, for a price."""

from collections.abc import Sequence

from recognizerd_ext.features.frames import Frames

from recognizerd.acoustic.model import AcousticModel, ModelPronunciation
from recognizerd.corpus.scoring import align
from recognizerd.decoder.compiler import compile_graph, fixed_piece
from recognizerd.decoder.offline import best_path
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import WordGraph

# In nats. They are high enough that an accent alone seldom pays them.
JUMP = 45.0  # to any word but the next
OTHER_PHONE = 17.0
PHONES_PER_WORD = 3


def misread_words(model: AcousticModel, pronouncer: Pronouncer, words: Sequence[str], frames: Frames) -> int:
    """About how many words were left out, repeated, added or changed."""
    jump, other = -JUMP * model.tuning.scale, -OTHER_PHONE * model.tuning.scale
    forms: dict[str, Sequence[ModelPronunciation]] = {
        f"/{model.phones[phone]}": [(fixed_piece(model, phone),)] for phone in model.speech_phones
    }
    places = range(len(words) + 1)
    arcs = [(place, place, phone, other) for place in places for phone in forms]
    arcs += [(place, at + 1, word, jump * (at != place)) for place in places for at, word in enumerate(words)]
    finals = {place: jump * (place != len(words)) for place in places}
    forms |= {word: [model.pronounce(word, way) for way in pronouncer.pronounce(word)] for word in words}
    graph = compile_graph(WordGraph.from_arcs(arcs, finals), forms.__getitem__, model, word_penalty=0)
    found = best_path(graph, model.create_scorer(), frames, beam=2 * model.tuning.beam)
    heard = found[1].text.split() if found else []
    read = [word for word in heard if word in words]
    wrong = sum(said != word for said, word in align(words, read))
    return max(wrong, (len(heard) - len(read)) // PHONES_PER_WORD)
