"""Whole numbers in as few bytes as they need, seven bits in each, the lowest first."""

from libc.stdint cimport uint8_t, uint64_t


cdef inline uint8_t* put(uint8_t* at, uint64_t number) noexcept nogil:
    while number >= 128:
        at[0] = <uint8_t>(number | 128)
        number >>= 7
        at += 1
    at[0] = <uint8_t>number
    return at + 1


cdef inline const uint8_t* get(const uint8_t* at, const uint8_t* end, uint64_t* number) noexcept nogil:
    """NULL if the bytes run out."""
    cdef int shift = 0
    number[0] = 0
    while at != NULL and at < end and shift < 64:
        number[0] |= <uint64_t>(at[0] & 127) << shift
        if at[0] < 128:
            return at + 1
        at += 1
        shift += 7
    return NULL
