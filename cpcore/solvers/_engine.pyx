"""The one functional-pruning recursion behind every exact solver.

A problem is a graph of states, each with a cost function; see graphs.py. The graph may
change along the data, which is how labels constrain a model. Each graph's part is a leg.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from cpcore.solvers._core.course cimport Course, open_leaps, take_turn, turn_back
from cpcore.solvers._core.history cimport LEAP, TIED, UNCHANGED, Change
from cpcore.solvers._core.hulls cimport REMEMBERED, SHORTEST_BLOCK
from cpcore.solvers._core.losses cimport Gaussian, NegBin, Poisson
from cpcore.solvers._core.pieces cimport Function, minimum
from cpcore.solvers._core.roots cimport CELLS, HIGHEST, LOWEST, TERMS
from cpcore.solvers._core.stepping cimport ANY, STAY, Edge, Machine, State, reserve
from cpcore.solvers.dispatch cimport up_to_avx2

from cpcore.solvers._core.root_table import root_table
from cpcore.solvers.graphs import LOOPS, leaps


cdef const double[::1] ROOT_TABLE = root_table(LOWEST, HIGHEST, CELLS, TERMS)
cdef double FIRST_BOLDNESS = 0.3


cdef class Engine:
    cdef Machine machine
    cdef Course course
    cdef Py_ssize_t capacity, edge_capacity, leap_capacity
    cdef const double[::1] values
    cdef const double[::1] weights
    cdef uint8_t[::1] is_open
    cdef list legs
    cdef object progress
    cdef Py_ssize_t reported
    cdef bint is_poisson, is_gaussian
    cdef Poisson poisson
    cdef Gaussian gaussian
    cdef NegBin negbin

    def __cinit__(self, values, weights, str loss, double size, double low, double high, double shift, int states):
        cdef Machine* machine = &self.machine
        if states < 1:
            raise ValueError("an engine needs a state")
        self.is_poisson = loss == "poisson"
        self.is_gaussian = loss == "gaussian"
        self.poisson = Poisson(&ROOT_TABLE[0])
        self.negbin = NegBin(size)
        machine.low, machine.high, machine.shift = low, high, shift
        machine.is_unconstrained = True
        machine.states = <State*>calloc(states, sizeof(State))
        if machine.states == NULL:
            raise MemoryError
        self.capacity = states
        if not reserve(<void**>&machine.history.changes, &machine.history.capacity, 2048, sizeof(Change)):
            raise MemoryError
        machine.history.changes[0] = Change(0, 0, 0, 0, 0, 0)
        machine.history.size = 1
        self.course.data.lowest_mean = self.course.data.last_mean = low
        for slot in range(REMEMBERED):
            self.course.data.known_values[slot] = NAN
        self.course.boldness = FIRST_BOLDNESS
        self.legs = []
        self.extend(values, weights)

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.capacity):
            free(self.machine.states[i].now.pieces)
            free(self.machine.states[i].next.pieces)
        free(self.machine.states)
        free(self.machine.edges)
        free(self.machine.leaps)
        free(self.machine.offers)
        free(self.machine.spare.pieces)
        free(self.machine.saved.pieces)
        free(self.machine.history.changes)
        free(self.course.checkpoints)

    def extend(self, const double[::1] values, const double[::1] weights):
        """The data that follow those taken in, which are let go. Positions go on counting."""
        if not 0 < values.shape[0] == weights.shape[0]:
            raise ValueError("an engine needs a weight for each of some values")
        self.let_go()
        self.values, self.weights = values, weights
        self.is_open = np.zeros(values.shape[0], dtype=np.uint8)
        self.course.data.values = &self.values[0]
        self.course.data.weights = &self.weights[0]
        self.course.data.is_open = &self.is_open[0]
        self.course.length = values.shape[0]

    def keep_open(self, Py_ssize_t start, Py_ssize_t end):
        """Skip nothing between two positions, where leaps are to be expected."""
        if self.is_open is not None:
            self.is_open[max(start - self.course.data.first, 0):max(end - self.course.data.first, 0)] = 1

    def let_go(self):
        """Open blocks until no model in play holds a leap. The cost functions then need their data no more."""
        cdef Course* course = &self.course
        cdef Py_ssize_t first, reach = 0
        while (first := self.first_leap()) < course.done:
            reach = max(course.done - first, 2 * reach)
            first = max(course.done - reach, 0)
            memset(course.data.is_open + first, 1, course.done - first)
            self.solve_again(first)
        course.data.first += course.done
        course.done = course.length = course.furthest = course.checkpoint_count = 0
        free(self.machine.saved.pieces)
        self.machine.saved = Function(NULL, 0, 0, 0)
        self.values = self.weights = self.is_open = self.progress = None
        self.legs = []

    cdef Py_ssize_t first_leap(self):
        cdef const Change* changes = self.machine.history.changes
        cdef Py_ssize_t first = self.course.done
        cdef int32_t node
        for node in self.last_changes():
            while changes[node].is_bound:
                if changes[node].link == LEAP:
                    first = min(first, changes[node].position - changes[node].span - self.course.data.first)
                node = changes[node].parent
        return first

    cdef set last_changes(self):
        """Of every model in play."""
        cdef Py_ssize_t s, i
        cdef set nodes = set()
        for s in range(self.machine.count):
            for i in range(1, self.machine.states[s].now.size + 1):
                nodes.add(self.machine.states[s].now.pieces[i].change)
        return nodes

    cdef connect(self, graph, double penalty):
        cdef Machine* machine = &self.machine
        cdef State* state
        cdef Py_ssize_t s, used = 0
        if not reserve(<void**>&machine.edges, &self.edge_capacity, len(graph), sizeof(Edge)):
            raise MemoryError
        machine.count = 1
        for s in range(self.capacity):
            state = machine.states + s
            state.kept = -1
            state.first_edge = state.last_edge = state.first_leap = state.last_leap = state.held_change = 0
            if state.now.size:
                machine.count = s + 1
        fan_out = [0] * self.capacity
        for source, target, move, is_charged in sorted(graph, key=lambda edge: edge.target):
            state = machine.states + <int>target
            machine.count = max(machine.count, source + 1, target + 1)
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

    cdef connect_leaps(self, ways, double penalty):
        cdef State* state
        if not reserve(<void**>&self.machine.leaps, &self.leap_capacity, len(ways), sizeof(Edge)):
            raise MemoryError
        for used, (target, source, charges) in enumerate(ways):
            state = self.machine.states + <int>target
            if state.last_leap == 0:
                state.first_leap = used
            self.machine.leaps[used] = Edge(source, ANY, penalty * charges)
            state.last_leap = used + 1

    def advance(self, graph, Py_ssize_t until, double penalty, progress=None, double budget=0, least_gains=()):
        """Take in the data before `until`. For more than one datum, each state has to stay in itself and no other.

        Blocks of up to `budget` in deviance are skipped. A graph without directions may be told `least_gains`:
        for each state, what a change into it is known to gain in an optimum.
        """
        cdef Py_ssize_t start = self.course.done
        until -= self.course.data.first
        if until > self.course.length:
            raise ValueError(f"there are no data up to {until}")
        if not all([0 <= edge.source < self.capacity and 0 <= edge.target < self.capacity for edge in graph]):
            raise ValueError("an edge names a state that the engine lacks")
        if until > start:
            self.progress = progress
            self.legs.append((start, until, graph, penalty, budget * (until - start > SHORTEST_BLOCK), least_gains))
            self.finish_legs()

    cdef finish_legs(self):
        cdef Course* course = &self.course
        cdef Py_ssize_t leg = len(self.legs) - 1
        while course.done < self.legs[len(self.legs) - 1][1]:
            while self.legs[leg][0] > course.done:
                leg -= 1
            while self.legs[leg][1] <= course.done:
                leg += 1
            course.leg_start, course.leg_end, graph, penalty, course.budget, least_gains = self.legs[leg]
            self.machine.steps_freely = len(least_gains) > 0
            for state, gain in zip(range(self.capacity), least_gains):
                self.machine.states[<int>state].least_gain = gain
            course.looks_back = penalty > 0
            if not course.looks_back:
                course.boldness = 1
            self.connect(graph, penalty)
            if course.budget > 0:
                self.connect_leaps(leaps(graph), penalty)
            while self.machine.position < self.machine.until or course.leg_start <= course.done < course.leg_end:
                self.turn()

    cdef turn(self):
        cdef Machine* machine = &self.machine
        cdef bint ok = True
        with nogil:
            if self.is_poisson:
                poisson_turn(&self.poisson, &self.course, machine, &ok)
            elif self.is_gaussian:
                gaussian_turn(&self.gaussian, &self.course, machine, &ok)
            else:
                ok = take_turn(&self.negbin, &self.course, machine)
        if not ok:
            raise MemoryError("not enough memory for the cost functions")
        PyErr_CheckSignals()
        if self.progress is not None:
            self.reported = max(self.reported, self.course.data.first + self.course.done)
            self.progress(self.reported, max([machine.states[i].now.size for i in range(machine.count)]))

    cdef solve_again(self, Py_ssize_t place):
        if not turn_back(&self.course, &self.machine, place):
            raise MemoryError("not enough memory for the cost functions")
        self.finish_legs()

    cdef double least(self, const Function* function, int32_t* change) noexcept:
        if function.size == 0:
            return INFINITY
        if self.is_poisson:
            return minimum(&self.poisson, function, change)
        if self.is_gaussian:
            return minimum(&self.gaussian, function, change)
        return minimum(&self.negbin, function, change)

    cdef int32_t best_of(self, states) except -2:
        cdef int32_t node = 0, last = -1
        cdef double cost, lowest = INFINITY
        for state in states:
            if not 0 <= state < self.capacity:
                raise ValueError(f"no state {state}")
            cost = self.least(&self.machine.states[<int>state].now, &node)
            if cost < lowest:
                lowest, last = cost, node
        return last

    def decode(self, choices):
        """For each choice of states, the best model that ends in one: its ends, and which changes join equal means.

        None where there is no such model.
        """
        cdef Py_ssize_t first
        while True:
            nodes = [self.best_of(states) for states in choices]
            first = min([open_leaps(&self.course, &self.machine, max(node, 0)) for node in nodes])
            if first == self.course.length:
                return [None if node < 0 else self.trace(node) for node in nodes]
            self.solve_again(first)

    def settled(self):
        """After `let_go`: the start that all models in play share, as `decode` gives one; and all their changes."""
        cdef const Change* changes = self.machine.history.changes
        cdef set nodes = self.last_changes()
        cdef int32_t node
        positions = set()
        while len(nodes) > 1:
            node = max(nodes)
            positions.add(changes[node].position)
            nodes.remove(node)
            nodes.add(changes[node].parent)
        ends, tied = self.trace(nodes.pop())
        return ends, tied, np.union1d(ends, np.array(list(positions), dtype=np.int64))

    cdef trace(self, int32_t last):
        cdef const Change* changes = self.machine.history.changes
        cdef Py_ssize_t count = 0
        cdef int32_t node = last
        while node:
            count += changes[node].link != UNCHANGED
            node = changes[node].parent
        cdef int64_t[::1] ends = np.full(count + 1, self.course.data.first + self.course.done, dtype=np.int64)
        cdef unsigned char[::1] tied = np.zeros(count, dtype=np.uint8)
        node = last
        while node:
            if changes[node].link != UNCHANGED:
                count -= 1
                ends[count] = changes[node].position
                tied[count] = changes[node].link == TIED
            node = changes[node].parent
        return np.asarray(ends), np.asarray(tied).view(bool)

    @property
    def steps_taken(self):
        """One for each datum that was not skipped, and each time that it was taken in."""
        return self.machine.steps_taken

    def piece_counts(self, Py_ssize_t state):
        """The sum and the maximum over all steps of the pieces in a state's cost function."""
        if not 0 <= state < self.capacity:
            raise ValueError(f"no state {state}")
        return self.machine.states[state].total_pieces, self.machine.states[state].most_pieces


cdef up_to_avx2 poisson_turn(Poisson* loss, Course* course, Machine* machine, bint* ok) noexcept nogil:
    ok[0] = take_turn(loss, course, machine)


cdef up_to_avx2 gaussian_turn(Gaussian* loss, Course* course, Machine* machine, bint* ok) noexcept nogil:
    ok[0] = take_turn(loss, course, machine)
