cpdef enum Kind:
    ROOT
    UNIT  # a unit was left; `item` is the unit
    WORD  # a word became known; `item` is the word
    STATE  # a frame was spent in a state; `item` is its emission id
    BOUNDARY  # a sentence of a chain ended, and the next began
    LATTICE_ARC  # another sentence lost here; `item` is its record, and `score` its score gap

cdef struct Token:
    float score
    int record

cdef struct Record:
    int previous, item, frame
    float score
    unsigned sentence  # a hash of the words so far
    unsigned short words
    short kind


cdef class History:
    cdef Record* records
    cdef int* moved
    cdef readonly int used, capacity
    cdef int collect_at
    cdef readonly bint overflowed

    cdef void clear(self) noexcept nogil
    cdef int add(self, Kind kind, int previous, int item, int frame, float score) noexcept nogil
    cdef int add_lattice_arc(self, int winner, int loser, float score_gap) noexcept nogil
    cdef void unmark(self) noexcept nogil
    cdef void compact(self) noexcept nogil
    cdef int check(self, int record) except -1
