# The way through the data, a stretch at a time, and back to a checkpoint when the best model holds a leap.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from cpcore.solvers._core.history cimport LEAP, Change
from cpcore.solvers._core.hulls cimport MOST_STEPS, Data, merge_stretch
from cpcore.solvers._core.losses cimport Loss
from cpcore.solvers._core.pieces cimport Function, Piece, minimum
from cpcore.solvers._core.stepping cimport PIECES_PER_TURN, Machine, reserve, take_steps


cdef enum:
    # Fewer would waste less on turning back, and more on checkpoints.
    STEPS_BETWEEN_LOOKS = 160

ctypedef struct Checkpoint:
    Py_ssize_t done
    Py_ssize_t position
    Py_ssize_t first_piece   # in the machine's saved ones

# Places count from data.first.
ctypedef struct Course:
    Data data
    Py_ssize_t length
    Py_ssize_t done          # the end of the present stretch
    Py_ssize_t leg_start     # the data that the present graph is for
    Py_ssize_t leg_end
    double budget            # the most that a block's deviance may be
    double boldness          # the share of that in use; it falls at each turning back, and creeps up again
    bint looks_back          # after each stretch; a chain's best models show only at the end
    Checkpoint* checkpoints
    Py_ssize_t checkpoint_count
    Py_ssize_t checkpoint_capacity
    Py_ssize_t furthest      # where it last turned back
    Py_ssize_t retries       # since it got past there


cdef inline bint save(Course* course, Machine* machine) noexcept nogil:
    """Each function is saved with its pieces[0], whose position holds the size."""
    cdef Function* saved = &machine.saved
    cdef const Function* function
    cdef Py_ssize_t s, count = course.checkpoint_count
    if not reserve(<void**>&course.checkpoints, &course.checkpoint_capacity, count + 1, sizeof(Checkpoint)):
        return False
    course.checkpoints[count] = Checkpoint(course.done, machine.position, saved.size)
    course.checkpoint_count += 1
    for s in range(machine.count):
        function = &machine.states[s].now
        if not reserve(<void**>&saved.pieces, &saved.capacity, saved.size + function.size + 1, sizeof(Piece)):
            return False
        saved.pieces[saved.size] = machine.lowest
        saved.pieces[saved.size].position = <int32_t>function.size
        if function.size:
            memcpy(saved.pieces + saved.size + 1, function.pieces + 1, function.size * sizeof(Piece))
        saved.size += function.size + 1
    return True


cdef inline bint turn_back(Course* course, Machine* machine, Py_ssize_t place) noexcept nogil:
    """To the last checkpoint at or before a place."""
    cdef Py_ssize_t s, i, size, end = machine.saved.size
    cdef Function* function
    cdef const Checkpoint* checkpoint = course.checkpoints + course.checkpoint_count - 1
    while checkpoint.done > place:
        end = checkpoint.first_piece
        checkpoint -= 1
    for s in range(machine.count):
        machine.states[s].now.size = 0
    i, s = checkpoint.first_piece, 0
    while i < end:
        function, size = &machine.states[s].now, machine.saved.pieces[i].position
        if not reserve(<void**>&function.pieces, &function.capacity, size + 1, sizeof(Piece)):
            return False
        memcpy(function.pieces, machine.saved.pieces + i, (size + 1) * sizeof(Piece))
        function.size = size
        function.lowest = 0
        i += size + 1
        s += 1
    course.retries = course.retries + 1 if course.done <= course.furthest else 1
    course.furthest = max(course.furthest, course.done)
    course.done = checkpoint.done
    machine.position = machine.until = checkpoint.position
    machine.saved.size = checkpoint.first_piece
    course.checkpoint_count = checkpoint - course.checkpoints
    return True


cdef inline Py_ssize_t open_leaps(Course* course, const Machine* machine, int32_t node) noexcept nogil:
    """Open the blocks that a model leaps over, and give the first place opened.

    A leap that is denied often moves to a block nearby. So each retry opens twice as far around them.
    """
    cdef const Change* change = machine.history.changes + node
    cdef Py_ssize_t last, margin, first = course.length
    cdef Py_ssize_t retries = min(course.retries, 24) if course.done <= course.furthest else 0
    while change.is_bound:
        if change.link == LEAP:
            margin = change.span * ((<Py_ssize_t>1 << retries) - 1)
            last = min(change.position - course.data.first + margin, course.length - 1)
            first = max(change.position - course.data.first - change.span - margin, 0)
            memset(course.data.is_open + first, 1, last - first + 1)
        change = machine.history.changes + change.parent
    return first


cdef inline int32_t best_change(Loss* loss, const Machine* machine) noexcept nogil:
    cdef int32_t change, best = 0
    cdef double cost, lowest = INFINITY
    cdef Py_ssize_t s
    for s in range(machine.count):
        if machine.states[s].now.size:
            cost = minimum(loss, &machine.states[s].now, &change)
            if cost < lowest:
                lowest, best = cost, change
    return best


cdef inline bint start_stretch(Loss* loss, Course* course, Machine* machine) noexcept nogil:
    cdef Py_ssize_t most = STEPS_BETWEEN_LOOKS if course.looks_back else MOST_STEPS
    cdef Py_ssize_t end = merge_stretch(
        loss, &machine.steps, &course.data, course.done, course.leg_end, course.boldness * course.budget, most
    )
    if (course.checkpoint_count == 0 or machine.steps.has_blocks) and not save(course, machine):
        return False
    course.done = end
    machine.since = machine.position
    machine.until = machine.position + machine.steps.count
    return True


cdef inline bint take_turn(Loss* loss, Course* course, Machine* machine) noexcept nogil:
    """A bounded amount of work, within the leg. False when memory runs out."""
    cdef Py_ssize_t work = 0
    cdef int32_t node
    while work < PIECES_PER_TURN:
        if machine.position == machine.until:
            if not course.leg_start <= course.done < course.leg_end:
                break
            if not start_stretch(loss, course, machine):
                return False
            work += course.done - machine.steps.places[0] + course.data.first
        if not take_steps(loss, machine, &work):
            return False
        if machine.position == machine.until and course.looks_back:
            # Inside a peak, a leap into it seems best until the peak ends. So the last change is left for later.
            node = machine.history.changes[best_change(loss, machine)].parent
            if not machine.history.changes[node].is_bound:
                course.boldness = min(course.boldness * (1.04 if machine.steps.has_blocks else 1.01), 1)
                continue
            course.boldness = max(course.boldness * 0.75, 0.03)
            if not turn_back(course, machine, open_leaps(course, machine, node)):
                return False
    return True
