"""The background model: any plain phone or filler after any other.

It runs on every frame of sound and is small, so it steps all its states, with no beam and no history.
"""

cimport cython
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree

from recognizerd_ext.decoder.logprob cimport NEVER

import numpy as np

from recognizerd_ext.checks import indices, require, shaped


cdef class LoopGraph:
    """`emissions`, `enter` and `leave` are [states]; the first `speech_states` are phones', the rest fillers'.

    `source`, `target` and `weight` [arcs] join the states of one phone.
    """

    def __init__(self, emissions, int speech_states, enter, leave, source, target, weight):
        self.emissions = indices("emissions", emissions, 0, 1 << 30)
        self.states, self.speech_states, self.arc_count = len(emissions), speech_states, len(source)
        require(0 < speech_states < self.states and self.arc_count, "the loop needs phones and fillers")
        self.enter = shaped("enter", np.maximum(enter, NEVER), np.float32, self.states)
        self.leave = shaped("leave", np.maximum(leave, NEVER), np.float32, self.states)
        cdef const int[:, ::1] arcs = np.column_stack([
            indices("source", source, 0, self.states),
            indices("target", target, 0, self.states, self.arc_count),
            shaped("weight", weight, np.float32, self.arc_count).view(np.int32),
        ])
        self.owned, self.arcs = arcs, <const Arc*>&arcs[0, 0]


@cython.final
cdef class PhoneLoop:
    """`gain` is what the best path's score rose by in the latest frame."""

    def __cinit__(self, LoopGraph graph not None):
        self.graph = graph
        self.places = <Place*>PyMem_RawCalloc(graph.states, sizeof(Place))
        self.fresh = <Place*>PyMem_RawCalloc(graph.states, sizeof(Place))
        if not self.places or not self.fresh:
            raise MemoryError
        self.reset()

    def __dealloc__(self):
        PyMem_RawFree(self.places)
        PyMem_RawFree(self.fresh)

    cdef void reset(self) noexcept nogil:
        cdef int i
        for i in range(self.graph.states):
            self.places[i] = Place(NEVER, 0)
        self.between, self.frame, self.spoke, self.gain = Place(0, 0), 0, 0, 0

    cdef void advance(self, const float* scores) noexcept nogil:
        """Consume one frame's `scores` [states]."""
        cdef const float* enter = &self.graph.enter[0]
        cdef const float* leave = &self.graph.leave[0]
        cdef const Arc* arcs = self.graph.arcs
        cdef Place* old = self.places
        cdef Place* new = self.fresh
        cdef Place between = self.between
        cdef int i, speech = self.graph.speech_states, frame = self.frame + 1
        cdef float score, gain = self.gain, best = NEVER, leaving = NEVER
        for i in range(self.graph.states):
            new[i] = Place(between.score + enter[i], between.spoke)
        for i in range(self.graph.arc_count):
            score = old[arcs[i].source].score + arcs[i].weight
            if arcs[i].target >= speech and score > new[arcs[i].target].score:
                new[arcs[i].target].spoke = old[arcs[i].source].spoke
            new[arcs[i].target].score = max(new[arcs[i].target].score, score)
        for i in range(speech):
            score = new[i].score = new[i].score + scores[i] - gain
            best, leaving = max(best, score), max(leaving, score + leave[i])
        between, self.spoke = Place(leaving, frame), frame
        for i in range(speech, self.graph.states):
            score = new[i].score = new[i].score + scores[i] - gain
            if score > best:
                best, self.spoke = score, new[i].spoke
            if score + leave[i] > between.score:
                between = Place(score + leave[i], new[i].spoke)
        self.places, self.fresh, self.between, self.frame, self.gain = new, old, between, frame, best

    cdef void assume_speech(self) noexcept nogil:
        """Pass a frame that every path spends in a phone."""
        cdef int i
        self.frame = self.spoke = self.between.spoke = self.frame + 1
        for i in range(self.graph.speech_states, self.graph.states):
            self.places[i].spoke = self.frame

    cdef int silence(self) noexcept nogil:
        """For how many frames the best path has been in no phone."""
        return self.frame - self.spoke

    def step(self, const float[::1] scores):
        """Consume `scores` [states], and return the frames of silence."""
        require(scores.shape[0] == self.graph.states, "there must be a score for each state")
        self.advance(&scores[0])
        return self.silence()
