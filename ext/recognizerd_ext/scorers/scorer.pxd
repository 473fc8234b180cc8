from recognizerd_ext.features.frames cimport Frames


cdef class Scorer:
    cdef readonly int emission_count
    cdef readonly int lookahead  # how many frames past the scored one `bands_at` is read
    cdef readonly bint frame_skipped  # set by score(): this frame repeats the last one, so the search takes no step
    # Set by the caller.
    cdef public bint rough  # these scores need only tell speech from pauses
    cdef public bint near_speech  # a sentence's clear speech has just been heard, so faint words may follow

    # An utterance begins at `frame`. Scoring starts there or later, and then goes frame by frame.
    cdef void start(self, long long frame) noexcept nogil
    # Frames have changed, so the next utterance may use nothing that was worked out for this one.
    cdef void forget(self) noexcept nogil
    # Write `scores` [emission_count] at the distinct ids in `active` [count]. Only this frame's features are final.
    cdef void score(
        self, Frames frames, long long frame, const int* active, int count, float* scores
    ) noexcept nogil
