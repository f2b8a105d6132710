# Return types that make the compiler emit one copy of a function for each instruction set.
# The loader picks among them, so one build runs on any x86-64. Elsewhere they are plain void.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
    #define CPCORE_CLONES(...) __attribute__((flatten, target_clones(__VA_ARGS__, "default"))) void
    #else
    #define CPCORE_CLONES(...) void
    #endif
    #define CPCORE_UP_TO_AVX2 CPCORE_CLONES("avx2")
    #define CPCORE_UP_TO_AVX512 CPCORE_CLONES("avx512f", "avx2")
    """
    ctypedef void up_to_avx2 "CPCORE_UP_TO_AVX2"
    ctypedef void up_to_avx512 "CPCORE_UP_TO_AVX512"
