"""The upper tail of a Poisson or negative binomial count, in logs, by continued fractions.

SciPy has both, but they underflow under a strong peak, and importing it takes longer than a small sample's peaks.
"""

import numpy as np

from libc.math cimport exp, fabs, lgamma, log, log1p, sqrt

cdef double PRECISION = 1e-13
cdef double TINY = 1e-300
# Below it, a count is as good as Poisson, and the logs of the gamma function would cancel.
cdef double LEAST_OVERDISPERSION = 1e-7


# The state of Lentz's method.
ctypedef struct Fraction:
    double value
    double numerators
    double denominators


cdef inline double not_zero(double number) noexcept nogil:
    return number if fabs(number) > TINY else TINY


cdef inline Fraction one_over(double denominator) noexcept nogil:
    cdef double inverse = 1 / not_zero(denominator)
    return Fraction(inverse, 1 / TINY, inverse)


cdef inline bint settles(Fraction* fraction, double numerator, double denominator) noexcept nogil:
    """Add a term, and tell whether it changed nothing."""
    fraction.denominators = 1 / not_zero(denominator + numerator * fraction.denominators)
    fraction.numerators = not_zero(denominator + numerator / fraction.numerators)
    cdef double factor = fraction.numerators * fraction.denominators
    fraction.value *= factor
    return not fabs(factor - 1) > PRECISION


cdef inline long most_terms(double size) noexcept nogil:
    return <long>(200 + 20 * sqrt(min(size, 1e12)))


cdef double log_beta_share(double a, double b, double x, double log_x, double log_rest) noexcept nogil:
    """Of the regularised incomplete beta function, for an x below about a / (a + b)."""
    cdef Fraction fraction = one_over(1)
    cdef long m
    settles(&fraction, -(a + b) * x / (a + 1), 1)
    for m in range(1, most_terms(max(a, b))):
        settles(&fraction, m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)), 1)
        if settles(&fraction, -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)), 1):
            break
    return lgamma(a + b) - lgamma(a + 1) - lgamma(b) + a * log_x + b * log_rest + log(fraction.value)


cdef inline double log_of_rest(double log_share) noexcept nogil:
    return log1p(-min(exp(log_share), 1 - 1e-16))


cdef double log_negative_binomial(double count, double mean, double size) noexcept nogil:
    cdef double x = mean / (mean + size), log_x = -log1p(size / mean), log_rest = -log1p(mean / size)
    if x < (count + 1) / (count + size + 2):
        return log_beta_share(count, size, x, log_x, log_rest)
    return log_of_rest(log_beta_share(size, count, size / (mean + size), log_rest, log_x))


cdef double log_poisson(double count, double mean) noexcept nogil:
    cdef double log_first = count * log(mean) - mean - lgamma(count + 1), term = 1, total = 1
    cdef Fraction fraction
    cdef long m
    if mean < count + 1:
        for m in range(1, most_terms(count)):
            term *= mean / (count + m)
            total += term
            if term < PRECISION * total:
                break
        return log_first + log(total)
    fraction = one_over(mean + 1 - count)
    for m in range(1, most_terms(mean)):
        if settles(&fraction, m * (count - m), mean + 1 - count + 2 * m):
            break
    return log_of_rest(log_first + log(count * fraction.value))


def log_tails(const double[::1] counts, const double[::1] means, const double[::1] overdispersions):
    """log P(X >= count), also for counts that are not whole."""
    if not counts.shape[0] == means.shape[0] == overdispersions.shape[0]:
        raise ValueError("each count needs a mean and an overdispersion")
    cdef double[::1] logs = np.zeros(counts.shape[0])
    cdef Py_ssize_t i
    with nogil:
        for i in range(counts.shape[0]):
            if counts[i] <= 0:
                continue
            if overdispersions[i] == 0:
                logs[i] = log_poisson(counts[i], means[i])
            else:
                logs[i] = log_negative_binomial(counts[i], means[i], 1 / max(overdispersions[i], LEAST_OVERDISPERSION))
    return np.asarray(logs)
