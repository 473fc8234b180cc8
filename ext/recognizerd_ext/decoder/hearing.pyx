"""What each phone of a path sounded like: the figures from which its goodness of pronunciation is judged."""

from libc.math cimport logf

import numpy as np

from recognizerd_ext.checks import require

cdef extern from "simd.h" nogil:
    float quick_exp(float)
    float quick_log(float)
    float larger(float, float)

cdef enum:
    PHONE_STATES = 3
    BESIDE = 4  # frames on either side of a phone
    MOST_PHONES = 255
    OWN_FIGURES = 13  # after the posteriors

cdef float DEPTH = 12  # nats below a frame's best, from where a score says no more
cdef float SHARPNESS = 0.7  # of the posteriors
cdef float USUAL_FRAMES = 8

STATES, CONTEXT = PHONE_STATES, BESIDE


cdef (float, float) hear(const float* scores, int phones, const float* before, float* after) noexcept nogil:
    """Add a frame's posteriors [phones + 1] to the running sums. Returns its best score and its entropy."""
    cdef float logs[MOST_PHONES + 1]
    cdef float odds[MOST_PHONES + 1]
    cdef float best = 0, total = 0, weighted = 0
    cdef int i
    for i in range(phones):
        logs[i] = larger(larger(scores[i], scores[phones + i]), scores[2 * phones + i])
    logs[phones] = 0  # a pause
    for i in range(phones):
        best = larger(best, logs[i])
    for i in range(phones + 1):
        logs[i] = SHARPNESS * larger(logs[i] - best, -DEPTH)
        odds[i] = quick_exp(logs[i])
    for i in range(phones + 1):
        total += odds[i]
        weighted += odds[i] * logs[i]
    for i in range(phones + 1):
        after[i] = before[i] + odds[i] / total
    return best, quick_log(total) - weighted / total


cdef void follow_states(
    const float* scores, int phones, const float* bests, const float* entropies, int length, float* out
) noexcept nogil:
    """Add up how well one phone's states fit its frames. `scores` begin at its first state in its first frame."""
    cdef float own, likeliest
    cdef int frame, state
    out[0] = out[1] = out[2] = -1
    out[3] = 1
    for frame in range(length):
        likeliest = -1
        for state in range(PHONE_STATES):
            own = 1 + 2 * larger(scores[(frame * PHONE_STATES + state) * phones] - bests[frame], -DEPTH) / DEPTH
            out[state], likeliest = larger(out[state], own), larger(likeliest, own)
            out[4 + state] += own / length
        out[3] = min(out[3], likeliest)
        out[7] += (2 * entropies[frame] - 3) / length
        out[8] += likeliest / length
        out[9] += (likeliest - 1) / USUAL_FRAMES
    out[10] = logf(length / USUAL_FRAMES)


def phone_figures(const float[:, ::1] scores, stretches):
    """[stretches, figures]. Each stretch is a phone's number, its first frame and the frame after its last.

    `scores` [frames, STATES * phones] lie above a pause's. The figures open with the mean posteriors of the phones
    and a pause: in the stretch, in its first half, before it and after it.
    """
    cdef int frames = scores.shape[0], phones = scores.shape[1] // PHONE_STATES, width = phones + 1
    require(0 < phones <= MOST_PHONES and scores.shape[1] % PHONE_STATES == 0, "these are not scores of phones")
    result = np.zeros((len(stretches), 4 * width + OWN_FIGURES), np.float32)
    cdef float[:, ::1] out = result, sums = np.zeros((frames + 1, width), np.float32)
    cdef float[::1] bests = np.empty(frames, np.float32), entropies = np.empty(frames, np.float32)
    cdef int frame, row, phone, start, end, part, low, high, i, spoken = 0
    cdef float* own
    cdef float blur = 0  # noise and accents blur every phone
    for frame in range(frames):
        bests[frame], entropies[frame] = hear(&scores[frame, 0], phones, &sums[frame, 0], &sums[frame + 1, 0])
    for row, (phone, start, end) in enumerate(stretches):
        require(0 <= phone < phones and 0 <= start < end <= frames, "a stretch lies outside the scores")
        parts = (start, end), (start, (start + end) // 2), (start - BESIDE, start), (end, end + BESIDE)
        for part, (low, high) in enumerate(parts):
            low, high = max(low, 0), min(high, frames)
            for i in range(width):
                out[row, part * width + i] = (sums[high, i] - sums[low, i]) / max(high - low, 1)
        own = &out[row, 4 * width]
        own[0] = out[row, phone]
        follow_states(&scores[start, phone], phones, &bests[start], &entropies[start], end - start, own + 1)
        blur, spoken = blur + own[8] * (end - start), spoken + end - start
    for row in range(out.shape[0]):
        out[row, 4 * width + OWN_FIGURES - 1] = blur / spoken
    return result
