# An exact shortcut for changes in any direction: most places cannot hold one, and need no offer.
#
# Take a change up at t, from the best model's mean m1 to some m2. Under every loss here, a datum is better
# off under m2 exactly if it lies above a threshold c between the two. In an optimum, moving the change gains
# nothing. So the last data before t average at most c, however many are taken, and the first ones from t on
# average at least c, as far as their segment reaches. Hence y[t - 1] <= c <= y[t]. Where those two are
# equal, the change can move on at no cost, so y[t] has to be the higher one.
#
# The data before t, and m1, give a lower bound on c. Once the data from t on average less than that, the new
# segment must have ended. It can be part of an optimum only if it has gained `least_gain` over m1 by then,
# or else the change could be left out. Changes down mirror this.

from cpcore.solvers._core.losses cimport Gaussian, Loss


cdef enum:
    LOOK_BACK = 3
    LOOK_AHEAD = 64


cdef inline int possible_direction(
    Loss* loss, const double* y, const double* w, double shift, double mean, int behind, int ahead, double least_gain
) noexcept nogil:
    """1 or -1, or 0 if no optimum changes here. `y` and `w` point at datum t; so many around it may be used."""
    cdef double sign = 1 if y[0] > (y - 1)[0] else -1
    cdef double centre = mean + shift, threshold = 0, area = 0, weight = 0, price
    cdef int i
    # Heights count from m1 in the change's direction.
    if y[0] == (y - 1)[0] or sign * (y[0] - centre) <= 0:
        return 0
    for i in range(1, min(behind, <int>LOOK_BACK) + 1):
        area += (w - i)[0] * sign * ((y - i)[0] - centre)
        weight += (w - i)[0]
        threshold = max(threshold, area / weight)
    threshold *= 1 - 1e-6
    # A segment gains area^2 / weight over m1. For counts, that over a multiple of m1 bounds the deviance.
    price = least_gain * (1 - 1e-6)
    if Loss is not Gaussian:
        price *= 2 * mean if sign > 0 else mean
    area = weight = 0
    for i in range(min(ahead, <int>LOOK_AHEAD)):
        area += w[i] * sign * (y[i] - centre)
        weight += w[i]
        if area < threshold * weight:
            return 0
        if area * area >= price * weight:
            break
    return <int>sign
