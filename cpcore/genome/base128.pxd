"""Whole numbers in as few bytes as they need, seven bits in each, the lowest first."""

from libc.stdint cimport int64_t, uint8_t, uint64_t


cdef inline uint8_t* put(uint8_t* at, uint64_t number) noexcept nogil:
    while number >= 128:
        at[0] = <uint8_t>(number | 128)
        number >>= 7
        at += 1
    at[0] = <uint8_t>number
    return at + 1


cdef inline uint8_t* put_short(uint8_t* at, uint64_t number) noexcept nogil:
    """As `put`, but without a branch between one byte and two. It needs room for two."""
    cdef int is_wide = number >= 128
    if number >= 128 * 128:
        return put(at, number)
    at[0] = <uint8_t>((number & 127) | is_wide << 7)
    at[1] = <uint8_t>(number >> 7)
    return at + 1 + is_wide


cdef inline uint64_t zigzag(int64_t step) noexcept nogil:
    """0, -1, 1, -2 and so on as 0, 1, 2, 3."""
    return (<uint64_t>step << 1) ^ <uint64_t>(step >> 63)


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
