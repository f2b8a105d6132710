# One step of the recursion for all states: each takes the best of the edges into it, and then the next datum.

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.stdlib cimport realloc

from cpcore.solvers._core.free_shortcut cimport possible_direction
from cpcore.solvers._core.history cimport LEAP, TIED, UNCHANGED, Change, History, drop_unmarked, renumber_marked
from cpcore.solvers._core.hulls cimport BLOCK_END, BLOCK_START, Steps
from cpcore.solvers._core.losses cimport Cost, Knot, Loss, knot_at, with_datum
from cpcore.solvers._core.pieces cimport (
    Canvas,
    Function,
    Offer,
    Piece,
    add_datum,
    apply_offers,
    best_model,
    minimum,
    offer_all,
    offer_any_mean,
    offer_monotone,
)
from cpcore.solvers._core.shortcut cimport offer_ties, stair_fits


cdef enum:
    # About 20 ms of work between looks at Ctrl-C.
    PIECES_PER_TURN = 2_000_000
    MOST_CHANGES = 2_000_000_000
    # The shortcuts' proofs look this many data each way, and hold only where the graph stays the same.
    SHORTCUT_REACH = 4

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
    int first_leap    # the leaps into it
    int last_leap
    double held       # its least cost where the present block started
    int32_t held_change
    double least_gain  # of a change into it, in an optimum
    int64_t total_pieces
    int64_t most_pieces

# The last question to which the shortcut said no. A chain's states mostly ask the same.
ctypedef struct Refusal:
    int behind
    double mean
    double least_gain

ctypedef struct Machine:
    State* states
    Py_ssize_t count
    Edge* edges
    Edge* leaps
    Py_ssize_t fan_out      # the most edges out of one state
    History history
    Offer* offers
    Py_ssize_t offer_capacity
    Function spare
    Piece lowest            # what every function has as pieces[0]
    Knot highest
    Function saved          # the pieces of all checkpoints, from index 0
    Steps steps             # of the present stretch
    double low, high, shift
    Py_ssize_t position     # in steps, of all stretches so far
    Py_ssize_t since        # where the present stretch started
    Py_ssize_t until
    int64_t steps_taken     # also those that were taken again
    int32_t block_start
    bint is_unconstrained   # no edge has ever had a direction
    double peak_penalty     # 0 unless the edges are the up-down loop
    bint steps_freely       # no edge has a direction, and the states have their least gains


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
    for i in range(machine.saved.size):
        changes[machine.saved.pieces[i].change].mark = 1
    for s in range(machine.count):
        changes[machine.states[s].held_change].mark = 1
        function = &machine.states[s].now
        for i in range(1, function.size + 1):
            changes[function.pieces[i].change].mark = 1
    renumber_marked(&machine.history)
    for i in range(machine.saved.size):
        machine.saved.pieces[i].change = changes[machine.saved.pieces[i].change].mark
    for s in range(machine.count):
        machine.states[s].held_change = changes[machine.states[s].held_change].mark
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
    cdef Cost first = with_datum(loss, &nothing, machine.steps.values[0] - machine.shift, machine.steps.weights[0])
    if not reserve(<void**>&state.now.pieces, &state.now.capacity, 2, sizeof(Piece)):
        return False
    machine.lowest = Piece(nothing, knot_at(loss, machine.low), 0, 0)
    state.now.pieces[0] = machine.lowest
    machine.highest = knot_at(loss, machine.high)
    state.now.pieces[1] = Piece(first, machine.highest, 0, 0)
    state.now.size = 1
    state.now.lowest = 0
    state.total_pieces += 1
    state.most_pieces = max(state.most_pieces, 1)
    machine.position = 1
    machine.steps_taken += 1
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
        machine.states[s].held -= lowest
        for i in range(1, machine.states[s].now.size + 1):
            machine.states[s].now.pieces[i].cost.offset -= lowest


cdef inline bint is_well_inside(const Machine* machine) noexcept nogil:
    return machine.since + SHORTCUT_REACH <= machine.position < machine.until - SHORTCUT_REACH


cdef inline bint only_ties_matter(Loss* loss, Machine* machine, const Function* source, int step) noexcept nogil:
    cdef Py_ssize_t t = machine.position
    cdef const double* y = machine.steps.values + (t - machine.since)
    cdef const double* w = machine.steps.weights + (t - machine.since)
    if not machine.peak_penalty > 0 or not is_well_inside(machine):
        return False
    if step * (y[0] - (y - 1)[0]) >= 0:
        return False
    return not stair_fits(loss, source, step, <int32_t>t, y, w, machine.shift, machine.peak_penalty)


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
        return offer_ties(source, edge.penalty, new_since, machine.steps.weights[t - 1 - machine.since], offers[0])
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
    out.lowest = 0
    return True


cdef inline bint step_state(Loss* loss, Machine* machine, State* state, Canvas* canvas) noexcept nogil:
    """Write the state's next function."""
    cdef Function nothing = Function(NULL, 0, 0, 0)
    cdef const Function* old = &machine.states[state.kept].now if state.kept >= 0 else &nothing
    cdef const Edge* edge
    cdef Offer* offers
    cdef Py_ssize_t e, i, count, size
    cdef double weight = machine.steps.weights[machine.position - machine.since]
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


cdef inline bint step_freely(
    Loss* loss, Machine* machine, State* state, Canvas* canvas, Refusal* refusal
) noexcept nogil:
    """For a state that stays in itself, and has at most one other edge, without a direction. Writes `now`."""
    cdef Py_ssize_t at = machine.position - machine.since
    cdef const double* y = machine.steps.values + at
    cdef const double* w = machine.steps.weights + at
    cdef const Edge* edge = machine.edges + state.first_edge
    cdef const Piece* best
    cdef Offer offer
    cdef Knot mean
    cdef double lowest, value = canvas.value, weight = w[0]
    cdef int behind, ahead = <int>(machine.until - machine.position), direction = 0
    if state.last_edge > state.first_edge:
        best = best_model(loss, &machine.states[edge.source].now, machine.is_unconstrained, &mean, &lowest)
        behind = <int>(machine.position - best.position)
        if behind != refusal.behind or mean.mean != refusal.mean or state.least_gain < refusal.least_gain:
            direction = possible_direction(loss, y, w, machine.shift, mean.mean, behind, ahead, state.least_gain)
            if direction == 0:
                refusal[0] = Refusal(behind, mean.mean, state.least_gain)
    if direction == 0:
        add_datum(loss, &state.now, value, weight)
        return True
    offer = Offer(
        Cost(0, 0, lowest + edge.penalty), machine.lowest.high, state.now.pieces[state.now.size].high, best.change
    )
    # A state's own best mean lies below the offer, so half an offer leaves its function without a jump.
    if machine.states + edge.source == state and offer.low.mean < mean.mean < offer.high.mean:
        if direction > 0:
            offer.low = mean
        else:
            offer.high = mean
    canvas.weight = weight
    canvas.flat_weight = 0
    if not paint(loss, machine, &state.next, &state.now, &offer, 1, canvas):
        return False
    state.now, state.next = state.next, state.now
    return True


cdef inline bint step_all(Loss* loss, Machine* machine, Canvas* canvas) noexcept nogil:
    cdef Py_ssize_t s
    cdef Refusal refusal = Refusal(-1, 0, 0)
    if machine.steps_freely and is_well_inside(machine) and machine.states[machine.count - 1].now.size:
        # Each state's source comes before it, and has to be read before it is written.
        for s in range(machine.count - 1, -1, -1):
            if not step_freely(loss, machine, machine.states + s, canvas, &refusal):
                return False
        return True
    for s in range(machine.count):
        if not step_state(loss, machine, machine.states + s, canvas):
            return False
    for s in range(machine.count):
        machine.states[s].now, machine.states[s].next = machine.states[s].next, machine.states[s].now
    return True


cdef inline void enter_block(Loss* loss, Machine* machine, int32_t place) noexcept nogil:
    cdef Py_ssize_t s
    cdef State* state
    machine.block_start = place
    for s in range(machine.count):
        state = machine.states + s
        state.held = minimum(loss, &state.now, &state.held_change) if state.now.size else INFINITY


cdef inline bint leap(Loss* loss, Machine* machine, State* state, Canvas* canvas) noexcept nogil:
    """Offer the cheapest leap over the block that has just ended. The step's datum is in the function already."""
    cdef Py_ssize_t e, at = machine.position - machine.since
    cdef const State* source
    cdef Offer offer
    offer.cost = Cost(0, 0, INFINITY)
    for e in range(state.first_leap, state.last_leap):
        source = machine.states + machine.leaps[e].source
        if source.held + machine.leaps[e].penalty < offer.cost.offset:
            offer.cost.offset = source.held + machine.leaps[e].penalty
            offer.parent = source.held_change
    if offer.cost.offset == INFINITY:
        return True
    offer.cost.offset += machine.steps.floors[at]
    offer.cost = with_datum(loss, &offer.cost, canvas.value, machine.steps.weights[at])
    offer.low, offer.high = machine.lowest.high, machine.highest
    canvas.weight = canvas.flat_weight = 0
    canvas.copy_link = LEAP
    canvas.span = <int16_t>(canvas.place - machine.block_start)
    if not paint(loss, machine, &state.next, &state.now, &offer, 1, canvas):
        return False
    state.now, state.next = state.next, state.now
    return True


cdef inline bint take_steps(Loss* loss, Machine* machine, Py_ssize_t* work) noexcept nogil:
    """Through the stretch, or until `work` is a turn's. False when memory runs out."""
    cdef Py_ssize_t s, at, needed, pieces = 0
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
    canvas.span = 0
    canvas.copy_link = TIED
    while machine.position < machine.until and work[0] < PIECES_PER_TURN:
        needed = 2 * pieces * machine.fan_out + machine.count
        if machine.history.size + needed > machine.history.capacity and not make_room_for_changes(machine, needed):
            return False
        at = machine.position - machine.since
        canvas.position = <int32_t>machine.position
        canvas.place = machine.steps.places[at]
        canvas.value = machine.steps.values[at] - machine.shift
        if machine.steps.roles[at] == BLOCK_START:
            enter_block(loss, machine, canvas.place)
        if not step_all(loss, machine, &canvas):
            return False
        pieces = 0
        for s in range(machine.count):
            state = machine.states + s
            if machine.steps.roles[at] == BLOCK_END and not leap(loss, machine, state, &canvas):
                return False
            pieces += state.now.size
            state.total_pieces += state.now.size
            state.most_pieces = max(state.most_pieces, state.now.size)
        work[0] += pieces + 1
        machine.position += 1
        machine.steps_taken += 1
    return True
