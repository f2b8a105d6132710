# The two solutions x of e^x - 1 - x = depth, which every crossing of two Poisson costs comes down to.
#
# In p = +-sqrt(2 depth), x is smooth through 0, so a table of polynomials gives it to rounding
# error with no iteration. root_table.py computes the table when the package is loaded.

from libc.math cimport exp, log, sqrt


cdef enum:
    # The table covers p from -LOWEST to HIGHEST in steps of 1 / CELLS, with TERMS coefficients for each.
    LOWEST = 3
    HIGHEST = 13
    CELLS = 8
    TERMS = 8

ctypedef struct Root:
    double x
    double ratio   # e^x


cdef inline Root solve_depth(const double* table, double depth, bint upper) noexcept nogil:
    cdef double p = sqrt(2 * depth), u, u2, x
    cdef const double* c
    cdef int cell
    if not p < (HIGHEST if upper else LOWEST):
        return far_above(depth) if upper else far_below(depth)
    if not upper:
        p = -p
    cell = <int>((p + LOWEST) * CELLS + 0.5)
    u = p - (cell * (1. / CELLS) - LOWEST)
    u2, c = u * u, table + cell * TERMS
    x = p * (((c[0] + c[1] * u) + (c[2] + c[3] * u) * u2) + ((c[4] + c[5] * u) + (c[6] + c[7] * u) * u2) * (u2 * u2))
    return Root(x, 1 + x + depth)


cdef inline Root far_below(double depth) noexcept nogil:
    """e^x is the tree function of t = e^(-1 - depth), whose series is short since t is below 0.005."""
    cdef double t = exp(-1 - depth), t2 = t * t
    cdef double ratio = t * (
        (1 + t) + (1.5 + 8. / 3 * t) * t2 + ((125. / 24 + 54. / 5 * t) + 16807. / 720 * t2) * (t2 * t2)
    )
    return Root(ratio - 1 - depth, ratio)


cdef inline Root far_above(double depth) noexcept nogil:
    """Newton's method on x = log(1 + depth + x), which is nearly linear here."""
    cdef double x = log(1 + depth)
    cdef int _iteration
    for _iteration in range(2):
        x += (log(1 + depth + x) - x) * (1 + 1 / (depth + x))
    return Root(x, 1 + x + depth)
