# One step of the recursion for all states: each takes the best of the edges into it, and then the next datum.

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport realloc

from cpcore.solvers._history cimport TIED, UNCHANGED, Change, History, drop_unmarked, renumber_marked
from cpcore.solvers._losses cimport Cost, Loss, knot_at, with_datum
from cpcore.solvers._pieces cimport (
    Canvas,
    Function,
    Offer,
    Piece,
    apply_offers,
    minimum,
    offer_all,
    offer_any_mean,
    offer_monotone,
)
from cpcore.solvers._shortcut cimport offer_ties, stair_fits


cdef enum:
    # About 20 ms of work between looks at Ctrl-C.
    PIECES_PER_TURN = 2_000_000
    MOST_CHANGES = 2_000_000_000

# As `Move` in graphs.py.
cdef enum:
    DOWN = -1
    ANY = 0
    UP = 1
    STAY = 2

ctypedef struct Edge:
    int source
    int move
    double penalty

ctypedef struct State:
    Function now
    Function next
    int kept          # the state whose function goes on in this one without a change; -1 if none
    int first_edge    # the other edges into it
    int last_edge
    int64_t total_pieces
    int64_t most_pieces

ctypedef struct Machine:
    State* states
    Py_ssize_t count
    Edge* edges
    Py_ssize_t fan_out      # the most edges out of one state
    History history
    Offer* offers
    Py_ssize_t offer_capacity
    Function spare
    Piece lowest            # what every function has as pieces[0]
    const double* values
    const double* weights
    double low, high, shift
    Py_ssize_t position
    Py_ssize_t since        # where the present edges took over
    Py_ssize_t until
    bint is_unconstrained   # no edge has ever had a direction
    double peak_penalty     # 0 unless the edges are the up-down loop
    Py_ssize_t shortcut_since, shortcut_until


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


cdef inline bint make_room_for_changes(Machine* machine, Py_ssize_t needed) noexcept nogil:
    cdef Py_ssize_t s, i
    cdef Function* function
    cdef Change* changes = machine.history.changes
    for s in range(machine.count):
        function = &machine.states[s].now
        for i in range(1, function.size + 1):
            changes[function.pieces[i].change].mark = 1
    renumber_marked(&machine.history)
    for s in range(machine.count):
        function = &machine.states[s].now
        for i in range(1, function.size + 1):
            function.pieces[i].change = changes[function.pieces[i].change].mark
    drop_unmarked(&machine.history)
    # Half as much again stays free, so that collecting takes constant time per change.
    needed = (machine.history.size + needed) * 3 // 2
    if needed > MOST_CHANGES:
        return False
    return reserve(<void**>&machine.history.changes, &machine.history.capacity, needed, sizeof(Change))


cdef inline bint start(Loss* loss, Machine* machine) noexcept nogil:
    """The first datum lies in state 0."""
    cdef State* state = machine.states
    cdef Cost nothing = Cost(0, 0, 0)
    cdef Cost first = with_datum(loss, &nothing, machine.values[0] - machine.shift, machine.weights[0])
    if not reserve(<void**>&state.now.pieces, &state.now.capacity, 2, sizeof(Piece)):
        return False
    machine.lowest = Piece(nothing, knot_at(loss, machine.low), -1, 0)
    state.now.pieces[0] = machine.lowest
    state.now.pieces[1] = Piece(first, knot_at(loss, machine.high), 0, 0)
    state.now.size = state.total_pieces = state.most_pieces = 1
    machine.position = 1
    return True


cdef inline void subtract_minimum(Loss* loss, Machine* machine) noexcept nogil:
    """Keep costs near zero, so that a chromosome's total does not eat their precision."""
    cdef int32_t _change
    cdef double lowest
    cdef Py_ssize_t s, i
    if machine.states[0].now.size == 0:
        return
    lowest = minimum(loss, &machine.states[0].now, &_change)
    for s in range(machine.count):
        for i in range(1, machine.states[s].now.size + 1):
            machine.states[s].now.pieces[i].cost.offset -= lowest


cdef inline bint only_ties_matter(Loss* loss, Machine* machine, const Function* source, int step) noexcept nogil:
    cdef Py_ssize_t t = machine.position
    cdef const double* y = machine.values + t
    if not machine.peak_penalty > 0 or not machine.shortcut_since <= t < machine.shortcut_until:
        return False
    if step * (y[0] - (y - 1)[0]) >= 0:
        return False
    return not stair_fits(loss, source, step, <int32_t>t, y, machine.weights + t, machine.shift, machine.peak_penalty)


cdef inline Py_ssize_t make_offers(Loss* loss, Machine* machine, const Edge* edge, Offer** offers) noexcept nogil:
    """`offers` points at room for twice the source's pieces, and then at the first offer."""
    cdef const Function* source = &machine.states[edge.source].now
    cdef int32_t t = <int32_t>machine.position
    # An edge that has just been added has offered none of the old pieces yet.
    cdef int32_t new_since = 0 if t == machine.since else t - 1
    cdef Py_ssize_t count
    if edge.move == ANY:
        return offer_any_mean(loss, source, edge.penalty, machine.is_unconstrained, offers[0])
    if edge.move == STAY:
        return offer_all(source, offers[0])
    if only_ties_matter(loss, machine, source, edge.move):
        return offer_ties(source, edge.penalty, new_since, machine.weights[t - 1], offers[0])
    if edge.move == UP:
        return offer_monotone(loss, source, edge.penalty, new_since, 1, offers[0])
    offers[0] += 2 * source.size
    count = offer_monotone(loss, source, edge.penalty, new_since, -1, offers[0] - 1)
    offers[0] -= count
    return count


cdef inline bint paint(
    Loss* loss, Machine* machine, Function* out, const Function* old, Offer* offers, Py_ssize_t count, Canvas* canvas
) noexcept nogil:
    if not reserve(<void**>&out.pieces, &out.capacity, 3 * (old.size + 2 * count) + 1, sizeof(Piece)):
        return False
    canvas.last = out.pieces
    canvas.last[0] = machine.lowest
    apply_offers(loss, old, offers, count, canvas)
    out.size = canvas.last - out.pieces
    return True


cdef inline bint step_state(Loss* loss, Machine* machine, State* state, Canvas* canvas) noexcept nogil:
    """Write the state's next function."""
    cdef Function nothing = Function(NULL, 0, 0)
    cdef const Function* old = &machine.states[state.kept].now if state.kept >= 0 else &nothing
    cdef const Edge* edge
    cdef Offer* offers
    cdef Py_ssize_t e, i, count, size
    cdef double weight = machine.weights[machine.position]
    canvas.weight = weight
    canvas.flat_weight = 0
    for e in range(state.first_edge, state.last_edge):
        edge = machine.edges + e
        size = machine.states[edge.source].now.size
        if size == 0:
            continue
        if not reserve(<void**>&machine.offers, &machine.offer_capacity, 2 * size, sizeof(Offer)):
            return False
        offers = machine.offers
        count = make_offers(loss, machine, edge, &offers)
        if canvas.weight == 0:
            # The first edge has brought the datum into the function, so these offers bring their own.
            for i in range(count):
                offers[i].cost = with_datum(loss, &offers[i].cost, canvas.value, weight)
            machine.spare, state.next = state.next, machine.spare
            old = &machine.spare
        canvas.copy_link = UNCHANGED if edge.move == STAY else TIED
        if not paint(loss, machine, &state.next, old, offers, count, canvas):
            return False
        canvas.weight = 0
        canvas.flat_weight = weight
    return canvas.weight == 0 or paint(loss, machine, &state.next, old, NULL, 0, canvas)


cdef inline bint take_turn(Loss* loss, Machine* machine) noexcept nogil:
    """Advance by a bounded amount of work. False when memory runs out."""
    cdef Py_ssize_t s, needed, pieces = 0, work = 0
    cdef State* state
    cdef Canvas canvas
    if machine.position == 0 and not start(loss, machine):
        return False
    # In a chain of states, the first has the worst model and would add to the others' size.
    if machine.states[0].last_edge > machine.states[0].first_edge:
        subtract_minimum(loss, machine)
    for s in range(machine.count):
        pieces += machine.states[s].now.size
    canvas.history = &machine.history
    while machine.position < machine.until and work < PIECES_PER_TURN:
        needed = 2 * pieces * machine.fan_out
        if machine.history.size + needed > machine.history.capacity and not make_room_for_changes(machine, needed):
            return False
        canvas.position = <int32_t>machine.position
        canvas.value = machine.values[machine.position] - machine.shift
        for s in range(machine.count):
            if not step_state(loss, machine, machine.states + s, &canvas):
                return False
        pieces = 0
        for s in range(machine.count):
            state = machine.states + s
            state.now, state.next = state.next, state.now
            pieces += state.now.size
            state.total_pieces += state.now.size
            state.most_pieces = max(state.most_pieces, state.now.size)
        work += pieces + 1
        machine.position += 1
    return True
