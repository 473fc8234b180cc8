"""Every tuned number between voice activity and the end of an utterance. Each name ends in its unit."""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any, NamedTuple

from recognizerd_ext.decoder.config import Situation

from recognizerd.features.settings import FRAME_RATE


class Endpoint(NamedTuple):
    """An utterance ends once all three waits are over. They are seconds, on top of the look-ahead."""

    pause: float  # since the last word of a whole sentence; otherwise, since any speech
    silence: float  # since any speech
    quiet: float  # since the newest audio, which is not yet scored, was loud: a word may be starting there
    grace: float  # after this much more pause, such a sound is not waited for


ENDPOINTS = {
    Situation.MUST_END: Endpoint(pause=0.05, silence=0.03, quiet=0.08, grace=0.22),
    Situation.MAY_GO_ON: Endpoint(pause=0.4, silence=0.22, quiet=0.1, grace=0.32),
    Situation.MID_SENTENCE: Endpoint(pause=1.5, silence=0, quiet=0, grace=0),
    Situation.NO_SENTENCE: Endpoint(pause=0.5, silence=0, quiet=0, grace=0),
    # The long grace keeps lasting clatter from making an utterance of every knock.
    Situation.NOTHING_SAID: Endpoint(pause=0.3, silence=0, quiet=0.5, grace=4.7),
}


@dataclass(frozen=True)
class Listening:
    """Nats are those of CMU's codebooks; a model's `scale` converts them to its own."""

    # The segmenter. The voice is the peak loudness of whoever spoke last.
    background_below_db: float = 22  # this far below the voice is background, whatever the model hears
    voice_decay_db_per_s: float = 2
    voice_memory_s: float = 0.45  # after this long without speech, a softer voice may take over
    wake_memory_s: float = 3  # likewise after a wake phrase
    # Once another, softer speaker has been heard, the background reaches up to that speaker's peak,
    other_margin_db: float = 3  # and this much further,
    other_below_db: float = 8  # but no nearer to the voice than this
    other_decay_db_per_s: float = 0.3
    clarity_slope_nats: float = 0.6  # how far phones may beat a pause, for each dB above the background
    faintest_nats: float = -1  # and how far at the least
    onset_s: float = 0.12  # soft sounds this long before a loud one belong to it,
    tail_s: float = 0.1  # and this long after
    quiet_below_db: float = 18  # below the utterance's peak, for the endpoints
    echo_below_db: float = 8  # what fades after a loud sound opens no utterance
    echo_decay_db_per_s: float = 60

    # The search goes back when the fit is poor, and the voice has risen above earlier speech.
    poor_fit_nats: float = 25
    rise_db: float = 7
    outdone_s: float = 0.25  # of such earlier speech; a soft "dis-" or "don't" is shorter
    settle_s: float = 0.15  # since the voice last rose
    rewind_s: float = 1.2  # before the rise, if the search was lost: words that close still count against it

    # Where a search begins.
    pre_roll_s: float = 0.4
    look_back_s: float = 0.7  # before the first phone that the background hears: first words may be faint
    warm_up_s: float = 0.45  # of context for the scorer
    context_s: float = 0.2  # and for the rescorer, on either side
    lead_in_s: float = 0.3  # a drawn-out wake phrase may go on this long after its best match ends
    follows_s: float = 2.0  # for this long after a command, the next may begin with "and" or "then"

    # The searches, against the background loop. The last three are per frame.
    chain_nats: float = 32  # what each further sentence of a chain costs
    widen_from_nats: float = 5  # once they have lost this much, the right path may be far behind the best:
    widen_over_nats: float = 25  # over this much more, the beam grows to twice its width
    doubt_nats: float = 30  # lost beyond the allowance; mostly talk, which gets no partials and no haste
    give_up_nats: float = 150  # likewise; no true sentence recovers from that
    allowance_nats_per_s: float = 150  # times the model's harshness
    spot_floor_nats: float = -40  # a wake phrase above this is judged,
    spot_peak_s: float = 0.08  # once its score has not risen for this long
    clear_speech_nats: float = 3  # phones this far above a pause are speech
    clearest_nats: float = 8  # and further above it, no surer to be
    faint_words_s: float = 1.5  # for this long after such speech, the searches rest only in a sure pause
    in_blank_nats: float = 10  # phones lie this far below a pause in digital silence

    # Talk that has gone on for a while, and has lost the search again, is taken to last while it is loud:
    doze_s: float = 2.0  # for this long before the scorer is asked again, since music may have taken over,
    doze_gap_s: float = 0.3  # and across gaps as short as this

    # Steady noise may pass for speech. Then an utterance ends anyway:
    stuck_s: float = 1.0  # this long after a whole sentence's endpoint was due,
    steady_s: float = 2.5  # or when nothing has risen above the noise for this long

    partial_spacing_s: float = 0.05
    partial_refresh_s: float = 0.25  # for `stable`, while the words stay the same


LISTENING = Listening()
PATIENT = ("stuck", "steady")


@cache
def frame_config(scale: float, patience: float) -> dict[str, Any]:
    """For the kernels: by frame, and named without the unit."""
    factors = {"_db_per_s": 1 / FRAME_RATE, "_nats_per_s": scale / FRAME_RATE, "_db": 1, "_nats": scale}
    config: dict[str, Any] = {}
    for field in fields(LISTENING):
        value = getattr(LISTENING, field.name)
        unit = next((unit for unit in factors if field.name.endswith(unit)), "_s")
        name = field.name.removesuffix(unit)
        frames = round(value * FRAME_RATE * (patience if name in PATIENT else 1))
        config[name] = frames if unit == "_s" else value * factors[unit]
    config["endpoints"] = [
        {name: round(wait * FRAME_RATE * patience) for name, wait in ENDPOINTS[situation]._asdict().items()}
        for situation in sorted(ENDPOINTS)
    ]
    return config
