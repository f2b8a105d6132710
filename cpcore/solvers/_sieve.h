/* The inner loops of _sieve.pyx, which gives the method. They are C because Cython has no vector types. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* Every lane computes the same with any number of them. */
#if defined(__x86_64__)
#define LANES 4
#else
#define LANES 2
#endif
/* Data are taken in so many at a time. */
#define STRIDE 8
#define PARTS (STRIDE / LANES)
#define MOST_CANDIDATES 512
/* A candidate is set against older ones up to so many places back. */
#define RIVALS 8
#define ROOM (RIVALS + MOST_CANDIDATES + STRIDE + 2 * LANES)
/* Keeps zero out of a logarithm or a division, and changes no other number. */
#define SPECK 1e-290

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

typedef double reals __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t words __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define AT(array, index) (*(reals*)((array) + (index)))
#define SPREAD(number) ((number) - (reals){0})
#define CHOOSE(test, yes, no) ((reals)(((words)(test) & (words)(yes)) | (~(words)(test) & (words)(no))))

/* The places that may still become the last change, oldest first, from index RIVALS to before `end`. */
typedef struct {
    double cost[ROOM];      /* of the best model before the place, with the price of a change */
    double weight[ROOM];    /* of the data since */
    double area[ROOM];
    double log_mean[ROOM];
    double low[ROOM];       /* outside these log means, another candidate is at least as good */
    double high[ROOM];
    double place[ROOM];
    int end;
} Candidates;

/* For each end within a stride: the least cost, and the last change of the model that has it. */
typedef struct {
    reals cost[PARTS];
    reals place[PARTS];
} Best;

/* log(area / weight), to rounding. Their exponents give the nearest power of 2, and the series of atanh the rest. */
INLINE void log_ratio(const reals* area, const reals* weight, reals* logs) {
    const uint64_t bias = 2048ULL << 52, half = 1ULL << 51;
    reals above = *area + SPECK;
    words power = ((words)above - (words)*weight + (bias + half)) >> 52;
    reals below = (reals)((words)*weight + (power << 52) - bias);
    reals twos = (reals)(power | (words)SPREAD(0x1p52)) - (0x1p52 + 2048);
    reals z = (above - below) / (above + below);
    reals z2 = z * z, z4 = z2 * z2, z8 = z4 * z4;
    reals first = (2. / 3 + 2. / 5 * z2) + (2. / 7 + 2. / 9 * z2) * z4;
    reals second = (2. / 11 + 2. / 13 * z2) + (2. / 15 + 2. / 17 * z2) * z4;
    reals series = first + (second + (2. / 19 + 2. / 21 * z2) * z8) * z8;
    *logs = twos * M_LN2 + z * (2 + z2 * series);
}

INLINE void offer(Best* best, int part, const reals* cost, double place) {
    words is_better = (words)(*cost < best->cost[part]);
    best->cost[part] = CHOOSE(is_better, *cost, best->cost[part]);
    best->place[part] = CHOOSE(is_better, SPREAD(place), best->place[part]);
}

INLINE void append(Candidates* all, double cost, double weight, double area, double log_mean, double place) {
    int i = all->end++;
    all->cost[i] = cost;
    all->weight[i] = weight;
    all->area[i] = area;
    all->log_mean[i] = log_mean;
    all->low[i] = -INFINITY;
    all->high[i] = INFINITY;
    all->place[i] = place;
}

/* The segments from one place in a stride to each of its ends. */
typedef struct {
    reals loss[PARTS];   /* infinite where the end does not come after the place */
    double weight, area, log_mean;   /* to the last end */
} Onward;

/* For each place but the first, whose sums to each end are left in `weight` and `area`. */
INLINE void sum_stride(const double* values, const double* weights, reals* weight, reals* area, Onward* onward) {
    static const double ENDS[STRIDE] = {1, 2, 3, 4, 5, 6, 7, 8};
    UNROLLED for (int part = 0; part < PARTS; part++) weight[part] = area[part] = (reals){0};
    UNROLLED for (int place = STRIDE - 1; place >= 0; place--) {
        reals logs = {0};
        UNROLLED for (int part = place / LANES; part < PARTS; part++) {
            words is_after = (words)(AT(ENDS, part * LANES) > (double)place);
            weight[part] += (reals)(is_after & (words)SPREAD(weights[place]));
            area[part] += (reals)(is_after & (words)SPREAD(weights[place] * values[place]));
            if (place == 0) continue;
            log_ratio(&area[part], &weight[part], &logs);
            onward[place].loss[part] = CHOOSE(is_after, area[part] * (1 - logs), SPREAD((double)INFINITY));
        }
        onward[place].weight = weight[PARTS - 1][LANES - 1];
        onward[place].area = area[PARTS - 1][LANES - 1];
        onward[place].log_mean = logs[LANES - 1];
    }
}

/* The best models whose last change lies before the stride. The candidates take in its data. */
INLINE void try_candidates(Candidates* all, const reals* weights, const reals* areas, Best* best) {
    UNROLLED for (int part = 0; part < PARTS; part++) {
        best->cost[part] = SPREAD((double)INFINITY);
        best->place[part] = (reals){0};
    }
    for (int i = RIVALS; i < all->end; i++) {
        reals weight, area, logs;
        UNROLLED for (int part = 0; part < PARTS; part++) {
            weight = all->weight[i] + weights[part];
            area = all->area[i] + areas[part];
            log_ratio(&area, &weight, &logs);
            reals cost = all->cost[i] + area * (1 - logs);
            offer(best, part, &cost, all->place[i]);
        }
        all->weight[i] = weight[LANES - 1];
        all->area[i] = area[LANES - 1];
        all->log_mean[i] = logs[LANES - 1];
    }
}

/* The places inside the stride, each once the best model before it is known. They become candidates. */
INLINE void try_places(Candidates* all, const Onward* onward, double penalty, ptrdiff_t start, Best* best) {
    UNROLLED for (int place = 1; place < STRIDE; place++) {
        double before = best->cost[(place - 1) / LANES][(place - 1) % LANES] + penalty;
        UNROLLED for (int part = place / LANES; part < PARTS; part++) {
            reals cost = before + onward[place].loss[part];
            offer(best, part, &cost, start + place);
        }
        append(all, before, onward[place].weight, onward[place].area, onward[place].log_mean, start + place);
    }
}

typedef struct {
    reals cost, weight, area;
} Rival;

/* To the side on which the candidates from `at` on beat the mixture of an older one and a younger one. */
INLINE void narrow_by_rivals(Candidates* all, int at, int older, const Rival* younger) {
    reals cost = younger->cost, weight = younger->weight, area = younger->area;
    reals own_weight = AT(all->weight, at) - weight, older_weight = AT(all->weight, older) - weight;
    reals excess = (AT(all->cost, at) - cost) * older_weight - (AT(all->cost, older) - cost) * own_weight;
    reals slope = (AT(all->area, at) - area) * older_weight - (AT(all->area, older) - area) * own_weight;
    /* Infinite with no slope, so that a tie drops one too. With no older one it is NaN, and changes nothing. */
    reals limit = (excess + SPECK) / slope;
    AT(all->low, at) = CHOOSE((slope >= 0) & (limit > AT(all->low, at)), limit, AT(all->low, at));
    AT(all->high, at) = CHOOSE((slope < 0) & (limit < AT(all->high, at)), limit, AT(all->high, at));
}

/* To where they cost less than a new change. At a distance d in logs, the loss is higher by area (e^d - 1 - d). */
INLINE void narrow_by_newest(Candidates* all, int at, double newest) {
    reals area = AT(all->area, at), log_mean = AT(all->log_mean, at), reach;
    reals room = (newest - (AT(all->cost, at) + area * (1 - log_mean))) / (area + SPECK);
    for (int lane = 0; lane < LANES; lane++) reach[lane] = sqrt(2 * room[lane]);
    reals low = log_mean - reach - room, high = log_mean + reach;
    /* With no room these are NaN, which is taken, and drops the candidate. */
    AT(all->low, at) = CHOOSE(AT(all->low, at) > low, AT(all->low, at), low);
    AT(all->high, at) = CHOOSE(AT(all->high, at) < high, AT(all->high, at), high);
}

/* Adds the stride's end, and drops those that are best at no mean. Costs then count from `least`, for precision. */
INLINE void prune(Candidates* all, double least, double penalty, ptrdiff_t end) {
    const int newest = all->end, back = 2 + end / STRIDE % (RIVALS - 1);
    int kept = RIVALS;
    Rival last = {{0}, {0}, {0}};
    last.cost += least + penalty;
    append(all, least + penalty, 0, 0, 0, end);
    for (int at = RIVALS; at < newest; at += LANES) {
        const Rival next = {AT(all->cost, at + 1), AT(all->weight, at + 1), AT(all->area, at + 1)};
        narrow_by_rivals(all, at, at - 1, &last);
        narrow_by_rivals(all, at, at - back, &last);
        narrow_by_rivals(all, at, at - back, &next);
        narrow_by_newest(all, at, least + penalty);
    }
    for (int i = RIVALS; i < newest; i++) {
        double low = all->low[i], high = all->high[i];
        all->cost[kept] = all->cost[i] - least;
        all->weight[kept] = all->weight[i];
        all->area[kept] = all->area[i];
        all->low[kept] = low;
        all->high[kept] = high;
        all->place[kept] = all->place[i];
        kept += low < high;
    }
    all->end = kept;
    append(all, penalty, 0, 0, 0, end);
}

static void begin_sifting(Candidates* all) {
    *all = (Candidates){.end = RIVALS};
    for (int i = 0; i < RIVALS; i++) all->cost[i] = NAN;
    append(all, 0, 0, 0, 0, 0);
}

/* Whole strides from `start` up to `end`, or until the candidates are too many. Gives how far it got. */
INLINE ptrdiff_t sift(
    Candidates* all, const double* values, const double* weights, double penalty, ptrdiff_t start, ptrdiff_t end,
    int32_t* last_changes
) {
    for (; start + STRIDE <= end && all->end <= RIVALS + MOST_CANDIDATES; start += STRIDE) {
        reals weight[PARTS], area[PARTS];
        Onward onward[STRIDE];
        Best best;
        sum_stride(values + start, weights + start, weight, area, onward);
        try_candidates(all, weight, area, &best);
        try_places(all, onward, penalty, start, &best);
        UNROLLED for (int i = 0; i < STRIDE; i++) {
            last_changes[start + 1 + i] = (int32_t)best.place[i / LANES][i % LANES];
        }
        prune(all, best.cost[PARTS - 1][LANES - 1], penalty, start + STRIDE);
    }
    return start;
}
