cpdef enum Situation:
    NOTHING_SAID
    MID_SENTENCE
    MAY_GO_ON
    MUST_END
    NO_SENTENCE  # nothing is being searched, or nothing fits

cdef struct Rule:
    int situation  # the rule holds in this one, once each count of frames below is reached
    int pause  # the best sentence has been between words
    int silence  # the background loop has heard no phone
    int trailing_silence  # the newest audio, which is not yet scored, has been soft
    int length
