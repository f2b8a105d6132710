# Piecewise cost functions of the last segment's mean, and one step of their recursion
#
#     target <- min(target, running minimum of source + penalty) + loss of the next datum
#
# The running minimum is never built. It consists of flat stretches, which start at the
# source's local minima, and of copies of the source (equal means on both sides of the
# change). The previous step left target <= source + penalty everywhere, and both have
# had the same datum added since. So a copy can only win where the source changed in that
# step, and all other pieces are skipped. What remains is a handful of Offers.

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t

from cpcore.solvers._core.history cimport APART, History, Link, record_change
from cpcore.solvers._core.losses cimport (
    Cost,
    Gaussian,
    Knot,
    Loss,
    best_mean,
    difference,
    knot_at,
    rounding_at,
    slope_at,
    value_at,
    with_datum,
    zero_between,
)


ctypedef struct Piece:
    Cost cost
    Knot high          # the low end is the previous piece's high
    int32_t change     # the node of the last change
    int32_t position   # the step that made that node, to tell new pieces by

# pieces[0] holds only the domain's low end; pieces[1..size] tile the domain. Size 0 is infinity.
ctypedef struct Function:
    Piece* pieces
    Py_ssize_t size
    Py_ssize_t capacity
    Py_ssize_t lowest  # the piece with the least offset; 0 if that is not known

# A way to start a new segment, for the means from low to high. Flat when its weight is 0.
ctypedef struct Offer:
    Cost cost
    Knot low
    Knot high
    int32_t parent

# The function being written, and the datum that is added to each piece on the way.
ctypedef struct Canvas:
    Piece* last
    History* history
    double value
    double weight
    int32_t position     # in steps
    int32_t place        # in the data as given, of which a step may take several
    int16_t span
    double flat_weight   # that of an offer which copies no piece
    Link copy_link       # what an offer that does copy one stands for


cdef inline Knot lowest_knot(Loss* loss, const Piece* piece) noexcept nogil:
    cdef double mean = best_mean(loss, &piece.cost)
    if mean <= (piece - 1).high.mean:
        return (piece - 1).high
    if mean >= piece.high.mean:
        return piece.high
    return knot_at(loss, mean)


cdef inline const Piece* lowest_piece(Loss* loss, const Function* function, Knot* where, double* cost) noexcept nogil:
    cdef const Piece* piece
    cdef const Piece* best = function.pieces + 1
    cdef Py_ssize_t i
    cdef double value, lowest = INFINITY
    cdef bint falling = True
    cdef Knot bottom
    where[0] = best.high
    for i in range(1, function.size + 1):
        piece = function.pieces + i
        if slope_at(loss, &piece.cost, &piece.high) < 0 and i < function.size:
            falling = True
        elif falling or slope_at(loss, &piece.cost, &(piece - 1).high) < 0:
            falling = False
            bottom = lowest_knot(loss, piece)
            value = value_at(loss, &piece.cost, &bottom)
            if value < lowest:
                lowest, best, where[0] = value, piece, bottom
    cost[0] = lowest
    return best


cdef inline double minimum(Loss* loss, const Function* function, int32_t* change) noexcept nogil:
    """The lowest cost; `change` receives the last change of the model that has it."""
    cdef Knot _where
    cdef double lowest
    change[0] = lowest_piece(loss, function, &_where, &lowest).change
    return lowest


cdef inline const Piece* best_model(
    Loss* loss, const Function* source, bint is_unconstrained, Knot* where, double* cost
) noexcept nogil:
    """As `lowest_piece`."""
    cdef Py_ssize_t i, chosen = 1
    cdef double value, lowest = source.pieces[1].cost.offset
    cdef bint is_plain = is_unconstrained and Loss is Gaussian
    if not is_plain:
        return lowest_piece(loss, source, where, cost)
    # Without a constraint every piece is a real model at every mean, so its interval can be ignored.
    if source.lowest:
        chosen = source.lowest
    else:
        for i in range(2, source.size + 1):
            value = source.pieces[i].cost.offset
            chosen = i if value < lowest else chosen
            lowest = value if value < lowest else lowest
    where[0] = knot_at(loss, source.pieces[chosen].cost.centre)
    cost[0] = source.pieces[chosen].cost.offset
    return source.pieces + chosen


cdef inline Py_ssize_t offer_any_mean(
    Loss* loss, const Function* source, double penalty, bint is_unconstrained, Offer* offer
) noexcept nogil:
    cdef Knot _where
    cdef double lowest
    cdef int32_t parent = best_model(loss, source, is_unconstrained, &_where, &lowest).change
    offer[0] = Offer(Cost(0, 0, lowest + penalty), source.pieces[0].high, source.pieces[source.size].high, parent)
    return 1


cdef inline Py_ssize_t offer_all(const Function* source, Offer* offers) noexcept nogil:
    """Copies of all pieces, for a model that passes into another state without a change."""
    cdef const Piece* piece
    cdef Py_ssize_t i
    for i in range(source.size):
        piece = source.pieces + i + 1
        offers[i] = Offer(piece.cost, (piece - 1).high, piece.high, piece.change)
    return source.size


cdef inline const Knot* near_knot(const Piece* piece, int step) noexcept nogil:
    return &(piece - 1).high if step > 0 else &piece.high


cdef inline const Knot* far_knot(const Piece* piece, int step) noexcept nogil:
    return &piece.high if step > 0 else &(piece - 1).high


cdef inline Knot* near_end(Offer* offer, int step) noexcept nogil:
    return &offer.low if step > 0 else &offer.high


cdef inline Knot* far_end(Offer* offer, int step) noexcept nogil:
    return &offer.high if step > 0 else &offer.low


cdef inline Py_ssize_t offer_monotone(
    Loss* loss, const Function* source, double penalty, int32_t new_since, int step, Offer* offers
) noexcept nogil:
    """Offers for a change up (step 1: min-less) or down (step -1: min-more), written from offers[0] on by `step`.

    Pieces whose change lies at `new_since` or later are new. At most 2 * size offers are made.
    """
    cdef const Piece* piece = source.pieces + (1 if step > 0 else source.size)
    cdef const Knot* edge = &source.pieces[source.size if step > 0 else 0].high
    cdef const Knot* near
    cdef const Knot* far
    cdef Offer* offer = offers
    cdef double value = 0, level = INFINITY   # of the flat offer that is open, if any
    cdef bint falling = True, turns, dips
    cdef Knot bottom, start
    cdef Cost gap
    cdef const Piece* end = piece + step * source.size
    piece -= step
    while True:
        piece += step
        if not falling:
            # Most pieces rise from end to end, or are old and fall from end to end.
            while piece != end and step * slope_at(loss, &piece.cost, near_knot(piece, step)) >= 0:
                piece += step
        while (
            piece != end
            and piece.position < new_since
            and step * slope_at(loss, &piece.cost, far_knot(piece, step)) < 0
        ):
            piece += step
        if piece == end:
            break
        near, far = near_knot(piece, step), far_knot(piece, step)
        turns = step * slope_at(loss, &piece.cost, far) >= 0
        dips = step * slope_at(loss, &piece.cost, near) < 0
        falling = not turns
        bottom = lowest_knot(loss, piece) if turns else far[0]
        value = value_at(loss, &piece.cost, &bottom)
        if value >= level:
            continue
        start = bottom
        if dips and piece.position >= new_since:
            start = near[0]
            if level < INFINITY and value_at(loss, &piece.cost, near) > level:
                gap = piece.cost
                gap.offset -= level
                start = zero_between(loss, &gap, near, &bottom)
        if level < INFINITY:
            far_end(offer - step, step)[0] = start
            level = INFINITY
        if start.mean != bottom.mean:
            offer.cost = piece.cost
            offer.cost.offset += penalty
            offer.parent = piece.change
            near_end(offer, step)[0] = start
            far_end(offer, step)[0] = bottom
            offer += step
        if turns:
            level = value
            offer.cost = Cost(0, 0, value + penalty)
            offer.parent = piece.change
            near_end(offer, step)[0] = bottom
            far_end(offer, step)[0] = edge[0]
            offer += step
    return (offer - offers) * step


cdef inline void add_datum(Loss* loss, Function* function, double value, double weight) noexcept nogil:
    """To every piece, in place."""
    cdef Piece* pieces = function.pieces
    cdef Py_ssize_t i, chosen = 0
    cdef double lowest = INFINITY
    cdef Cost cost
    for i in range(1, function.size + 1):
        cost = with_datum(loss, &pieces[i].cost, value, weight)
        pieces[i].cost = cost
        if Loss is Gaussian:
            chosen = i if cost.offset < lowest else chosen
            lowest = cost.offset if cost.offset < lowest else lowest
    function.lowest = chosen


cdef inline void carry(Loss* loss, Piece* out, const Piece* piece, double value, double weight) noexcept nogil:
    out.cost = with_datum(loss, &piece.cost, value, weight)
    out.high = piece.high
    out.change = piece.change
    out.position = piece.position


cdef inline void keep(Loss* loss, Canvas* canvas, const Piece* piece, const Knot* high) noexcept nogil:
    """Continue the canvas with an old piece up to `high`."""
    if high.mean > canvas.last.high.mean:
        canvas.last += 1
        carry(loss, canvas.last, piece, canvas.value, canvas.weight)
        canvas.last.high = high[0]


cdef inline const Piece* keep_up_to(Loss* loss, Canvas* canvas, const Piece* piece, double mean) noexcept nogil:
    """Keep the pieces that end before `mean`, and give the next."""
    cdef double value = canvas.value, weight = canvas.weight
    cdef Piece* out = canvas.last
    if piece.high.mean < mean and piece.high.mean <= out.high.mean:
        piece += 1
    while piece.high.mean < mean:
        out += 1
        carry(loss, out, piece, value, weight)
        piece += 1
    canvas.last = out
    return piece


cdef inline const Piece* keep_below(Loss* loss, Canvas* canvas, const Piece* piece, const Offer* flat) noexcept nogil:
    """Keep the pieces that end inside a flat offer and below it; the first starts below it. Most pieces go this way."""
    cdef double value = canvas.value, weight = canvas.weight, level = flat.cost.offset, limit = flat.high.mean
    cdef Piece* out = canvas.last
    while piece.high.mean < limit and value_at(loss, &piece.cost, &piece.high) <= level:
        out += 1
        carry(loss, out, piece, value, weight)
        piece += 1
    canvas.last = out
    return piece


cdef inline void accept(
    Loss* loss, Canvas* canvas, const Offer* offer, int32_t* change, const Knot* high
) noexcept nogil:
    """Continue the canvas with an offer up to `high`; `change` is 0 until the offer has a node."""
    cdef Piece* out = canvas.last
    cdef Link link
    if high.mean <= out.high.mean:
        return
    if change[0] == 0:
        link = canvas.copy_link if offer.cost.weight > canvas.flat_weight else APART
        change[0] = record_change(canvas.history, canvas.place, offer.parent, link, canvas.span)
    if out.change != change[0]:
        out += 1
        out.cost = with_datum(loss, &offer.cost, canvas.value, canvas.weight)
        out.change = change[0]
        out.position = canvas.position
        canvas.last = out
    out.high = high[0]


cdef inline bint negative_part(
    Loss* loss, const Cost* cost, double at_low, double at_high, double tie, Knot* low, Knot* high
) noexcept nogil:
    """Narrow [low, high] to where a convex Cost is negative; False if that is nowhere."""
    cdef Knot inside
    if at_low < -tie:
        inside = low[0]
    elif at_high < -tie:
        inside = high[0]
    elif slope_at(loss, cost, low) >= 0 or slope_at(loss, cost, high) <= 0:
        return False
    else:
        inside = knot_at(loss, best_mean(loss, cost))
        if value_at(loss, cost, &inside) >= -tie:
            return False
    if at_low > tie:
        low[0] = zero_between(loss, cost, low, &inside)
    if at_high > tie:
        high[0] = zero_between(loss, cost, high, &inside)
    return True


cdef inline void contest(
    Loss* loss, Canvas* canvas, const Piece* piece, const Offer* offer, int32_t* change,
    const Knot* low, const Knot* high, double at_low, double at_high,
) noexcept nogil:
    """Paint the offer where it beats the piece in [low, high], given by how much it does at the ends.

    Ties go to the piece; otherwise slivers multiply.
    """
    cdef double tie = rounding_at(loss, &piece.cost, low if at_low < at_high else high)
    cdef Knot first = low[0], last = high[0]
    cdef Cost gap
    if piece.cost.weight >= offer.cost.weight:
        if at_low <= tie and at_high <= tie:
            return
        keep(loss, canvas, piece, low)
        if piece.cost.weight > offer.cost.weight:
            gap = difference(loss, &piece.cost, &offer.cost)
            if negative_part(loss, &gap, at_low, at_high, tie, &first, &last):
                accept(loss, canvas, offer, change, &first)
                if last.mean == high.mean:
                    return
                keep(loss, canvas, piece, &last)
        accept(loss, canvas, offer, change, high)
    else:
        gap = difference(loss, &offer.cost, &piece.cost)
        if negative_part(loss, &gap, -at_low, -at_high, tie, &first, &last):
            keep(loss, canvas, piece, &first)
            accept(loss, canvas, offer, change, &last)


cdef inline void apply_offers(
    Loss* loss, const Function* target, const Offer* offers, Py_ssize_t count, Canvas* canvas
) noexcept nogil:
    """Write min(target, offers) + datum. Offers are disjoint and ascending; at most 3 * (size + 2 * count) pieces."""
    cdef const Piece* piece = target.pieces + 1
    cdef const Piece* first
    cdef const Offer* offer
    cdef const Knot* low
    cdef const Knot* high
    cdef double at_low, at_high
    cdef int32_t change
    cdef Py_ssize_t i
    for i in range(count):
        offer = offers + i
        change = 0
        if target.size == 0:
            accept(loss, canvas, offer, &change, &offer.high)
            continue
        if offer.high.mean <= offer.low.mean:
            continue
        piece = keep_up_to(loss, canvas, piece, offer.low.mean)
        if piece.high.mean == offer.low.mean:
            keep(loss, canvas, piece, &piece.high)
            piece += 1
        low = &offer.low
        while True:
            if offer.cost.weight == 0:
                at_low = value_at(loss, &piece.cost, low) - offer.cost.offset
                if at_low <= 0:
                    first = piece
                    piece = keep_below(loss, canvas, piece, offer)
                    if piece != first:
                        low = &(piece - 1).high
                        at_low = value_at(loss, &piece.cost, low) - offer.cost.offset
                high = &piece.high if piece.high.mean < offer.high.mean else &offer.high
                at_high = value_at(loss, &piece.cost, high) - offer.cost.offset
            else:
                high = &piece.high if piece.high.mean < offer.high.mean else &offer.high
                at_low = value_at(loss, &piece.cost, low) - value_at(loss, &offer.cost, low)
                at_high = value_at(loss, &piece.cost, high) - value_at(loss, &offer.cost, high)
            if at_low > 0 or at_high > 0 or piece.cost.weight < offer.cost.weight:
                contest(loss, canvas, piece, offer, &change, low, high, at_low, at_high)
            if high == &offer.high:
                break
            keep(loss, canvas, piece, high)
            low = high
            piece += 1
    if target.size:
        piece = keep_up_to(loss, canvas, piece, target.pieces[target.size].high.mean)
        keep(loss, canvas, piece, &piece.high)
