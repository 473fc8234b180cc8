cpdef enum Role:
    INNER  # a unit inside a word
    WORD_END
    PAUSE  # a filler where the sentence cannot end
    OPEN_END  # ... where it may end or go on
    CLOSED_END  # ... where it must end

cdef enum:
    MAX_STATES = 1024

cdef struct Shape:
    int states, first_state, first_arc, last_arc
    bint is_chain  # entered at its first state, left from its last, with no skips

cdef struct Arc:
    int source, target
    float weight

cdef struct Link:
    int target  # a unit, or ~junction
    int word
    float weight

cdef struct UnitEntry:
    int shape, first_emission, first_exit, role


cdef class Graph:
    cdef readonly int unit_count, junction_count, emission_limit, largest_unit
    cdef object owned
    cdef const Shape* shapes
    cdef const Arc* arcs
    cdef const Link* links
    cdef const UnitEntry* units
    cdef const float[::1] stay, leave, final
    cdef const int[::1] emissions, exits, first_link, starts, joints, codas
