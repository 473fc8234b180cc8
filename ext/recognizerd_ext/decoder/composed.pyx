"""A grammar and a prefix tree of free words, joined with an n-gram while the search runs.

The tree's units and junctions come first. Its words are numbered in the tree's order, so each junction
leads to one range of them, and the look-ahead is the best n-gram in that range. A path forgets as much of its
history as has no n-gram in the range: it pays the back-off early and merges with other paths, at no change in
its final score.

A *jump* leads from the grammar into the tree, or back. In the grammar the search's state is 0. In the tree
it is slot * state_count + the n-gram's state, where the slot says which jumps lead back. Slot 0 is for whole
sentences; other free text starts with no history, and ends at no cost.
"""

from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.string cimport memset

from recognizerd_ext.decoder.graph cimport INNER, Link, UnitEntry
from recognizerd_ext.decoder.logprob cimport NEVER
from recognizerd_ext.decoder.ngram cimport MAX_COST, STEPS_PER_NAT, seek

import numpy as np

from recognizerd_ext.checks import indices, offsets, require, shaped

cdef enum:
    SLOT_BITS = 16
    CACHED_STEPS = 1 << 18


cdef class ComposedGraph(Graph):
    """A sentence begins in the n-gram's state `opening`, and ends with its last label."""

    def __init__(
        self, arrays, int word_count, NGramTable ngram not None, *, int free_junctions, int free_units,
        int opening, float lm_weight, float word_penalty,
    ):
        Graph.__init__(self, arrays, word_count)
        require(0 <= opening < ngram.state_count, "no such state")
        require(0 < free_junctions <= self.junction_count, "no such junction")
        self.ngram, self.opening = ngram, opening
        self.free_junctions, self.free_units = free_junctions, free_units
        self.lm_weight, self.word_penalty, self.end_label = lm_weight, word_penalty, ngram.label_count - 1
        self.label_word = indices("label_word", arrays["label_word"], 0, word_count, self.end_label)
        self.jump_target = target = indices("jump_target", arrays["jump_target"], 0, self.junction_count)
        slots = ((1 << 31) - 1) // ngram.state_count
        self.jump_slot = indices("jump_slot", arrays["jump_slot"], 0, slots, len(target))
        self.jump_weight = shaped("jump_weight", arrays["jump_weight"], np.float32, len(target))
        first = offsets("first_jump", arrays["first_jump"], len(target), self.junction_count)
        self.first_jump = first
        indices("a jump out of the tree", target[:first[free_junctions]], free_junctions, self.junction_count)
        indices("a jump into the tree", target[first[free_junctions]:], 0, free_junctions)

        # A step may follow a jump out of the tree and then one into it.
        links = np.diff(self.first_link).astype(np.int64)
        source, steps = np.repeat(np.arange(self.junction_count), np.diff(first)), links
        for _ in range(2):
            steps = links + np.bincount(source, steps[target], self.junction_count).astype(np.int64)
        self.widest = steps.max()

        cdef int state
        self.likeliest = np.zeros(ngram.state_count, np.float32)
        for state in range(ngram.state_count):
            self.likeliest[state] = max(
                self.best_of(ngram.first_arc[state], ngram.first_arc[state + 1]),
                ngram.backoff[state] + self.likeliest[ngram.shorter[state]] if state else NEVER,
            )
        self.find_reach()

    def __dealloc__(self):
        PyMem_RawFree(self.reach)

    cdef void find_reach(self) except *:
        """Inside a word, units lead only to later junctions, so one backward sweep is enough."""
        cdef int junction, i, j, following
        cdef const UnitEntry* unit
        cdef Link link
        cdef Reach reach
        self.reach = <Reach*>PyMem_RawCalloc(self.junction_count, sizeof(Reach))
        if not self.reach:
            raise MemoryError
        for junction in range(self.free_junctions - 1, -1, -1):
            reach = Reach(self.end_label, 0, NEVER)
            for i in range(self.first_link[junction], self.first_link[junction + 1]):
                link = self.links[i]
                if link.word >= self.end_label:
                    raise ValueError("a word of the tree is not in the n-gram")
                if link.word >= 0:
                    widen(&reach, Reach(link.word, link.word + 1, self.best_of(link.word, link.word + 1)))
                elif link.target < 0 or self.units[link.target].role != INNER:
                    widen(&reach, Reach(0, self.end_label + 1, self.likeliest[0]))
                else:
                    unit = self.units + link.target
                    for j in range(unit.first_exit, unit[1].first_exit):
                        following = self.exits[j]
                        if following <= junction:
                            raise ValueError("the tree's junctions are out of order")
                        widen(&reach, self.reach[following])
            self.reach[junction] = reach

    cdef inline float best_of(self, int first, int end) noexcept nogil:
        """The best log probability among some arcs."""
        if first >= end:
            return NEVER
        cdef const short* cost = &self.ngram.cost[first]
        cdef short least = MAX_COST
        cdef Py_ssize_t i
        for i in range(end - first):
            least = min(least, cost[i])
        return -least / <float>STEPS_PER_NAT

    cdef inline void narrow(self, Histories* histories, int state, Reach reach) noexcept nogil:
        cdef const int* labels = &self.ngram.label[0]
        cdef int level = 0, end
        histories.paid[0] = 0
        while state:
            end = self.ngram.first_arc[state + 1]
            histories.state[level] = state
            histories.first_arc[level] = seek(labels, self.ngram.first_arc[state], end, reach.low)
            histories.end_arc[level] = seek(labels, histories.first_arc[level], end, reach.high)
            histories.paid[level + 1] = histories.paid[level] + self.ngram.backoff[state]
            state = self.ngram.shorter[state]
            level += 1
        histories.state[level], histories.count = 0, level

    cdef inline bint may_return(self, int junction, int slot) noexcept nogil:
        """Whether the grammar can go on from here."""
        cdef int i, target
        for i in range(self.first_jump[junction], self.first_jump[junction + 1]):
            if self.jump_slot[i] == slot:
                target = self.jump_target[i]
                return (
                    self.first_link[target] < self.first_link[target + 1]
                    or self.first_jump[target] < self.first_jump[target + 1]
                )
        return False

    cdef inline float look_ahead(
        self, const Histories* histories, int unit, int slot, int* longest
    ) noexcept nogil:
        """No word after this unit scores more. `longest` is the first history that lists one of them."""
        cdef const int* labels = &self.ngram.label[0]
        cdef float best = NEVER
        cdef int i, level, first, end
        cdef Reach reach
        longest[0] = histories.count
        for i in range(self.units[unit].first_exit, self.units[unit + 1].first_exit):
            reach = self.reach[self.exits[i]]
            if reach.high > self.end_label or (slot and self.may_return(self.exits[i], slot)):
                longest[0] = 0
                return self.likeliest[histories.state[0]]
            best = max(best, histories.paid[histories.count] + reach.likeliest)
            for level in range(histories.count):
                first = seek(labels, histories.first_arc[level], histories.end_arc[level], reach.low)
                end = seek(labels, first, histories.end_arc[level], reach.high)
                if first < end:
                    best = max(best, histories.paid[level] + self.best_of(first, end))
                    longest[0] = min(longest[0], level)
        return best

    cdef Step* free_steps(
        self, int junction, int state, float weight, bint may_pause, Step* step
    ) noexcept nogil:
        cdef int i, level, slot = state // self.ngram.state_count, history = state % self.ngram.state_count
        cdef float score, ahead
        cdef Histories histories
        cdef Link link
        self.narrow(&histories, history, self.reach[junction])
        for i in range(self.first_link[junction], self.first_link[junction + 1]):
            link, score, state = self.links[i], 0, history
            if link.word >= 0:
                score = self.lm_weight * self.ngram.advance(history, link.word, &state) - self.word_penalty
                ahead, link.word = self.likeliest[state], self.label_word[link.word]
            elif link.target >= 0:
                ahead = self.look_ahead(&histories, link.target, slot, &level) - histories.paid[level]
                score, state = self.lm_weight * histories.paid[level], histories.state[level]
            elif may_pause:
                ahead = self.likeliest[state]
            else:
                continue
            ahead = self.lm_weight * ahead - self.word_penalty
            state += slot * self.ngram.state_count
            step[0] = Step(weight + link.weight + score + ahead, ahead, link.target, link.word, state)
            step += 1
        return step

    cdef Step* grammar_steps(self, int junction, float weight, Step* step) noexcept nogil:
        cdef int i, state
        for i in range(self.first_link[junction], self.first_link[junction + 1]):
            step[0] = Step(weight + self.links[i].weight, 0, self.links[i].target, self.links[i].word, 0)
            step += 1
        for i in range(self.first_jump[junction], self.first_jump[junction + 1]):
            state = self.jump_slot[i] * self.ngram.state_count if self.jump_slot[i] else self.opening
            # A pause before free text is the grammar's, so that the text has at least one word.
            step = self.free_steps(self.jump_target[i], state, weight + self.jump_weight[i], False, step)
        return step

    cdef Step* expand(self, int junction, int state, Step* step, float* final) noexcept nogil:
        """Write at most `widest` steps and return their end."""
        cdef int i, unused, slot = state // self.ngram.state_count
        cdef float weight
        if junction >= self.free_junctions:
            final[0] = self.final[junction]
            return self.grammar_steps(junction, 0, step)
        final[0] = NEVER
        for i in range(self.first_jump[junction], self.first_jump[junction + 1]):
            if self.jump_slot[i] == slot:
                weight = 0 if slot else self.lm_weight * self.ngram.advance(state, self.end_label, &unused)
                final[0] = weight + self.final[self.jump_target[i]]
                step = self.grammar_steps(self.jump_target[i], weight, step)
        return self.free_steps(junction, state, 0, True, step)


cdef inline void widen(Reach* reach, Reach other) noexcept nogil:
    reach.low, reach.high = min(reach.low, other.low), max(reach.high, other.high)
    reach.likeliest = max(reach.likeliest, other.likeliest)


cdef void sort_steps(Step* steps, int count) noexcept nogil:
    """The best first; ties keep their order."""
    cdef int i, place
    cdef Step step
    for i in range(1, count):
        step, place = steps[i], i
        while place and steps[place - 1].weight < step.weight:
            steps[place] = steps[place - 1]
            place -= 1
        steps[place] = step


cdef class StepCache:
    """One search's recent expansions. Paths pass the same junction on many frames in a row."""

    def __cinit__(self, ComposedGraph graph not None):
        self.graph, self.capacity = graph, CACHED_STEPS + graph.widest
        self.slots = <Expansion*>PyMem_RawCalloc(1 << SLOT_BITS, sizeof(Expansion))
        self.steps = <Step*>PyMem_RawCalloc(self.capacity, sizeof(Step))
        if not self.slots or not self.steps:
            raise MemoryError

    def __dealloc__(self):
        PyMem_RawFree(self.slots)
        PyMem_RawFree(self.steps)

    cdef const Expansion* find(self, int junction, int state) noexcept nogil:
        """Valid until the next call."""
        cdef unsigned mixed = (<unsigned>junction * 0x85ebca6bu + <unsigned>state) * 0x9e3779b1u
        cdef Expansion* found = self.slots + (mixed >> (32 - SLOT_BITS))
        if found.junction == ~junction and found.state == state:  # inverted, so that zeros are an empty slot
            return found
        if self.used > CACHED_STEPS:
            memset(self.slots, 0, sizeof(Expansion) << SLOT_BITS)
            self.used = 0
        found.junction, found.state, found.first_step = ~junction, state, self.used
        self.used = self.graph.expand(junction, state, self.steps + self.used, &found.final) - self.steps
        found.end_step = self.used
        sort_steps(self.steps + found.first_step, found.end_step - found.first_step)
        return found
