# The three losses, as functions of a segment's mean m.
#
# A Cost is the loss of a stretch of data plus a constant:
#   Poisson    weight * m - centre * log m + offset                 centre = sum of w y
#   NegBin     weight * r log(1 + m/r) - centre * log(m / (m + r)) + offset
#   Gaussian   weight * (m - centre)^2 + offset                     centre = mean of y
# The Gaussian form is centred because a sum of squares of large values would
# cancel away the small differences that decide between models.

from libc.math cimport expm1, fabs, log, log1p, sqrt

from cpcore.solvers._core.roots cimport Root, solve_depth


ctypedef struct Poisson:
    const double* root_table

ctypedef struct Gaussian:
    char unused

ctypedef struct NegBin:
    double size

ctypedef fused Loss:
    Poisson
    Gaussian
    NegBin

ctypedef struct Cost:
    double weight
    double centre
    double offset

# A mean with its logarithms, so that evaluating a Cost there calls no `log`.
ctypedef struct Knot:
    double mean
    double natural    # multiplies centre
    double cumulant   # multiplies weight; NegBin only


cdef inline Knot knot_at(Loss* loss, double mean) noexcept nogil:
    cdef Knot knot
    knot.mean = mean
    knot.natural = 0
    knot.cumulant = 0
    if Loss is Poisson:
        knot.natural = log(mean)
    elif Loss is NegBin:
        knot.natural = -log1p(loss.size / mean)
        knot.cumulant = loss.size * log1p(mean / loss.size)
    return knot


cdef inline double value_at(Loss* loss, const Cost* cost, const Knot* knot) noexcept nogil:
    cdef double gap
    if Loss is Poisson:
        return cost.weight * knot.mean - cost.centre * knot.natural + cost.offset
    elif Loss is NegBin:
        return cost.weight * knot.cumulant - cost.centre * knot.natural + cost.offset
    else:
        gap = knot.mean - cost.centre
        return cost.weight * gap * gap + cost.offset


cdef inline double rounding_at(Loss* loss, const Cost* cost, const Knot* knot) noexcept nogil:
    """A bound on the rounding error of value_at; smaller differences are ties."""
    cdef double size = fabs(cost.offset)
    if Loss is Poisson:
        size += cost.weight * knot.mean + fabs(cost.centre * knot.natural)
    elif Loss is NegBin:
        size += cost.weight * knot.cumulant + fabs(cost.centre * knot.natural)
    else:
        size += cost.weight * (knot.mean - cost.centre) * (knot.mean - cost.centre)
    return 2e-15 * size


cdef inline double slope_at(Loss* loss, const Cost* cost, const Knot* knot) noexcept nogil:
    """Has the sign of the derivative."""
    if Loss is Gaussian:
        return knot.mean - cost.centre
    else:
        return cost.weight * knot.mean - cost.centre


cdef inline double best_mean(Loss* loss, const Cost* cost) noexcept nogil:
    if Loss is Gaussian:
        return cost.centre
    else:
        return cost.centre / cost.weight


cdef inline bint regret_reaches(Loss* loss, double value, double mean, double limit) noexcept nogil:
    """False only if a datum's loss at `mean` exceeds its least loss by less than `limit`."""
    if Loss is Gaussian:
        return (value - mean) * (value - mean) >= limit
    else:
        # The chi-squared distance bounds the Poisson deviance, which bounds the negative binomial one.
        if (value - mean) * (value - mean) < limit * mean:
            return False
        return mean - value + (value * log(value / mean) if value > 0 else 0) >= limit


cdef inline Cost with_datum(Loss* loss, const Cost* cost, double value, double weight) noexcept nogil:
    cdef Cost total
    cdef double gap, share
    total.weight = cost.weight + weight
    if Loss is Gaussian:
        gap = value - cost.centre
        share = gap * (weight / total.weight)
        total.centre = cost.centre + share
        total.offset = cost.offset + cost.weight * gap * share
    else:
        total.centre = cost.centre + weight * value
        total.offset = cost.offset
    return total


cdef inline Cost difference(Loss* loss, const Cost* longer, const Cost* shorter) noexcept nogil:
    """Both stretches end at the same datum, so this is the Cost of the data that only `longer` holds."""
    cdef Cost rest
    cdef double gap, shift
    rest.weight = longer.weight - shorter.weight
    rest.offset = longer.offset - shorter.offset
    if Loss is Gaussian:
        rest.centre = longer.centre
        if shorter.weight > 0:
            gap = longer.centre - shorter.centre
            shift = gap * (shorter.weight / rest.weight)
            rest.centre += shift
            rest.offset -= longer.weight * gap * shift
    else:
        rest.centre = longer.centre - shorter.centre
        if rest.centre < 0:
            rest.centre = 0
    return rest


cdef inline Knot zero_between(Loss* loss, const Cost* cost, const Knot* above, const Knot* below) noexcept nogil:
    """The mean at which a Cost is zero, between a knot where it is positive and one where it is negative."""
    cdef Knot root
    cdef double reach
    if Loss is Gaussian:
        reach = sqrt(fabs(cost.offset) / cost.weight)
        root = knot_at(loss, cost.centre + (reach if above.mean > below.mean else -reach))
    elif Loss is Poisson:
        root = poisson_zero(loss, cost, above.mean > below.mean)
    else:
        root = negbin_zero(loss, cost, above)
    if above.mean > below.mean:
        above, below = below, above
    if not root.mean > above.mean:
        return above[0]
    if root.mean >= below.mean:
        return below[0]
    return root


cdef inline Knot poisson_zero(Poisson* loss, const Cost* cost, bint upper) noexcept nogil:
    cdef double best, log_best
    cdef Root root
    if cost.centre <= 0:
        return knot_at(loss, -cost.offset / cost.weight)
    best = cost.centre / cost.weight
    log_best = log(best)
    root = solve_depth(loss.root_table, max(log_best - (1 + cost.offset / cost.centre), 0), upper)
    return Knot(best * root.ratio, log_best + root.x, 0)


cdef inline Knot negbin_zero(NegBin* loss, const Cost* cost, const Knot* above) noexcept nogil:
    """Newton's method in the natural parameter, in which the Cost is convex, so no step overshoots."""
    cdef Knot root = above[0]
    cdef double excess, slope, natural
    cdef int _iteration
    for _iteration in range(200):
        excess = value_at(loss, cost, &root)
        slope = slope_at(loss, cost, &root)
        if excess <= 0.25 * rounding_at(loss, cost, &root) or slope == 0:
            break
        natural = root.natural - excess / slope
        if natural == root.natural or natural >= 0:
            break
        root.natural = natural
        root.mean = loss.size / expm1(-natural)
        root.cumulant = loss.size * log1p(root.mean / loss.size)
    return root
