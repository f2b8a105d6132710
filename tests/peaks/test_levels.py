"""The statistics of selection by error rate, against enumeration and against data drawn from the model."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from cpcore.genome.runs import Runs
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.levels._chain import LEVELS
from cpcore.peaks.levels.bins import bin_sums, distinct_fragments, usual_copies
from cpcore.peaks.levels.emissions import Alphabet, encode, measure_overdispersion
from cpcore.peaks.levels.learning import fit_pairs, learn_prior
from cpcore.peaks.levels.likelihood_table import table_for
from cpcore.peaks.levels.posterior import log_false_chances, posterior_means
from cpcore.peaks.levels.prior import FIRST_ENRICHED, LevelPrior, builtin_pairs, levels_around
from cpcore.peaks.levels.scales import SITES
from cpcore.peaks.parts.excess import greatest_excess
from cpcore.peaks.parts.q_values import posterior_scores


def random_prior(rng):
    pairs = rng.gamma(0.5, size=(LEVELS, LEVELS)) + 1e-3
    pairs += pairs.T
    return LevelPrior(4.0, 3.0, 0.2, 1.0, (pairs / pairs.sum()).tolist())


def enumerated(prior, codes):
    """Every path of states through the bins, and its posterior chance."""
    alphabet, pairs = Alphabet.of(codes), np.array(prior.pairs)
    counts, expected = alphabet.counts[alphabet.symbols], alphabet.expected[alphabet.symbols]
    size = 1 / prior.overdispersion
    likelihoods = stats.nbinom.pmf(counts[:, None], size, size / (size + expected[:, None] * prior.levels))
    paths = np.array(list(product(range(LEVELS), repeat=len(codes))))
    moves = pairs / pairs.sum(axis=1, keepdims=True)
    chances = pairs.sum(axis=1)[paths[:, 0]] * moves[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    chances *= likelihoods[np.arange(len(codes)), paths].prod(axis=1)
    return paths, chances / chances.sum()


@pytest.mark.parametrize("seed", range(6))
def test_posteriors_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    prior = random_prior(rng)
    codes = encode(rng.choice([0.0, 1, 2, 5, 30], 4), rng.uniform(0.05, 3, 4))
    paths, chances = enumerated(prior, codes)

    states = np.array([np.bincount(column, chances, LEVELS) for column in paths.T]).T
    assert posterior_means(prior, codes, np.eye(LEVELS)) == pytest.approx(states, abs=1e-5)

    firsts, lasts = np.array([(first, last) for first in range(4) for last in range(first + 1, 5)]).T.copy()
    is_plain = paths < FIRST_ENRICHED
    false = [chances[is_plain[:, first:last].all(axis=1)].sum() for first, last in zip(firsts, lasts, strict=True)]
    assert log_false_chances(prior, codes, firsts, lasts) == pytest.approx(np.log(false), abs=1e-4)

    pairs = np.zeros((LEVELS, LEVELS))
    np.add.at(pairs, (paths[:, :-1], paths[:, 1:]), chances[:, None])
    chain = prior.chain(table_for(prior, codes).usual)
    assert chain.pair_counts(np.tile(codes, (11, 1))) == pytest.approx(11 * pairs, abs=1e-4)


def test_the_highest_peaks_are_still_ranked():
    prior = random_prior(np.random.default_rng(0))
    codes = encode(np.array([100.0, 0, 1000, 0, 100_000]), np.ones(5))
    logs = log_false_chances(prior, codes, np.array([0, 2, 4]), np.array([1, 3, 5]))
    assert np.isfinite(logs).all()
    assert logs[0] > logs[1] > logs[2]
    assert logs[2] < 50 * logs[1]


def drawn(rng, pairs, levels, expected, overdispersion, shape):
    """States and counts, a stretch in each row."""
    below = np.cumsum(pairs / pairs.sum(axis=1, keepdims=True), axis=1)
    states = np.empty(shape, dtype=int)
    states[:, 0] = rng.choice(LEVELS, shape[0], p=pairs.sum(axis=1))
    for step in range(1, shape[1]):
        states[:, step] = np.minimum((below[states[:, step - 1]] < rng.random((shape[0], 1))).sum(axis=1), LEVELS - 1)
    means = expected * levels[states] * rng.gamma(1 / overdispersion, overdispersion, shape)
    return states, rng.poisson(means).astype(float)


def with_sites(share):
    """A prior unlike the built-in one: a steady background, and sites of about four bins at two heights."""
    pairs = np.full((LEVELS, LEVELS), 1e-9)
    for state, part in ((9, 0.7), (12, 0.3)):
        pairs[state, state] = 0.75 * share * part
        pairs[3, state] = pairs[state, 3] = 0.25 * share * part
    pairs[3, 3] = 1 - pairs.sum()
    return pairs / pairs.sum()


@pytest.mark.parametrize("share", [0.002, 0.1])
def test_the_prior_is_recovered_from_data_drawn_from_it(share):
    truth, levels = with_sites(share), levels_around(3.0)
    _, counts = drawn(np.random.default_rng(1), truth, levels, 2.0, 0.02, (200, 1000))
    alphabet = Alphabet.of(encode(counts.ravel(), np.full(counts.size, 2.0)))
    stretches = alphabet.symbols.reshape(counts.shape)
    fitted = fit_pairs(stretches, alphabet.log_likelihoods(levels, 0.02), builtin_pairs(), 30)
    enriched = slice(FIRST_ENRICHED, None)
    assert fitted[enriched].sum() == pytest.approx(share, rel=0.2)
    assert fitted[:FIRST_ENRICHED, enriched].sum() == pytest.approx(share / 4, rel=0.2)
    assert fitted[11:].sum() == pytest.approx(0.3 * share, rel=0.3)
    assert fitted[3, 3] > 0.8 * truth[3, 3]
    assert np.array_equal(fitted, fit_pairs(stretches, alphabet.log_likelihoods(levels, 0.02), builtin_pairs(), 30, 3))


def test_learned_chances_are_as_often_wrong_as_they_say():
    """In thin data, where many sites are in doubt."""
    states, counts = drawn(np.random.default_rng(2), with_sites(0.02), levels_around(4.0), 0.3, 0.01, (300, 1000))
    counts, expected = counts.ravel(), np.full(counts.size, 0.3)
    prior = learn_prior(counts, expected, SITES, 0.003, 1.0, False, 1)
    firsts = np.arange(0, len(counts), 5)
    false = np.exp(log_false_chances(prior, encode(counts, expected), firsts, firsts + 5))
    is_false = (states.reshape(-1, 5) < FIRST_ENRICHED).all(axis=1)
    for low, high in ((0, 0.05), (0.05, 0.3), (0.3, 0.7)):
        chosen = (false >= low) & (false < high)
        assert chosen.sum() > 100
        assert is_false[chosen].mean() == pytest.approx(false[chosen].mean(), rel=0.25, abs=0.01)


def test_a_sample_of_a_few_bins_keeps_the_builtin_prior():
    prior = learn_prior(np.array([0.0, 1, 9, 0]), np.full(4, 0.5), SITES, 0.005, 1.0, False, 1)
    assert np.abs(np.array(prior.pairs) - builtin_pairs()).sum() < 0.05


@pytest.mark.parametrize("overdispersion", [0.02, 0.1, 0.4])
@pytest.mark.parametrize("mean", [0.5, 5, 60])
def test_the_overdispersion_is_recovered_beside_drift_and_peaks(overdispersion, mean):
    rng = np.random.default_rng(3)
    levels = np.repeat(np.where(rng.random(4000) < 0.05, 40, rng.lognormal(0, 0.3, 4000)), 100)
    counts = rng.poisson(mean * levels * rng.gamma(1 / overdispersion, overdispersion, len(levels)))
    measured = measure_overdispersion(counts.astype(float), np.full(len(counts), float(mean)))
    assert measured == pytest.approx(overdispersion, rel=0.1, abs=0.015)


def test_bins_count_each_fragment_once_however_many_copies_it_has():
    rng = np.random.default_rng(4)
    # Starts on even bases and ends on odd ones never hide each other.
    starts = np.unique(2 * rng.integers(100, 50_000, 400))
    copies = rng.geometric(0.4, len(starts))
    steps = np.bincount(starts, copies, 101_000) - np.bincount(starts + 201, copies, 101_000)
    runs, noise = Runs(np.arange(101_001), np.cumsum(steps)), SamplingNoise(201, 201, True)
    edges = np.arange(0, 101_001, 200)
    sums = bin_sums(runs.clip, edges, noise)
    usual = usual_copies(sums, noise)
    assert usual == pytest.approx(copies.mean(), rel=0.1)
    assert np.array_equal(distinct_fragments(sums, 200, noise, usual), np.histogram(starts + 100, edges)[0])


def test_q_is_the_mean_chance_of_the_surer_candidates_and_no_doubtful_one_hides_among_sure_ones():
    chances = np.array([0.3, 1e-200, 0.01, 0.9, 0.01, 0.2])
    minus_log10_p, minus_log10_q = posterior_scores(-np.log10(chances), 1000)
    expected_false = np.array([chances[chances <= own].sum() for own in chances])
    means = np.array([chances[chances <= own].mean() for own in chances])
    assert minus_log10_p == pytest.approx(-np.log10(expected_false / 1000))
    assert np.delete(minus_log10_q, 3) == pytest.approx(np.delete(-np.log10(means), 3))
    _, among_sure = posterior_scores(-np.log10(np.append(np.full(1000, 1e-9), 0.5)), 1e6)
    assert 10 ** -among_sure[-1] > 0.05


@pytest.mark.parametrize("seed", range(20))
def test_the_greatest_excess_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    runs = Runs(np.cumsum(rng.integers(1, 6, 13)), rng.integers(0, 6, 12).astype(float))
    start, end = runs.start + 2, runs.end - 1
    excess = runs.at(np.arange(end)) - 2.3
    best = max(excess[low:high].sum() for low in range(start, end) for high in range(low + 1, end + 1))
    [low], [high] = greatest_excess(runs.edges, runs.values, np.array([start]), np.array([end]), np.array([2.3]))
    assert start <= low < high <= end
    assert excess[low:high].sum() == pytest.approx(best)
