"""An exact sieve for the places of changes, under the Poisson loss with a penalty and no constraint.

Where changes are frequent, the engine can skip nothing, and each of its steps waits for the one before. The sieve
does more arithmetic but takes no branch on the data. It is the plain recursion

    F(t) = min over candidates s of F(s) + penalty + loss of the data from s to t

for eight t at a time. As a function of the last segment's log mean x, a candidate costs

    q(x) = cost + weight e^x - area x.

Later data add the same to every q, so a candidate that is least at no x can go. It beats both an older one and a
younger one only where it beats their mixture that has its own weight. There e^x cancels, which leaves a half-line.
Each candidate keeps the interval that all its half-lines so far have in common, and goes when that is empty.

Whatever data follow, an optimum changes only at the candidates that are left, at the changes of the best models
before them, and at later places.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, uint8_t

from cpcore.solvers.dispatch cimport up_to_avx2


cdef extern from "_sieve.h" nogil:
    enum:
        RIVALS
    ctypedef struct Candidates:
        double* place
        int end
    void begin_sifting(Candidates* candidates)
    Py_ssize_t sift(
        Candidates* candidates,
        const double* values,
        const double* weights,
        double penalty,
        Py_ssize_t start,
        Py_ssize_t end,
        int32_t* last_changes,
    )

cdef enum:
    # About 20 ms of work between looks at Ctrl-C.
    DATA_PER_TURN = 1 << 18


def possible_starts(const double[::1] values, const double[::1] weights, double penalty):
    """The places at which a segment of an optimum may start, with 0. Where the sieve gives up, that is all the rest."""
    if not 0 < values.shape[0] == weights.shape[0]:
        raise ValueError("a sieve needs a weight for each of some values")
    cdef Py_ssize_t place, end = 0, done = 0, length = values.shape[0]
    cdef int32_t[::1] last_changes = np.empty(length + 1, dtype=np.int32)
    cdef Candidates candidates
    cdef int i
    begin_sifting(&candidates)
    while done == end < length:
        end = min(done + DATA_PER_TURN, length)
        with nogil:
            sift_turn(&candidates, &values[0], &weights[0], penalty, &done, end, &last_changes[0])
        PyErr_CheckSignals()
    is_start = np.zeros(length + 1, dtype=bool)
    is_start[0] = True
    cdef uint8_t[::1] marks = is_start.view(np.uint8)
    for i in range(RIVALS, candidates.end):
        place = <Py_ssize_t>candidates.place[i]
        while not marks[place]:
            marks[place] = True
            place = last_changes[place]
    is_start[done:] = True
    return np.flatnonzero(is_start[:length])


cdef up_to_avx2 sift_turn(
    Candidates* candidates,
    const double* values,
    const double* weights,
    double penalty,
    Py_ssize_t* done,
    Py_ssize_t end,
    int32_t* last_changes,
) noexcept nogil:
    done[0] = sift(candidates, values, weights, penalty, done[0], end, last_changes)
