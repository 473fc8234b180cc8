from recognizerd_ext.decoder.graph cimport Graph
from recognizerd_ext.decoder.ngram cimport MAX_ORDER, NGramTable

cdef struct Step:  # a link, for one state of the language model
    float weight  # includes `ahead`
    float ahead  # the look-ahead, which a path gives back when it leaves the target
    int target, word, state

cdef struct Expansion:
    int junction, state, first_step, end_step
    float final

cdef struct Reach:  # the words that a junction leads to
    int low, high
    float likeliest  # the best unigram among them

cdef struct Histories:  # a state and those that it backs off to, the empty one last
    int count
    int[MAX_ORDER] state, first_arc, end_arc
    float[MAX_ORDER] paid


cdef class ComposedGraph(Graph):
    cdef NGramTable ngram
    cdef readonly int widest
    cdef int free_junctions, free_units, opening, end_label
    cdef float lm_weight, word_penalty
    cdef const int[::1] label_word, first_jump, jump_target, jump_slot
    cdef const float[::1] jump_weight
    cdef float[::1] likeliest  # by state
    cdef Reach* reach

    cdef void find_reach(self) except *
    cdef float best_of(self, int first, int end) noexcept nogil
    cdef void narrow(self, Histories* histories, int state, Reach reach) noexcept nogil
    cdef bint may_return(self, int junction, int slot) noexcept nogil
    cdef float look_ahead(self, const Histories* histories, int unit, int slot, int* longest) noexcept nogil
    cdef Step* free_steps(
        self, int junction, int state, float weight, bint may_pause, Step* step
    ) noexcept nogil
    cdef Step* grammar_steps(self, int junction, float weight, Step* step) noexcept nogil
    cdef Step* expand(self, int junction, int state, Step* step, float* final) noexcept nogil


cdef class StepCache:
    cdef ComposedGraph graph
    cdef Expansion* slots
    cdef Step* steps
    cdef int used, capacity

    cdef const Expansion* find(self, int junction, int state) noexcept nogil
