from recognizerd_ext.decoder.search cimport ActiveSet, Search
from recognizerd_ext.features.frames cimport Frames
from recognizerd_ext.scorers.scorer cimport Scorer


cdef class Decoder:
    cdef Scorer scorer
    cdef ActiveSet active
    cdef readonly Search background, sentences, spotter
    cdef const unsigned char[::1] is_filler
    cdef float give_up, allowance, spot_floor, par, clearest
    cdef readonly float voiced
    cdef int peak_age, lead_in
    cdef int in_background  # how many of the active emissions, the first, are the background's
    cdef bint listed  # the active emissions still hold, since the last frame was skipped
    cdef bint searching, rejects
    cdef readonly bint lost

    cdef void start(self, long long origin, bint searching, int lead_in) noexcept nogil
    cdef void step(self, Frames frames, long long frame, bint blank) noexcept nogil
    cdef void list_emissions(self) noexcept nogil
    cdef bint spotted(self, bint last_chance) noexcept nogil
    cdef int situation(self) noexcept nogil
