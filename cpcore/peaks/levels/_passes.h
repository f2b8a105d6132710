/* The inner loops of _chain.pyx. They are C because Cython has no vector types.
 *
 * The K states lie across two vectors. Each step has to wait for the one before it, so WAYS stretches of bins take
 * turns. Tables of steps are laid out as [step][way][state].
 */
#include <stddef.h>
#include <stdint.h>

#define K 16
#define WAYS 4
#define EACH_WAY(way) _Pragma("GCC unroll 4") for (int way = 0; way < WAYS; way++)

/* Fused multiply-add nearly halves the time. It moves only the last bits of a chance, and breaks no tie. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define FUSED __attribute__((target_clones("fma", "default"), optimize("fp-contract=fast")))
#else
#define FUSED
#endif
#define INLINE static inline __attribute__((always_inline))

typedef float half __attribute__((vector_size(2 * K), aligned(4), may_alias));
typedef float quarter __attribute__((vector_size(K), aligned(4), may_alias));
typedef struct __attribute__((may_alias)) {
    half low, high;
} states;

/* Spreading a number over a vector is cheapest from memory, so the compiler must forget what it stored there. */
INLINE const float* in_memory(const states* rows) {
    __asm__("" : "+r"(rows) : : "memory");
    return (const float*)rows;
}

INLINE float dot(const states* first, const states* second) {
    half both = first->low * second->low + first->high * second->high;
    quarter four = ((quarter*)&both)[0] + ((quarter*)&both)[1];
    return (four[0] + four[2]) + (four[1] + four[3]);
}

/* The products as shares of their sum. Without a least share they would fall to subnormal numbers, which are slow. */
INLINE void weigh(const states* first, const states* second, states* shares) {
    float inverse = 1 / dot(first, second);
    shares->low = first->low * second->low * inverse + 1e-18f;
    shares->high = first->high * second->high * inverse + 1e-18f;
}

INLINE void times_matrix(const states* rows, const states* matrix, states* products) {
    states sums[WAYS] = {{{0}, {0}}};
    const float* numbers = in_memory(rows);
    _Pragma("GCC unroll 16") for (int i = 0; i < K; i++) {
        EACH_WAY(way) {
            float number = numbers[way * K + i];
            sums[way].low += number * matrix[i].low;
            sums[way].high += number * matrix[i].high;
        }
    }
    EACH_WAY(way) {
        products[way].low = sums[way].low;
        products[way].high = sums[way].high;
    }
}

/* For each step: the likelihood of its own bin and the later ones, given each state, up to a factor. */
FUSED static void pass_back(
    const int32_t** symbols, ptrdiff_t steps, const float* emissions, const float* back, float* onward
) {
    states later[WAYS];
    EACH_WAY(way) later[way].low = later[way].high = (half){0} + 1;
    for (ptrdiff_t step = steps - 1; step >= 0; step--) {
        states* here = (states*)onward + step * WAYS;
        EACH_WAY(way) weigh(&later[way], (const states*)emissions + symbols[way][step], &here[way]);
        times_matrix(here, (const states*)back, later);
    }
}

/* Adds the posterior chance of each pair of states, divided by the chance of that move, for the first `used` ways. */
INLINE void add_pairs(const states* before, const states* ahead, const states* here, int used, states* pairs) {
    states weighed[WAYS];
    const float* numbers = in_memory(before);
    EACH_WAY(way) {
        float inverse = (way < used) / dot(&ahead[way], &here[way]);
        weighed[way].low = here[way].low * inverse;
        weighed[way].high = here[way].high * inverse;
    }
    for (int i = 0; i < K; i++) {
        half low = pairs[i].low, high = pairs[i].high;
        EACH_WAY(way) {
            float number = numbers[way * K + i];
            low += number * weighed[way].low;
            high += number * weighed[way].high;
        }
        pairs[i].low = low;
        pairs[i].high = high;
    }
}

/* If `pairs` is NULL, turns `onward` into each state's posterior chance. Otherwise it adds to those. */
FUSED static void pass_forward(
    const int32_t** symbols, ptrdiff_t steps, const float* emissions, const float* moves, const float* start,
    float* onward, int used, float* pairs
) {
    states ahead[WAYS], before[WAYS] = {{{0}, {0}}};
    EACH_WAY(way) ahead[way] = *(const states*)start;
    for (ptrdiff_t step = 0; step < steps; step++) {
        states* here = (states*)onward + step * WAYS;
        if (pairs) {
            add_pairs(before, ahead, here, used, (states*)pairs);
        } else {
            EACH_WAY(way) weigh(&ahead[way], &here[way], &here[way]);
        }
        EACH_WAY(way) weigh(&ahead[way], (const states*)emissions + symbols[way][step], &before[way]);
        times_matrix(before, (const states*)moves, ahead);
    }
}

/* The posterior mean of a value that each state has, along one of the ways. */
FUSED static void average(const float* chances, ptrdiff_t steps, const float* values, double* means) {
    const states* own = (const states*)chances;
    for (ptrdiff_t step = 0; step < steps; step++) means[step] = dot(own + step * WAYS, (const states*)values);
}

/* Takes each way's row through some bins, `stride` apart. */
FUSED static void pass_through(
    const int32_t** symbols, ptrdiff_t steps, ptrdiff_t stride, const float* emissions, const float* matrix, float* rows
) {
    states *chances = (states*)rows, shares[WAYS];
    for (ptrdiff_t step = 0; step < steps; step++) {
        EACH_WAY(way) weigh(&chances[way], (const states*)emissions + symbols[way][step * stride], &shares[way]);
        times_matrix(shares, (const states*)matrix, chances);
    }
}
