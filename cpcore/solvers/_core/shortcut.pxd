# An exact shortcut for the penalised up-down form: it spares about half of all offers.
#
# Take a step up at t, from a mean m1 to a higher m2, where the data falls: y[t - 1] > y[t].
# Then y[t - 1] is better off under m2, or y[t] under m1, so moving the step by one lowers the
# loss. An optimum can hold such a step only if that move would empty a segment. A lone segment
# of one datum has the datum as its mean, and gains nothing by giving it away. With a positive
# penalty no three segments share a mean. What remains is a "stair": two tied segments of one
# datum each, with the data rising from the first to the second.
#
#   - The stair lies before t. Then the source has a piece that was tied one step ago and has
#     its minimum inside its interval.
#   - The stair lies at t and t + 1. Merging it into m1 saves one penalty, so y[t + 1] has to
#     lose at least that much under m1.
#
# If neither is possible, only changes between equal means need to be offered at t.
# Steps down mirror this.

from libc.stdint cimport int32_t

from cpcore.solvers._core.losses cimport Loss, best_mean, regret_reaches, slope_at
from cpcore.solvers._core.pieces cimport Function, Offer, Piece, far_knot, near_knot


cdef inline bint stair_fits(
    Loss* loss, const Function* source, int step, int32_t t, const double* y, const double* w, double shift,
    double penalty,
) noexcept nogil:
    """`y` and `w` point at datum t, which has a neighbour on each side."""
    cdef const Piece* piece
    cdef Py_ssize_t i
    cdef double mean
    if t >= 2 and step * ((y - 1)[0] - (y - 2)[0]) > 0:
        for i in range(1, source.size + 1):
            piece = source.pieces + i
            if piece.position == t - 1 and piece.cost.weight > (w - 1)[0]:
                if slope_at(loss, &piece.cost, &(piece - 1).high) <= 0 <= slope_at(loss, &piece.cost, &piece.high):
                    return True
    if step * (y[1] - y[0]) <= 0:
        return False
    # Of all possible m1, the first local minimum is the furthest from y[t + 1].
    piece = source.pieces + (1 if step > 0 else source.size)
    for _ in range(source.size - 1):
        if step * slope_at(loss, &piece.cost, far_knot(piece, step)) >= 0:
            break
        piece += step
    mean = best_mean(loss, &piece.cost)
    if step * (mean - near_knot(piece, step).mean) < 0:
        mean = near_knot(piece, step).mean
    return step * (y[1] - shift - mean) > 0 and regret_reaches(loss, y[1] - shift, mean, 0.999 * penalty / w[1])


cdef inline Py_ssize_t offer_ties(
    const Function* source, double penalty, int32_t new_since, double last_weight, Offer* offers
) noexcept nogil:
    """Copies of the new pieces. One that is a copy itself holds more than the last datum, and cannot win."""
    cdef const Piece* piece
    cdef Py_ssize_t i, count = 0
    for i in range(1, source.size + 1):
        piece = source.pieces + i
        if piece.position >= new_since and piece.cost.weight == last_weight:
            offers[count] = Offer(piece.cost, (piece - 1).high, piece.high, piece.change)
            offers[count].cost.offset += penalty
            count += 1
    return count
