cpdef enum:
    STEPS_PER_NAT = 512  # an arc's cost is -log probability in these steps
    MAX_COST = 32767
    UNKNOWN_COST = -32768  # of an n-gram that is listed only as the start of longer ones
    MAX_ORDER = 6


cdef class NGramTable:
    cdef readonly int state_count, label_count
    cdef const int[::1] first_arc, shorter, label, target
    cdef const short[::1] cost
    cdef const float[::1] backoff

    cdef float advance(self, int state, int label, int* following) noexcept nogil


cdef inline int seek(const int* labels, int first, int end, int label) noexcept nogil:
    """The first of the arcs first..end-1 whose label is not below this one, or `end`."""
    cdef int half, count = end - first
    while count > 1:
        half = count >> 1
        first += half * (labels[first + half - 1] < label)
        count -= half
    return first + (count == 1 and labels[first] < label)
