cdef extern from "logprob.h":
    const float NEVER
