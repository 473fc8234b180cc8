"""Back-pointers in a fixed arena. Records point only backwards, so two sweeps collect the dead ones."""

from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.string cimport memset

from recognizerd_ext.checks import require

cdef enum:
    FIRST_COLLECTION = 8192  # small enough to stay in the cache


cdef class History:
    def __cinit__(self, int capacity):
        require(capacity >= 64, "the history is too small")
        self.capacity = capacity
        self.records = <Record*>PyMem_RawMalloc(capacity * sizeof(Record))
        self.moved = <int*>PyMem_RawMalloc(capacity * sizeof(int))
        if not self.records or not self.moved:
            raise MemoryError
        self.clear()

    def __dealloc__(self):
        PyMem_RawFree(self.records)
        PyMem_RawFree(self.moved)

    cdef void clear(self) noexcept nogil:
        self.records[0] = Record(previous=0, item=0, frame=0, score=0, sentence=0, words=0, kind=ROOT)
        self.used, self.overflowed, self.collect_at = 1, False, min(FIRST_COLLECTION, self.capacity // 2)

    cdef int add(self, Kind kind, int previous, int item, int frame, float score) noexcept nogil:
        cdef Record* record = self.records + self.used
        if self.used == self.capacity:
            self.overflowed = True
            return previous
        record.previous, record.item, record.frame, record.score, record.kind = previous, item, frame, score, kind
        record.sentence, record.words = self.records[previous].sentence, self.records[previous].words
        if kind == WORD:
            record.sentence = ((record.sentence ^ (record.sentence >> 15)) + <unsigned>item + 1) * 0x9e3779b1u
            record.words += 1
        self.used += 1
        return self.used - 1

    cdef int add_lattice_arc(self, int winner, int loser, float score_gap) noexcept nogil:
        """The winner's record, with a note of the loser if its words differ."""
        cdef const Record* top = self.records + winner
        cdef unsigned sentence = self.records[loser].sentence
        if sentence == top.sentence or self.used > self.capacity // 2:
            return winner
        if top.kind == LATTICE_ARC and self.records[top.item].sentence == sentence:
            if top.score <= score_gap:
                return winner
            winner = top.previous
        return self.add(LATTICE_ARC, winner, loser, top.frame, score_gap)

    cdef void unmark(self) noexcept nogil:
        """Begin a collection: set `moved` of each record in use, compact, then read their new places there."""
        memset(self.moved, 0, self.used * sizeof(int))
        self.moved[0] = 1

    cdef void compact(self) noexcept nogil:
        cdef int i, kept = 1
        cdef Record record
        for i in range(self.used - 1, 0, -1):
            if self.moved[i]:
                self.moved[self.records[i].previous] = 1
                if self.records[i].kind == LATTICE_ARC:
                    self.moved[self.records[i].item] = 1
        self.moved[0] = 0
        for i in range(1, self.used):
            if self.moved[i]:
                record = self.records[i]
                record.previous = self.moved[record.previous]
                if record.kind == LATTICE_ARC:
                    record.item = self.moved[record.item]
                self.records[kept], self.moved[i] = record, kept
                kept += 1
        self.used = kept
        self.collect_at = min(max(3 * kept, FIRST_COLLECTION), (kept + self.capacity) // 2)

    cdef int check(self, int record) except -1:
        require(0 <= record < self.used, "no such record")
        return 0

    def trace(self, int record):
        """(kind, item, frame, score) of each record on the way to this one. `frame` counts frames consumed."""
        self.check(record)
        steps = []
        while True:
            steps.append((
                self.records[record].kind, self.records[record].item, self.records[record].frame,
                self.records[record].score,
            ))
            if self.records[record].kind == ROOT:
                return steps[::-1]
            record = self.records[record].previous

    def words(self, int record, bint first_sentence=False):
        self.check(record)
        words = []
        while self.records[record].words:
            if self.records[record].kind == WORD:
                words.append(self.records[record].item)
            elif first_sentence and self.records[record].kind == BOUNDARY:
                words.clear()
            record = self.records[record].previous
        return words[::-1]
