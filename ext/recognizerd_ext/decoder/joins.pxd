from recognizerd_ext.decoder.history cimport Token


cdef class JoinTable:
    cdef const int[::1] first, target
    cdef const float[::1] weight

    cdef void follow(
        self, const Token* tokens, const int* emissions, int states, float left_with,
        const int* next_emissions, int next_states, float* entries,
    ) noexcept nogil
