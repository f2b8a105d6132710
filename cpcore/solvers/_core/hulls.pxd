# Skipping the background exactly: most data are merged before the recursion sees them.
#
# A change at position t lies before datum t. Positions are grouped into blocks that share none.
#
# One change in a block. Hold all means fixed. Each loss here is linear in a datum's weight w and in w y,
# so the total is linear in the cumulative sums (W[t], S[t]) at the change. A linear function is least on a
# vertex of the convex hull of the block's points. Moving the change there keeps every mean, state and charge,
# and meets no other change. So the other positions can go, and the data between two vertices become one.
#
# More changes in a block. Such a model costs at least the best one that enters the block in its state, plus
# the charges that its changes need, plus the least loss that each datum in the block could have by itself.
# A "leap" offers that cost to every mean at the block's end.
#
# Every model thus has a counterpart among the merged data and leaps that costs no more. If the best of
# these uses no leap, it is a real model, and so the true optimum. Otherwise course.pxd opens the blocks that
# it leaps over, and solves again. How blocks are chosen affects the time alone. A leap gains its block's
# deviance for nothing, so blocks end before that reaches a budget well under the price of a change.

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from cpcore.solvers._core.losses cimport Cost, Gaussian, Knot, Loss, knot_at, regret_reaches, value_at


cdef enum:
    MOST_STEPS = 1000     # that are made at a time, and then up to a block more
    LEAF = 8              # blocks grow by this many
    SHORTEST_BLOCK = 16
    LONGEST_BLOCK = 1024
    STRETCH = MOST_STEPS + LONGEST_BLOCK + 1
    HULL_PASSES = 10
    REMEMBERED = 64

cdef enum Role:
    ORDINARY
    BLOCK_START
    BLOCK_END

# What the recursion takes in: one datum a step.
ctypedef struct Steps:
    double values[STRETCH]
    double weights[STRETCH]
    double floors[STRETCH]     # at a block's end, the least loss of its data
    int32_t places[STRETCH]    # where each starts in the data as given
    uint8_t roles[STRETCH]
    Py_ssize_t count
    bint has_blocks

ctypedef struct Data:
    const double* values
    const double* weights
    uint8_t* is_open           # for each position: it may not be in a block
    int32_t first              # the position of values[0]
    double lowest_mean
    double last_mean           # of the last block
    # Counts repeat, so their own least losses are remembered, and spare a logarithm each.
    double known_values[REMEMBERED]
    double known_losses[REMEMBERED]

ctypedef struct Block:
    Py_ssize_t length          # in data; it has one more position
    double weight
    double mean
    double floor


cdef inline double own_loss(Loss* loss, Data* data, double value) noexcept nogil:
    cdef uint64_t bits
    cdef Cost cost = Cost(1, value, 0)
    cdef Knot knot
    memcpy(&bits, &value, 8)
    cdef Py_ssize_t slot = (bits * <uint64_t>0x9E3779B97F4A7C15ULL) >> 58
    if data.known_values[slot] != value:
        knot = knot_at(loss, value)
        data.known_values[slot] = value
        data.known_losses[slot] = value_at(loss, &cost, &knot) if value > 0 else 0
    return data.known_losses[slot]


cdef inline Block grow_block(Loss* loss, Data* data, Py_ssize_t start, Py_ssize_t room, double budget) noexcept nogil:
    cdef const double* y = data.values + start
    cdef const double* w = data.weights + start
    cdef Block block = Block(0, 0, 0, 0)
    cdef Cost sums = Cost(0, 0, 0)
    cdef Knot knot
    cdef double pivot = y[0] if Loss is Gaussian else 0, own = 0, deviance, mean
    cdef uint64_t opened
    cdef Py_ssize_t i
    while block.length + LEAF <= room and not data.is_open[start]:
        memcpy(&opened, data.is_open + start + block.length + 1, LEAF)
        if opened:
            break
        for i in range(block.length, block.length + LEAF):
            sums.weight += w[i]
            sums.centre += w[i] * (y[i] - pivot)
            own += w[i] * ((y[i] - pivot) * (y[i] - pivot) if Loss is Gaussian else own_loss(loss, data, y[i]))
        mean = sums.centre / sums.weight
        if Loss is Gaussian:
            deviance = own - mean * sums.centre
        else:
            knot = knot_at(loss, max(mean, data.lowest_mean))
            deviance = value_at(loss, &sums, &knot) - own
        if not deviance <= budget:
            break
        block = Block(block.length + LEAF, sums.weight, mean + pivot, 0 if Loss is Gaussian else own)
    return block


cdef inline Block choose_block(Loss* loss, Data* data, Py_ssize_t start, Py_ssize_t room, double budget) noexcept nogil:
    """One that stands out from the block before may be a whole peak, with both its changes. Half of it is not."""
    cdef Block block = grow_block(loss, data, start, room, budget)
    if block.length < SHORTEST_BLOCK:
        return block
    if regret_reaches(loss, block.mean, data.last_mean, budget / block.weight):
        block = grow_block(loss, data, start, block.length // 2, budget)
    if block.length >= SHORTEST_BLOCK:
        data.last_mean = block.mean if Loss is Gaussian else max(block.mean, data.lowest_mean)
    return block


cdef inline void mark_side(
    const double* x, const double* y, int32_t* points, Py_ssize_t count, double side, uint8_t* is_kept
) noexcept nogil:
    """Of the points between the first and the last, those that bulge to this side.

    Each pass drops all points that their two neighbours hide, which needs no branch. What is left when the
    passes run out includes the hull.
    """
    cdef Py_ssize_t i, kept, _pass
    cdef int32_t before, here, after
    for _pass in range(HULL_PASSES):
        before, kept = points[0], 1
        for i in range(1, count - 1):
            here, after = points[i], points[i + 1]
            points[kept] = here
            kept += side * (
                (y[here] - y[before]) * (x[after] - x[before]) - (y[after] - y[before]) * (x[here] - x[before])
            ) >= 0
            before = here
        points[kept] = points[count - 1]
        if kept + 1 == count:
            break
        count = kept + 1
    for i in range(count):
        is_kept[points[i]] = 1


cdef inline void mark_hull(const double* y, const double* w, const Block* block, uint8_t* is_kept) noexcept nogil:
    """With the sums taken around the block's mean, its chord is level, and each vertex a turn away from it."""
    cdef double weights[LONGEST_BLOCK + 1]
    cdef double areas[LONGEST_BLOCK + 1]
    cdef int32_t upper[LONGEST_BLOCK + 1]
    cdef int32_t lower[LONGEST_BLOCK + 1]
    cdef Py_ssize_t i, uppers = 1, lowers = 1
    cdef double weight = 0, area = 0
    weights[0] = areas[0] = 0
    upper[0] = lower[0] = 0
    for i in range(1, block.length + 1):
        weight += w[i - 1]
        area += w[i - 1] * (y[i - 1] - block.mean)
        weights[i], areas[i] = weight, area
        upper[uppers] = lower[lowers] = <int32_t>i
        if i < block.length:
            uppers += (area > 0) & (y[i] < y[i - 1])
            lowers += (area < 0) & (y[i] > y[i - 1])
    memset(is_kept, 0, block.length + 1)
    mark_side(weights, areas, upper, uppers + 1, 1, is_kept)
    mark_side(weights, areas, lower, lowers + 1, -1, is_kept)


cdef inline void add_step(Steps* steps, double value, double weight, Py_ssize_t place, Role role) noexcept nogil:
    steps.values[steps.count] = value
    steps.weights[steps.count] = weight
    steps.places[steps.count] = <int32_t>place
    steps.roles[steps.count] = role
    steps.count += 1


cdef inline void add_block(
    Loss* loss, Steps* steps, const Data* data, Py_ssize_t start, const Block* block
) noexcept nogil:
    cdef const double* y = data.values + start
    cdef const double* w = data.weights + start
    cdef uint8_t is_kept[LONGEST_BLOCK + 1]
    cdef Py_ssize_t first, i = 0
    cdef double weight, area, squares, value, floor = block.floor
    mark_hull(y, w, block, is_kept)
    while i < block.length:
        first, weight, area, squares = i, w[i], 0, 0
        i += 1
        while not is_kept[i]:
            weight += w[i]
            area += w[i] * (y[i] - y[first])
            squares += w[i] * (y[i] - y[first]) * (y[i] - y[first])
            i += 1
        value = y[first] + area / weight
        if Loss is Gaussian:
            # Merging spares every other model these squares.
            floor -= squares - area * area / weight
        else:
            value = max(value, 0)
        add_step(steps, value, weight, data.first + start + first, ORDINARY if first else BLOCK_START)
    steps.floors[steps.count] = floor
    add_step(steps, y[i], w[i], data.first + start + i, BLOCK_END)


cdef inline Py_ssize_t merge_stretch(
    Loss* loss, Steps* steps, Data* data, Py_ssize_t start, Py_ssize_t end, double budget, Py_ssize_t most
) noexcept nogil:
    """Make steps, about `most` if there are blocks, and give how far they reach. Position 0 is in no block."""
    cdef Block block = Block(0, 0, 0, 0)
    cdef Py_ssize_t i, last
    steps.count = 0
    steps.has_blocks = False
    while start < end and steps.count < (most if steps.has_blocks else MOST_STEPS):
        if budget > 0 and data.first + start > 0:
            block = choose_block(loss, data, start, min(end - 1 - start, <Py_ssize_t>LONGEST_BLOCK), budget)
        if block.length >= SHORTEST_BLOCK:
            if steps.count >= most:
                break
            add_block(loss, steps, data, start, &block)
            steps.has_blocks = True
            start += block.length + 1
            continue
        last = min(start + SHORTEST_BLOCK, end)
        for i in range(start, last):
            add_step(steps, data.values[i], data.weights[i], data.first + i, ORDINARY)
        start = last
    return start
