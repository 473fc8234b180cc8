cdef class UnitTable:
    cdef readonly int emission_limit, arc_count
    cdef const int[::1] topology_states, first_arc, arc_source, arc_target, model_topology
    cdef const int[::1] emissions, first_slot, first_join, join_target
    cdef const double[::1] arc_weight, join_weight
    cdef bint joined


cdef class StateGraph:
    cdef readonly UnitTable table
    cdef readonly int states, nodes
    cdef int units
    cdef const int[::1] models
    cdef const int[:, ::1] edges
    cdef const double[::1] edge_weight
    cdef int[::1] first_state, slot, first_arc, target, origin, state_of
    cdef double[::1] weight
    cdef bint filling

    cdef void connect(self) noexcept nogil
    cdef void join(self, int before, int after, double weight) noexcept nogil
    cdef void add(self, int source, int target, double weight, int origin) noexcept nogil
