/* The inner loops of _chain.pyx. They are C because Cython has no vector types.
 *
 * LANES stretches of bins go through the chain side by side, one in each lane of a vector. Lanes never mix, so every
 * processor rounds alike. Symbols are laid out as [step][lane], and all else as [step][state][lane].
 */
#include <stddef.h>
#include <stdint.h>

#define K 16
#define LANES 8
#define EACH_STATE(j) _Pragma("GCC unroll 16") for (int j = 0; j < K; j++)

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
#define WITH_WIDE_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WITH_WIDE_VECTORS
#endif
#define INLINE static inline __attribute__((always_inline))

typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

INLINE void emitted(const float* emissions, const int32_t* symbols, lanes* likelihoods) {
    const float* rows[LANES];
    for (int lane = 0; lane < LANES; lane++) rows[lane] = emissions + (size_t)symbols[lane] * K;
    EACH_STATE(j) likelihoods[j] =
        (lanes){rows[0][j], rows[1][j], rows[2][j], rows[3][j], rows[4][j], rows[5][j], rows[6][j], rows[7][j]};
}

INLINE void dot(const lanes* first, const lanes* second, lanes* total) {
    lanes sums[4] = {{0}};
    EACH_STATE(j) sums[j % 4] += first[j] * second[j];
    *total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The products as shares of their sum. Without a least share they would fall to subnormal numbers, which are slow. */
INLINE void weigh(const lanes* first, const lanes* second, lanes* shares) {
    lanes total;
    dot(first, second, &total);
    lanes inverse = 1 / total;
    EACH_STATE(j) shares[j] = first[j] * second[j] * inverse + 1e-18f;
}

INLINE void times_matrix(const lanes* row, const float* matrix, lanes* product) {
    for (int half = 0; half < K; half += K / 2) {
        lanes sums[K / 2] = {{0}};
        for (int i = 0; i < K; i++) {
            _Pragma("GCC unroll 8") for (int j = 0; j < K / 2; j++) sums[j] += row[i] * matrix[i * K + half + j];
        }
        _Pragma("GCC unroll 8") for (int j = 0; j < K / 2; j++) product[half + j] = sums[j];
    }
}

/* For each step: the likelihood of its own bin and the later ones, given each state, up to a factor. */
WITH_WIDE_VECTORS static void pass_back(
    const int32_t* symbols, ptrdiff_t steps, const float* emissions, const float* back, float* onward
) {
    lanes later[K], own[K] = {{0}};
    EACH_STATE(j) later[j] = (lanes){0} + 1;
    for (ptrdiff_t step = steps - 1; step >= 0; step--) {
        lanes* here = (lanes*)onward + step * K;
        emitted(emissions, symbols + step * LANES, own);
        weigh(later, own, here);
        times_matrix(here, back, later);
    }
}

/* If `pairs` is NULL, turns `onward` into each state's posterior chance. Otherwise each step after the first adds the
 * posterior chance of each pair of states to `pairs`, divided by the chance of that move.
 */
WITH_WIDE_VECTORS static void pass_forward(
    const int32_t* symbols, ptrdiff_t steps, const float* emissions, const float* moves, const float* start,
    float* onward, float* pairs
) {
    lanes ahead[K], before[K] = {{0}}, own[K] = {{0}};
    EACH_STATE(j) ahead[j] = (lanes){0} + start[j];
    for (ptrdiff_t step = 0; step < steps; step++) {
        lanes* here = (lanes*)onward + step * K;
        if (pairs && step) {
            lanes total;
            dot(ahead, here, &total);
            lanes inverse = 1 / total;
            for (int i = 0; i < K; i++) {
                lanes weight = before[i] * inverse;
                EACH_STATE(j) ((lanes*)pairs)[i * K + j] += weight * here[j];
            }
        }
        if (!pairs) weigh(ahead, here, here);
        emitted(emissions, symbols + step * LANES, own);
        weigh(ahead, own, before);
        times_matrix(before, moves, ahead);
    }
}

/* The posterior mean of a value that each state has. */
WITH_WIDE_VECTORS static void average(const float* chances, ptrdiff_t steps, const float* values, float* means) {
    lanes spread[K];
    EACH_STATE(j) spread[j] = (lanes){0} + values[j];
    for (ptrdiff_t step = 0; step < steps; step++) dot((const lanes*)chances + step * K, spread, (lanes*)means + step);
}

/* One stretch alone, with its states across the lanes: takes `row` through some bins, `stride` apart. */
WITH_WIDE_VECTORS static void pass_through(
    const int32_t* symbols, ptrdiff_t steps, ptrdiff_t stride, const float* emissions, const float* matrix, float* row
) {
    lanes low = ((lanes*)row)[0], high = ((lanes*)row)[1];
    for (ptrdiff_t step = 0; step < steps; step++) {
        const lanes* own = (const lanes*)(emissions + (size_t)symbols[step * stride] * K);
        lanes first = low * own[0], second = high * own[1], both = first + second;
        float total = ((both[0] + both[1]) + (both[2] + both[3])) + ((both[4] + both[5]) + (both[6] + both[7]));
        lanes sums[4] = {{0}};
        _Pragma("GCC unroll 8") for (int i = 0; i < LANES; i++) {
            const lanes *upper = (const lanes*)(matrix + i * K), *lower = (const lanes*)(matrix + (i + LANES) * K);
            sums[0] += first[i] * upper[0];
            sums[1] += first[i] * upper[1];
            sums[2] += second[i] * lower[0];
            sums[3] += second[i] * lower[1];
        }
        float inverse = 1 / total;
        low = (sums[0] + sums[2]) * inverse;
        high = (sums[1] + sums[3]) * inverse;
    }
    ((lanes*)row)[0] = low;
    ((lanes*)row)[1] = high;
}
