"""Beam search for the likeliest graphones (a letter with its phones) that spell a word."""

from libc.stdint cimport int32_t, uint8_t, uint16_t

cdef enum:
    WIDTH = 16  # hypotheses kept per letter
    LONGEST = 64  # letters in a word, with its end mark
    MOST_SOUNDS = 256  # graphones of one letter
    NO_BOUND = 1 << 28

MAX_LETTERS = LONGEST
MAX_GRAPHONES_PER_LETTER = MOST_SOUNDS
NO_GRAPHONE = 0xFFFF


cdef struct Hypothesis:
    int32_t cost
    int32_t node
    int32_t previous
    int32_t graphone


cdef struct Column:
    int count
    int32_t bound  # nothing that costs this much can enter
    Hypothesis kept[WIDTH]  # cheapest first


cdef inline void offer(Column* column, Hypothesis new, int beam) noexcept nogil:
    """Insert in order, replacing a dearer hypothesis with the same history, or else the dearest."""
    cdef int slot = 0
    while slot < column.count and column.kept[slot].node != new.node:
        slot += 1
    if slot < column.count:
        if column.kept[slot].cost <= new.cost:
            return
    elif column.count < WIDTH:
        column.count += 1
    else:
        slot = WIDTH - 1
    while slot > 0 and column.kept[slot - 1].cost > new.cost:
        column.kept[slot] = column.kept[slot - 1]
        slot -= 1
    column.kept[slot] = new
    column.bound = column.kept[0].cost + beam
    if column.count == WIDTH:
        column.bound = min(column.bound, column.kept[WIDTH - 1].cost)


cdef class GraphoneSearch:
    """A back-off n-gram over graphones, as a trie in which node 0 is the empty history.

    Node n's children are first_child[n]:first_child[n + 1], sorted by graphone. `shorter` is the node
    without its oldest graphone. Letter l owns graphones first_graphone[l]:first_graphone[l + 1].
    Graphone 0, the only one of letter 0, marks both ends of a word, and node 1 is its unigram.
    """

    cdef const int32_t[::1] first_child, shorter, first_graphone
    cdef const uint16_t[::1] graphone
    cdef const uint8_t[::1] cost, back_off

    def __cinit__(self, first_child, shorter, graphone, cost, back_off, first_graphone):
        self.first_child, self.shorter, self.graphone = first_child, shorter, graphone
        self.cost, self.back_off, self.first_graphone = cost, back_off, first_graphone
        cdef Py_ssize_t i, j, nodes = self.graphone.shape[0], letters = self.first_graphone.shape[0] - 1
        if nodes < 2 or letters < 1 or self.first_child.shape[0] != nodes + 1:
            raise ValueError("the trie is too small, or its offsets do not fit its nodes")
        if self.shorter.shape[0] != nodes or self.cost.shape[0] != nodes or self.back_off.shape[0] != nodes:
            raise ValueError("the trie's arrays differ in length")
        if self.first_graphone[0] != 0 or self.first_graphone[letters] >= NO_GRAPHONE:
            raise ValueError("the graphones are misnumbered")
        for i in range(letters):
            if not 0 <= <Py_ssize_t>self.first_graphone[i + 1] - self.first_graphone[i] <= MOST_SOUNDS:
                raise ValueError("a letter has too many graphones")
        for i in range(nodes):
            if not 0 <= self.first_child[i] <= self.first_child[i + 1] <= nodes:
                raise ValueError("a node's children are out of range")
            if not 0 <= self.shorter[i] < max(i, 1):
                raise ValueError("a node backs off to a later one")
            for j in range(self.first_child[i] + 1, self.first_child[i + 1]):
                if self.graphone[j] <= self.graphone[j - 1]:
                    raise ValueError("a node's children are out of order")

    def decode(
        self, const int32_t[::1] letters, const uint8_t[::1] allowed, int beam, uint16_t[::1] out
    ):
        """Write the graphone of each of `letters` [n] to `out` [n]; a word with no path gets NO_GRAPHONE.

        Letter 0 ends each word. `allowed` [graphones] are flags. `beam` is in the units of the costs.
        """
        cdef Py_ssize_t i, start = 0, alphabet = self.first_graphone.shape[0] - 1
        if out.shape[0] != letters.shape[0] or allowed.shape[0] != self.first_graphone[alphabet]:
            raise ValueError("expected an output per letter and a flag per graphone")
        if not 0 < beam < NO_BOUND:
            raise ValueError("the beam is out of range")
        for i in range(letters.shape[0]):
            if not 0 <= letters[i] < alphabet or i - start >= LONGEST:
                raise ValueError("a letter is unknown or a word too long")
            if letters[i] == 0:
                start = i + 1
        if start != letters.shape[0]:
            raise ValueError("the last word has no end mark")
        start = 0
        with nogil:
            for i in range(letters.shape[0]):
                if letters[i] == 0:
                    self.search(&letters[start], i + 1 - start, &allowed[0], beam, &out[start])
                    start = i + 1

    cdef void search(
        self, const int32_t* letters, int length, const uint8_t* allowed, int beam, uint16_t* out
    ) noexcept nogil:
        cdef Column columns[LONGEST + 1]
        cdef int position, index
        columns[0].count, columns[0].bound = 1, NO_BOUND
        columns[0].kept[0] = Hypothesis(0, 1, 0, 0)
        for position in range(length):
            columns[position + 1].count, columns[position + 1].bound = 0, NO_BOUND
            for index in range(columns[position].count):
                if columns[position].kept[index].cost <= columns[position].bound:
                    self.extend(&columns[position], index, letters[position], allowed, beam)
        index = 0
        for position in range(length, 0, -1):
            if columns[length].count == 0:
                out[position - 1] = 0xFFFF
            else:
                out[position - 1] = columns[position].kept[index].graphone
                index = columns[position].kept[index].previous

    cdef inline void extend(
        self, Column* column, int index, int letter, const uint8_t* allowed, int beam
    ) noexcept nogil:
        """Offer the next column each graphone of `letter`, scored by the longest history that has it."""
        cdef Column* following = column + 1
        cdef int first = self.first_graphone[letter], last = self.first_graphone[letter + 1]
        cdef int32_t node = column.kept[index].node, paid = column.kept[index].cost
        cdef int32_t child, end, middle, history, graphone
        cdef uint8_t untried[MOST_SOUNDS]
        for graphone in range(first, last):
            untried[graphone - first] = allowed[graphone]
        while paid < following.bound:
            child, end = self.first_child[node], self.first_child[node + 1]
            while child < end:
                middle = child + (end - child) // 2
                if self.graphone[middle] < first:
                    child = middle + 1
                else:
                    end = middle
            while child < self.first_child[node + 1] and self.graphone[child] < last:
                graphone = self.graphone[child]
                if untried[graphone - first] and paid + self.cost[child] < following.bound:
                    history = child
                    while history and self.first_child[history] == self.first_child[history + 1]:
                        history = self.shorter[history]
                    offer(following, Hypothesis(paid + self.cost[child], history, index, graphone), beam)
                untried[graphone - first] = 0
                child += 1
            if node == 0:
                break
            paid += self.back_off[node]
            node = self.shorter[node]
