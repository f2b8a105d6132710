"""The one functional-pruning recursion behind every exact solver.

A problem is a graph of states, each with a cost function; see graphs.py. The graph may
change along the data, which is how labels constrain a model.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free

from cpcore.solvers.dispatch cimport up_to_avx2
from cpcore.solvers._history cimport TIED, UNCHANGED, Change
from cpcore.solvers._losses cimport Gaussian, NegBin, Poisson
from cpcore.solvers._pieces cimport Function, minimum
from cpcore.solvers._roots cimport CELLS, HIGHEST, LOWEST, TERMS
from cpcore.solvers._stepping cimport ANY, STAY, Edge, Machine, State, reserve, take_turn

from cpcore.solvers._root_table import root_table
from cpcore.solvers.graphs import LOOPS


cdef const double[::1] ROOT_TABLE = root_table(LOWEST, HIGHEST, CELLS, TERMS)

cdef enum:
    # The shortcut's proof looks this many data each way, and holds only where the graph stays the same.
    SHORTCUT_REACH = 4


cdef class Engine:
    cdef Machine machine
    cdef Py_ssize_t capacity, edge_capacity
    cdef const double[::1] values
    cdef const double[::1] weights
    cdef bint is_poisson, is_gaussian
    cdef Poisson poisson
    cdef Gaussian gaussian
    cdef NegBin negbin

    def __cinit__(self, values, weights, str loss, double size, double low, double high, double shift, int states):
        cdef Machine* machine = &self.machine
        self.values = values
        self.weights = weights
        if not 0 < self.values.shape[0] == self.weights.shape[0] or states < 1:
            raise ValueError("an engine needs a state, and a weight for each of some values")
        self.is_poisson = loss == "poisson"
        self.is_gaussian = loss == "gaussian"
        self.poisson = Poisson(&ROOT_TABLE[0])
        self.negbin = NegBin(size)
        machine.values = &self.values[0]
        machine.weights = &self.weights[0]
        machine.low, machine.high, machine.shift = low, high, shift
        machine.is_unconstrained = True
        machine.states = <State*>calloc(states, sizeof(State))
        if machine.states == NULL:
            raise MemoryError
        self.capacity = states
        if not reserve(<void**>&machine.history.changes, &machine.history.capacity, 2048, sizeof(Change)):
            raise MemoryError
        machine.history.changes[0] = Change(0, 0, 0, 0)
        machine.history.size = 1

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.capacity):
            free(self.machine.states[i].now.pieces)
            free(self.machine.states[i].next.pieces)
        free(self.machine.states)
        free(self.machine.edges)
        free(self.machine.offers)
        free(self.machine.spare.pieces)
        free(self.machine.history.changes)

    cdef connect(self, graph, double penalty):
        cdef Machine* machine = &self.machine
        cdef State* state
        cdef Py_ssize_t s, used = 0
        if not all([0 <= edge.source < self.capacity and 0 <= edge.target < self.capacity for edge in graph]):
            raise ValueError("an edge names a state that the engine lacks")
        if not reserve(<void**>&machine.edges, &self.edge_capacity, len(graph), sizeof(Edge)):
            raise MemoryError
        machine.count = 1
        for s in range(self.capacity):
            machine.states[s].kept = -1
            machine.states[s].first_edge = machine.states[s].last_edge = 0
            if machine.states[s].now.size:
                machine.count = s + 1
        fan_out = [0] * self.capacity
        for source, target, move, is_charged in sorted(graph, key=lambda edge: edge.target):
            state = machine.states + <int>target
            machine.count = max(machine.count, target + 1)
            if move == STAY and state.kept < 0:
                state.kept = source
                continue
            if state.last_edge == 0:
                state.first_edge = used
            machine.edges[used] = Edge(source, move, penalty if is_charged else 0)
            used += 1
            state.last_edge = used
            fan_out[source] += 1
            machine.is_unconstrained &= move == ANY
        machine.fan_out = max(fan_out)
        machine.peak_penalty = penalty if graph == LOOPS["updown"] else 0

    def advance(self, graph, Py_ssize_t until, double penalty, progress=None):
        """Take in the data before `until`. For more than one datum, each state has to stay in itself and no other."""
        cdef Machine* machine = &self.machine
        cdef bint ok = True
        if until > self.values.shape[0]:
            raise ValueError(f"there are no data up to {until}")
        self.connect(graph, penalty)
        machine.since = machine.position
        machine.until = until
        machine.shortcut_since = machine.position + SHORTCUT_REACH if machine.position else 0
        machine.shortcut_until = until - (SHORTCUT_REACH if until < self.values.shape[0] else 1)
        while machine.position < until:
            with nogil:
                if self.is_poisson:
                    poisson_turn(&self.poisson, machine, &ok)
                elif self.is_gaussian:
                    gaussian_turn(&self.gaussian, machine, &ok)
                else:
                    ok = take_turn(&self.negbin, machine)
            if not ok:
                raise MemoryError("not enough memory for the cost functions")
            PyErr_CheckSignals()
            if progress is not None:
                progress(machine.position, max([machine.states[i].now.size for i in range(machine.count)]))

    cdef double least(self, const Function* function, int32_t* change) noexcept:
        if function.size == 0:
            return INFINITY
        if self.is_poisson:
            return minimum(&self.poisson, function, change)
        if self.is_gaussian:
            return minimum(&self.gaussian, function, change)
        return minimum(&self.negbin, function, change)

    def decode(self, states):
        """The best model that ends in one of the states: its ends, and which changes join equal means. Or None."""
        cdef int32_t node = 0, last = -1
        cdef double cost, lowest = INFINITY
        for state in states:
            if not 0 <= state < self.capacity:
                raise ValueError(f"no state {state}")
            cost = self.least(&self.machine.states[<int>state].now, &node)
            if cost < lowest:
                lowest, last = cost, node
        return None if last < 0 else self.trace(last)

    cdef trace(self, int32_t last):
        cdef const Change* changes = self.machine.history.changes
        cdef Py_ssize_t count = 0
        cdef int32_t node = last
        while node:
            count += changes[node].link != UNCHANGED
            node = changes[node].parent
        cdef int64_t[::1] ends = np.full(count + 1, self.machine.position, dtype=np.int64)
        cdef unsigned char[::1] tied = np.zeros(count, dtype=np.uint8)
        node = last
        while node:
            if changes[node].link != UNCHANGED:
                count -= 1
                ends[count] = changes[node].position
                tied[count] = changes[node].link == TIED
            node = changes[node].parent
        return np.asarray(ends), np.asarray(tied).view(bool)

    def piece_counts(self, Py_ssize_t state):
        """The sum and the maximum over all data of the pieces in a state's cost function."""
        if not 0 <= state < self.capacity:
            raise ValueError(f"no state {state}")
        return self.machine.states[state].total_pieces, self.machine.states[state].most_pieces


cdef up_to_avx2 poisson_turn(Poisson* loss, Machine* machine, bint* ok) noexcept nogil:
    ok[0] = take_turn(loss, machine)


cdef up_to_avx2 gaussian_turn(Gaussian* loss, Machine* machine, bint* ok) noexcept nogil:
    ok[0] = take_turn(loss, machine)
