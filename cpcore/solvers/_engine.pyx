"""The one functional-pruning recursion behind every exact solver.

A problem is a set of states. Each has a cost function, and may be entered from one
other state by a change in a given direction. The K-path is a chain of K states; the
penalised forms are a loop of one or two.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free, realloc

from cpcore.solvers.dispatch cimport up_to_avx2
from cpcore.solvers._history cimport Change, History, drop_unmarked, renumber_marked
from cpcore.solvers._losses cimport Cost, Gaussian, Loss, NegBin, Poisson, knot_at, with_datum
from cpcore.solvers._pieces cimport (
    Canvas,
    Function,
    Offer,
    Piece,
    apply_offers,
    minimum,
    offer_any_mean,
    offer_monotone,
)
from cpcore.solvers._roots cimport CELLS, HIGHEST, LOWEST, TERMS
from cpcore.solvers._shortcut cimport offer_ties, stair_fits

from cpcore.solvers._root_table import root_table


cdef enum:
    # About 20 ms of work between looks at Ctrl-C.
    PIECES_PER_BLOCK = 2_000_000
    MOST_CHANGES = 2_000_000_000

cdef const double[::1] ROOT_TABLE = root_table(LOWEST, HIGHEST, CELLS, TERMS)

ctypedef struct State:
    Function now
    Function next
    int source        # -1 if the state cannot be entered
    int direction     # 1 up, -1 down, 0 either
    bint charged      # entering it costs the penalty
    int64_t total_pieces
    int64_t most_pieces


cdef inline bint reserve(void** block, Py_ssize_t* capacity, Py_ssize_t needed, size_t item) noexcept nogil:
    cdef void* grown
    if needed <= capacity[0]:
        return True
    grown = realloc(block[0], 2 * needed * item)
    if grown == NULL:
        return False
    block[0] = grown
    capacity[0] = 2 * needed
    return True


cdef class Engine:
    cdef State* states
    cdef Py_ssize_t count
    cdef History history
    cdef Offer* offers
    cdef Py_ssize_t offer_capacity
    cdef const double[::1] values
    cdef const double[::1] weights
    cdef str loss
    cdef double size, low, high, shift
    cdef double peak_penalty   # 0 unless the states are the up-down loop
    cdef Py_ssize_t position

    def __cinit__(self, values, weights, str loss, double size, double low, double high, double shift, transitions):
        self.values, self.weights = values, weights
        self.loss, self.size, self.low, self.high, self.shift = loss, size, low, high, shift
        self.states = <State*>calloc(len(transitions), sizeof(State))
        if self.states == NULL:
            raise MemoryError
        self.count = len(transitions)
        for i, (source, direction, charged) in enumerate(transitions):
            self.states[i].source = source
            self.states[i].direction = direction
            self.states[i].charged = charged
        if not reserve(<void**>&self.history.changes, &self.history.capacity, 2048, sizeof(Change)):
            raise MemoryError
        self.history.changes[0] = Change(0, 0, 0, 0)
        self.history.size = 1

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.count):
            free(self.states[i].now.pieces)
            free(self.states[i].next.pieces)
        free(self.states)
        free(self.offers)
        free(self.history.changes)

    def run(self, double penalty, progress=None):
        """Take in all the data."""
        cdef Poisson poisson = Poisson(&ROOT_TABLE[0])
        cdef Gaussian gaussian
        cdef NegBin negbin = NegBin(self.size)
        cdef bint ok = True, is_poisson = self.loss == "poisson", is_gaussian = self.loss == "gaussian"
        self.peak_penalty = penalty if self.count == 2 and self.states[0].source == 1 else 0
        while self.position < self.values.shape[0]:
            with nogil:
                if is_poisson:
                    run_poisson(&poisson, self, penalty, &ok)
                elif is_gaussian:
                    run_gaussian(&gaussian, self, penalty, &ok)
                else:
                    ok = run_block(&negbin, self, penalty)
            if not ok:
                raise MemoryError("not enough memory for the cost functions")
            PyErr_CheckSignals()
            if progress is not None:
                progress(self.position, max([self.states[i].now.size for i in range(self.count)]))

    def decode(self, Py_ssize_t state):
        """The best model that ends in `state`: its ends, and which changes join equal means."""
        cdef Poisson poisson = Poisson(&ROOT_TABLE[0])
        cdef Gaussian gaussian
        cdef NegBin negbin = NegBin(self.size)
        cdef int32_t last, node
        cdef Py_ssize_t i, changes = 0
        if not 0 <= state < self.count or self.states[state].now.size == 0:
            raise ValueError(f"no model ends in state {state}")
        if self.loss == "poisson":
            minimum(&poisson, &self.states[state].now, &last)
        elif self.loss == "gaussian":
            minimum(&gaussian, &self.states[state].now, &last)
        else:
            minimum(&negbin, &self.states[state].now, &last)
        node = last
        while node:
            changes += 1
            node = self.history.changes[node].parent
        cdef int64_t[::1] ends = np.full(changes + 1, self.position, dtype=np.int64)
        cdef unsigned char[::1] tied = np.zeros(changes, dtype=np.uint8)
        node = last
        for i in range(changes - 1, -1, -1):
            ends[i] = self.history.changes[node].position
            tied[i] = self.history.changes[node].tied
            node = self.history.changes[node].parent
        return np.asarray(ends), np.asarray(tied).view(bool)

    def piece_counts(self, Py_ssize_t state):
        """The sum and the maximum over all data of the pieces in a state's cost function."""
        if not 0 <= state < self.count:
            raise ValueError(f"no state {state}")
        return self.states[state].total_pieces, self.states[state].most_pieces

    cdef bint make_room_for_changes(self, Py_ssize_t needed) noexcept nogil:
        cdef Py_ssize_t s, i
        cdef Function* function
        cdef Change* changes = self.history.changes
        for s in range(self.count):
            function = &self.states[s].now
            for i in range(1, function.size + 1):
                changes[function.pieces[i].change].mark = 1
        renumber_marked(&self.history)
        for s in range(self.count):
            function = &self.states[s].now
            for i in range(1, function.size + 1):
                function.pieces[i].change = changes[function.pieces[i].change].mark
        drop_unmarked(&self.history)
        # Half as much again stays free, so that collecting takes constant time per change.
        needed = (self.history.size + needed) * 3 // 2
        if needed > MOST_CHANGES:
            return False
        return reserve(<void**>&self.history.changes, &self.history.capacity, needed, sizeof(Change))


cdef bint start(Loss* loss, Engine engine) noexcept nogil:
    cdef State* state = engine.states
    cdef Cost nothing = Cost(0, 0, 0)
    if not reserve(<void**>&state.now.pieces, &state.now.capacity, 2, sizeof(Piece)):
        return False
    state.now.pieces[0] = Piece(nothing, knot_at(loss, engine.low), -1, 0)
    state.now.pieces[1] = Piece(
        with_datum(loss, &nothing, engine.values[0] - engine.shift, engine.weights[0]), knot_at(loss, engine.high), 0, 0
    )
    state.now.size = state.total_pieces = state.most_pieces = 1
    engine.position = 1
    return True


cdef void subtract_minimum(Loss* loss, Engine engine) noexcept nogil:
    """Keep costs near zero, so that a chromosome's total does not eat their precision."""
    cdef int32_t _change
    cdef double lowest = minimum(loss, &engine.states[0].now, &_change)
    cdef Py_ssize_t s, i
    for s in range(engine.count):
        for i in range(1, engine.states[s].now.size + 1):
            engine.states[s].now.pieces[i].cost.offset -= lowest


cdef inline bint only_ties_matter(Loss* loss, Engine engine, const Function* source, int direction) noexcept nogil:
    cdef Py_ssize_t t = engine.position
    if not engine.peak_penalty > 0 or t + 1 == engine.values.shape[0]:
        return False
    if direction * (engine.values[t] - engine.values[t - 1]) >= 0:
        return False
    return not stair_fits(
        loss, source, direction, <int32_t>t, &engine.values[t], &engine.weights[t], engine.shift, engine.peak_penalty
    )


cdef inline bint step_state(Loss* loss, Engine engine, State* state, Canvas* canvas, double penalty) noexcept nogil:
    """Write the state's next function."""
    cdef Function* source = &engine.states[state.source].now if state.source >= 0 else NULL
    cdef Py_ssize_t count = 0
    cdef Offer* offers = NULL
    if source != NULL and source.size > 0:
        if not reserve(<void**>&engine.offers, &engine.offer_capacity, 2 * source.size, sizeof(Offer)):
            return False
        offers = engine.offers
        if state.direction == 0:
            count = offer_any_mean(loss, source, penalty, offers)
        elif only_ties_matter(loss, engine, source, state.direction):
            count = offer_ties(source, penalty, canvas.position - 1, engine.weights[canvas.position - 1], offers)
        elif state.direction > 0:
            count = offer_monotone(loss, source, penalty, canvas.position - 1, 1, offers)
        else:
            offers += 2 * source.size
            count = offer_monotone(loss, source, penalty, canvas.position - 1, -1, offers - 1)
            offers -= count
    elif state.now.size == 0:
        state.next.size = 0
        return True
    if not reserve(
        <void**>&state.next.pieces, &state.next.capacity, 3 * (state.now.size + 2 * count) + 1, sizeof(Piece)
    ):
        return False
    canvas.last = state.next.pieces
    canvas.last[0] = engine.states[0].now.pieces[0]
    apply_offers(loss, &state.now, offers, count, canvas)
    state.next.size = canvas.last - state.next.pieces
    return True


cdef inline bint run_block(Loss* loss, Engine engine, double penalty) noexcept nogil:
    """Advance by a bounded amount of work. False when memory runs out."""
    cdef Py_ssize_t s, pieces = 0, work = 0
    cdef State* state
    cdef Canvas canvas
    if engine.position == 0:
        if not start(loss, engine):
            return False
    if engine.states[0].source >= 0:
        subtract_minimum(loss, engine)
    for s in range(engine.count):
        pieces += engine.states[s].now.size
    canvas.history = &engine.history
    while engine.position < engine.values.shape[0] and work < PIECES_PER_BLOCK:
        if engine.history.size + 2 * pieces > engine.history.capacity:
            if not engine.make_room_for_changes(2 * pieces):
                return False
        canvas.position = <int32_t>engine.position
        canvas.value = engine.values[engine.position] - engine.shift
        canvas.weight = engine.weights[engine.position]
        for s in range(engine.count):
            state = engine.states + s
            if not step_state(loss, engine, state, &canvas, penalty if state.charged else 0):
                return False
        pieces = 0
        for s in range(engine.count):
            state = engine.states + s
            state.now, state.next = state.next, state.now
            pieces += state.now.size
            state.total_pieces += state.now.size
            state.most_pieces = max(state.most_pieces, state.now.size)
        work += pieces
        engine.position += 1
    return True


cdef up_to_avx2 run_poisson(Poisson* loss, Engine engine, double penalty, bint* ok) noexcept nogil:
    ok[0] = run_block(loss, engine, penalty)


cdef up_to_avx2 run_gaussian(Gaussian* loss, Engine engine, double penalty, bint* ok) noexcept nogil:
    ok[0] = run_block(loss, engine, penalty)
