# The changes behind the models that are still in play, as a forest.
#
# A node's parent always has a lower index, so unreachable nodes are dropped by
# one sweep down (marking) and one sweep up (moving).

from libc.stdint cimport int16_t, int32_t, uint8_t


cdef enum Link:
    APART = 0      # the means on both sides are each their own
    TIED = 1       # they are equal: an active constraint
    UNCHANGED = 2  # no change at all; the model only passed into another state
    LEAP = 3       # stands for two or more changes inside a block; see hulls.pxd

ctypedef struct Change:
    int32_t position   # index of the first datum after the change
    int32_t parent     # the change before it; node 0 is the start of the data
    int32_t mark       # scratch space of the collection; zero outside it
    int16_t span       # of a leap: how many data before `position` its block starts
    uint8_t link
    uint8_t is_bound   # this or an earlier change is a leap, so the cost is only a lower bound

ctypedef struct History:
    Change* changes
    Py_ssize_t size
    Py_ssize_t capacity


cdef inline int32_t record_change(
    History* history, int32_t position, int32_t parent, Link link, int16_t span
) noexcept nogil:
    """The caller has reserved the room."""
    cdef uint8_t is_bound = link == LEAP or history.changes[parent].is_bound
    history.changes[history.size] = Change(position, parent, 0, span, link, is_bound)
    history.size += 1
    return <int32_t>(history.size - 1)


cdef inline void renumber_marked(History* history) noexcept nogil:
    """Mark the ancestors of marked nodes, then put each survivor's new index in its mark."""
    cdef Change* changes = history.changes
    cdef Py_ssize_t i
    cdef int32_t kept = 1
    for i in range(history.size - 1, 0, -1):
        if changes[i].mark:
            changes[changes[i].parent].mark = 1
    changes[0].mark = 0
    for i in range(1, history.size):
        if changes[i].mark:
            changes[i].mark = kept
            changes[i].parent = changes[changes[i].parent].mark
            kept += 1


cdef inline void drop_unmarked(History* history) noexcept nogil:
    cdef Change* changes = history.changes
    cdef Py_ssize_t i, kept = 1
    for i in range(1, history.size):
        if changes[i].mark:
            changes[kept] = changes[i]
            changes[kept].mark = 0
            kept += 1
    history.size = kept
