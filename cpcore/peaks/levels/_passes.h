/* The inner loops of _chain.pyx. They are C because Cython has no vector types.
 *
 * The K states lie across two vectors. Each step has to wait for the one before it, so WAYS stretches of bins take
 * turns. Tables of steps are laid out as [step][way][state].
 *
 * The least move and the least emission keep every product above the subnormal numbers, which are slow.
 */
#include <math.h>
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
/* A store across two cache lines holds up the load that follows it. */
#define ALIGNED _Alignas(4 * K)

typedef float half __attribute__((vector_size(2 * K), aligned(4), may_alias));
typedef float quarter __attribute__((vector_size(K), aligned(4), may_alias));
typedef struct __attribute__((may_alias)) {
    half low, high;
} states;

#if defined(__clang__)
#define SHUFFLE(one, other, ...) __builtin_shufflevector(one, other, __VA_ARGS__)
#else
typedef int32_t indexes __attribute__((vector_size(2 * K)));
#define SHUFFLE(one, other, ...) __builtin_shuffle(one, other, (indexes){__VA_ARGS__})
#endif
#define FOLD_SINGLES(a, b) (SHUFFLE(a, b, 0, 8, 1, 9, 4, 12, 5, 13) + SHUFFLE(a, b, 2, 10, 3, 11, 6, 14, 7, 15))
#define FOLD_PAIRS(a, b) (SHUFFLE(a, b, 0, 1, 8, 9, 4, 5, 12, 13) + SHUFFLE(a, b, 2, 3, 10, 11, 6, 7, 14, 15))

/* Spreading a number over a vector is cheapest from memory, so the compiler must forget what it stored there. */
INLINE const float* in_memory(const void* numbers) {
    __asm__("" : "+r"(numbers) : : "memory");
    return (const float*)numbers;
}

/* The sum of each way's numbers. Together they take a third of the work. */
INLINE quarter totals_of(const half* ways) {
    half first = FOLD_SINGLES(ways[0], ways[1]), second = FOLD_SINGLES(ways[2], ways[3]);
    half all = FOLD_PAIRS(first, second);
    return (quarter){all[0], all[1], all[2], all[3]} + (quarter){all[4], all[5], all[6], all[7]};
}

INLINE quarter totals(const states* rows) {
    half folded[WAYS];
    EACH_WAY(way) folded[way] = rows[way].low + rows[way].high;
    return totals_of(folded);
}

/* `step` is 1 for a row of `second` for each way, and 0 for one that they share. */
INLINE quarter dots(const states* first, const states* second, int step) {
    half folded[WAYS];
    EACH_WAY(way) folded[way] = first[way].low * second[way * step].low + first[way].high * second[way * step].high;
    return totals_of(folded);
}

INLINE void multiply(const states* first, const states* second, states* product) {
    product->low = first->low * second->low;
    product->high = first->high * second->high;
}

INLINE void scale(const states* rows, quarter factors, states* scaled) {
    EACH_WAY(way) {
        scaled[way].low = rows[way].low * factors[way];
        scaled[way].high = rows[way].high * factors[way];
    }
}

INLINE void see_bins(const states* rows, const int32_t** symbols, ptrdiff_t at, const float* emissions, states* seen) {
    EACH_WAY(way) multiply(&rows[way], (const states*)emissions + symbols[way][at], &seen[way]);
}

/* Each row, as shares of its total, times the matrix. Gives one over each total.
 * Dividing comes last, so that the product need not wait for it.
 */
INLINE quarter move_on(const states* rows, const float* matrix, states* moved) {
    ALIGNED states sums[WAYS] = {{{0}, {0}}};
    quarter inverses = 1 / totals(rows);
    const float* numbers = in_memory(rows);
    _Pragma("GCC unroll 16") for (int i = 0; i < K; i++) {
        EACH_WAY(way) {
            float number = numbers[way * K + i];
            sums[way].low += number * ((const states*)matrix)[i].low;
            sums[way].high += number * ((const states*)matrix)[i].high;
        }
    }
    scale(sums, inverses, moved);
    return inverses;
}

/* For each step: the likelihood of the later bins, given each state, up to a factor. */
FUSED static void pass_back(
    const int32_t** symbols, ptrdiff_t steps, const float* emissions, const float* back, float* onward
) {
    ALIGNED states later[WAYS], seen[WAYS];
    EACH_WAY(way) later[way].low = later[way].high = (half){0} + 1;
    for (ptrdiff_t step = steps - 1; step >= 0; step--) {
        EACH_WAY(way) ((states*)onward)[step * WAYS + way] = later[way];
        see_bins(later, symbols, step, emissions, seen);
        move_on(seen, back, later);
    }
}

/* The posterior mean of each row of values that the states have, as [row][step][way]. */
FUSED static void pass_to_means(
    const int32_t** symbols, ptrdiff_t steps, const float* emissions, const float* moves, const float* start,
    const float* onward, const float* values, ptrdiff_t rows, float* means
) {
    ALIGNED states ahead[WAYS], seen[WAYS], joint[WAYS];
    EACH_WAY(way) ahead[way] = *(const states*)start;
    for (ptrdiff_t step = 0; step < steps; step++) {
        see_bins(ahead, symbols, step, emissions, seen);
        move_on(seen, moves, ahead);
        EACH_WAY(way) multiply(&seen[way], (const states*)onward + step * WAYS + way, &joint[way]);
        quarter inverses = 1 / totals(joint);
        for (ptrdiff_t row = 0; row < rows; row++) {
            ((quarter*)means)[row * steps + step] = dots(joint, (const states*)values + row, 0) * inverses;
        }
    }
}

INLINE void add_products(const states* before, const states* after, states* pairs) {
    const float* numbers = in_memory(before);
    _Pragma("GCC unroll 16") for (int i = 0; i < K; i++) {
        half low = pairs[i].low, high = pairs[i].high;
        EACH_WAY(way) {
            float number = numbers[way * K + i];
            low += number * after[way].low;
            high += number * after[way].high;
        }
        pairs[i].low = low;
        pairs[i].high = high;
    }
}

/* Adds the posterior chance of each pair of states, divided by the chance of that move, for the first `used` ways. */
FUSED static void pass_to_pairs(
    const int32_t** symbols, ptrdiff_t steps, const float* emissions, const float* moves, const float* start,
    const float* onward, int used, float* pairs
) {
    const quarter is_used = {1, used > 1, used > 2, used > 3};
    ALIGNED states ahead[WAYS], seen[WAYS], after[WAYS];
    EACH_WAY(way) ahead[way] = *(const states*)start;
    for (ptrdiff_t step = 1; step < steps; step++) {
        see_bins(ahead, symbols, step - 1, emissions, seen);
        quarter inverses = move_on(seen, moves, ahead);
        see_bins((const states*)onward + step * WAYS, symbols, step, emissions, after);
        scale(after, is_used * inverses / dots(ahead, after, 1), after);
        add_products(seen, after, (states*)pairs);
    }
}

/* Takes each way's row through some bins, `stride` apart. */
FUSED static void pass_through(
    const int32_t** symbols, ptrdiff_t steps, ptrdiff_t stride, const float* emissions, const float* matrix, float* rows
) {
    ALIGNED states ahead[WAYS], seen[WAYS];
    EACH_WAY(way) ahead[way] = ((states*)rows)[way];
    for (ptrdiff_t step = 0; step < steps; step++) {
        see_bins(ahead, symbols, step * stride, emissions, seen);
        move_on(seen, matrix, ahead);
    }
    EACH_WAY(way) ((states*)rows)[way] = ahead[way];
}

/* The log of the likelihood of some bins with `others` as their emissions, over that with the usual ones. */
FUSED static double log_ratio(
    const int32_t* symbols, ptrdiff_t bins, const float* usual, const float* others, const float* moves,
    const float* before, const float* behind
) {
    ALIGNED states ahead[WAYS], seen[WAYS];
    double logs = 0, ratio = 1;
    EACH_WAY(way) ahead[way] = *(const states*)before;
    for (ptrdiff_t step = 0;; step++) {
        EACH_WAY(way) multiply(&ahead[way], (const states*)(way % 2 ? others : usual) + symbols[step], &seen[way]);
        if (step == bins - 1) break;
        quarter inverses = move_on(seen, moves, ahead);
        ratio *= (double)inverses[0] / inverses[1];
        if (ratio < 1e-200 || ratio > 1e200) {
            logs += log(ratio);
            ratio = 1;
        }
    }
    quarter last = dots(seen, (const states*)behind, 0);
    return logs + log(ratio * last[1] / last[0]);
}
