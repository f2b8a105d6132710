# The three losses, as functions of a segment's mean m.
#
# A Cost is the loss of a stretch of data plus a constant:
#   Poisson    weight * m - centre * log m + offset                 centre = sum of w y
#   NegBin     weight * r log(1 + m/r) - centre * log(m / (m + r)) + offset
#   Gaussian   weight * (m - centre)^2 + offset                     centre = mean of y
# The Gaussian form is centred because a sum of squares of large values would
# cancel away the small differences that decide between models.

from libc.math cimport exp, expm1, fabs, log, log1p, sqrt


ctypedef struct Poisson:
    char unused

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
        root = poisson_zero(cost, above.mean > below.mean)
    else:
        root = negbin_zero(loss, cost, above)
    if above.mean > below.mean:
        above, below = below, above
    if not root.mean > above.mean:
        return above[0]
    if root.mean >= below.mean:
        return below[0]
    return root


cdef inline Knot poisson_zero(const Cost* cost, bint upper) noexcept nogil:
    """With x the log of m over the best mean, solve e^x - 1 - x = depth."""
    cdef Knot root
    cdef double best, log_best, depth, p, p2, p4, x, ratio, excess, step
    cdef int _iteration
    root.cumulant = 0
    if cost.centre <= 0:
        root.mean = -cost.offset / cost.weight
        root.natural = log(root.mean)
        return root
    best = cost.centre / cost.weight
    log_best = log(best)
    depth = log_best - 1 - cost.offset / cost.centre
    if depth < 0:
        depth = 0
    if depth < 2:
        # The inverse series in p = +-sqrt(2 depth) is exact to rounding for |p| < 1/8.
        p = sqrt(2 * depth)
        if not upper:
            p = -p
        p2 = p * p
        p4 = p2 * p2
        x = p * (
            (1 - p * (1. / 6)) + p2 * (1. / 36 - p * (1. / 270))
            + p4 * ((1. / 4320 + p * (1. / 17010)) + p2 * (-139. / 5443200 + p * (1. / 204120)))
            - p4 * p4 * (571. / 2351462400. + p * (281. / 1515591000.))
        )
        if depth < 1. / 128:
            root.mean = best * (1 + x + depth)
            root.natural = log_best + x
            return root
    elif upper:
        x = log(1 + depth + log(1 + depth))
    else:
        x = -1 - depth
    for _iteration in range(20):
        # Halley's step: the error is cubed each time.
        ratio = exp(x)
        excess = ratio - 1 - x - depth
        step = -excess * (ratio - 1) / ((ratio - 1) * (ratio - 1) - 0.5 * excess * ratio)
        x += step
        if fabs(step) < 1e-5:
            break
    root.mean = best * ratio * (1 + step * (1 + 0.5 * step))
    root.natural = log_best + x
    return root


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
