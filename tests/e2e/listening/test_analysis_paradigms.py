"""The analysis of adaptive tracks, yes-no, MUSHRA, parts and positions, on simulated answers."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from support.analysis import analyse, column, no_drawing, sections_of  # noqa: F401
from support.answers import mushra, observer, rating, track, write_session, yes_no

from analysis import psychometric
from analysis.detection import detection

WORKED = [1, 1, 1, 1, 0, 1, 1, 1, 1, 0, 0, 1, 1]  # turns at 6, 8, 4 and 8


def worked_track(name="t", **more):
    answers = iter(WORKED)
    return track(lambda _: next(answers), name, reversals=4, counted=3, **more)


def write_tracks(folder, trials, test="[test]\nreversals = 3\n", planned=None):
    write_session(folder, trials, planned=planned, version=2)
    (folder / "test.ini").write_text(test)


@pytest.mark.parametrize("rule, point", [
    ("1-down-1-up", 0.5), ("2-down-1-up", 0.707), ("3-down-1-up", 0.794), ("4-down-1-up", 0.841),
    ("1-down-2-up", 0.293), ("weighted-0.75", 0.75), ("other", None)])
def test_the_points_of_the_rules_are_levitts(rule, point):
    assert psychometric.rule_point(rule) == approx(point, abs=5e-4)


def test_a_threshold_is_the_mean_of_the_counted_reversals_of_its_own_track(tmp_path):
    both = zip(worked_track("t"), worked_track("u", condition="b", start=30))
    write_tracks(tmp_path / "p", [trial for pair in both for trial in pair])
    found = analyse(tmp_path)
    assert column(found["thresholds"]["tracks"], "threshold") == approx([20 / 3, 20 + 20 / 3])
    assert "No function is fitted in 2 cases" in found["psychometric"]["notes"]


def test_a_track_with_an_excluded_trial_has_no_threshold(tmp_path):
    trials = worked_track("t") + worked_track("u", start=20)
    trials[2][0]["faults"] = "dropout"
    write_tracks(tmp_path / "p", trials)
    assert analyse(tmp_path)["thresholds"]["conditions"][0]["mean"] == approx(5 + 20 / 3)
    found = analyse(tmp_path, "dropout")
    assert column(found["thresholds"]["tracks"], "threshold") == approx([None, 10 + 20 / 3])
    assert found["psychometric"]["functions"][0]["trials"] == 25


def test_a_track_that_was_broken_off_has_no_threshold(tmp_path):
    practice = [[{**worked_track("")[0][0], "familiarisation": 1, "repetition": 0}]]
    write_tracks(tmp_path / "p", practice + worked_track(part="x")
                 + worked_track("u", part="x")[:-1],
                 "[test]\nreversals = 2\n[part x]\nreversals = 3\n")
    found = analyse(tmp_path)["thresholds"]
    assert column(found["tracks"], "threshold") == approx([20 / 3, None])
    assert "1 track of p: under 3 counted reversals" in found["notes"]


def test_tracks_that_end_early_do_not_make_a_participant_unfinished(tmp_path):
    both = worked_track("t") + worked_track("u")
    for name, trials in dict(whole=both, half=both[:13], nearly=both[:-1]).items():
        write_tracks(tmp_path / name, trials, "[test]\nreversals = 3\nmax-trials = 40\n", 80)
    assert [(row["subject"], row["planned"], row["finished"])
            for row in analyse(tmp_path)["screening"]["sessions"]] == [
        ("half", 53, False), ("nearly", 53, False), ("whole", 26, True)]


def test_excluding_a_trial_that_was_repeated_keeps_the_threshold(tmp_path):
    trials = worked_track()
    trials.insert(0, [{**trials[0][0], "faults": "dropout"}])
    write_tracks(tmp_path / "p", trials, "[test]\nreversals = 3\non-fault = repeat\n")
    assert analyse(tmp_path, "dropout")["thresholds"]["tracks"][0]["threshold"] == approx(20 / 3)


def test_planted_thresholds_and_slopes_come_back(tmp_path):
    random = np.random.default_rng(1)
    for person in range(8):
        write_session(tmp_path / f"p{person}", [
            trial for name, midpoint in dict(a=-10, b=0).items() for n in range(5) for trial
            in track(observer(random, midpoint, 2), f"{name}{n}", name, reversals=14, counted=10)],
            version=2)
    found = analyse(tmp_path)
    above = 2 * math.log((0.5 ** 0.5 - 1 / 3) / (0.99 - 0.5 ** 0.5))
    # Half a step, since the mean of reversals is known to be biased by a part of one.
    assert column(found["thresholds"]["conditions"], "mean") == approx([above - 10, above], abs=1)
    fits = found["psychometric"]["functions"]
    assert np.mean(column(fits, "threshold")) == approx(above - 5, abs=0.3)
    assert np.median(column(fits, "slope")) == approx(100 * (0.99 - 1 / 3) / 8, rel=0.2)


def test_the_fit_and_its_interval_agree_with_a_general_optimiser():
    values = np.repeat([-6.0, -3, 0, 3, 6], 20)
    correct = np.concatenate([np.arange(20) < right for right in (11, 12, 15, 18, 20)])

    def cost(threshold, spread):
        share = 0.5 + 0.49 * stats.logistic.cdf(
            values, threshold - spread * math.log(0.25 / 0.24), spread)
        return -stats.bernoulli.logpmf(correct, share).sum()

    best = optimize.minimize(lambda x: cost(*x), [0, 2], method="Nelder-Mead")
    fit = psychometric.fit(values, correct.astype(float), 0.5, 0.75)
    assert [fit.threshold, fit.spread] == approx(best.x, abs=0.05)
    for end in (fit.low, fit.high):
        least = optimize.minimize_scalar(lambda s: cost(end, s), bounds=(0.1, 30), method="bounded")
        assert 2 * (least.fun - best.fun) == approx(3.84, abs=0.02)
    assert fit.low < fit.threshold < fit.high
    for useless in (np.ones(100), np.arange(100) % 2.0, 1.0 - correct):
        assert psychometric.fit(values, useless, 0.5, 0.75) is None


def test_d_prime_and_bias_of_worked_counts(tmp_path):
    write_session(tmp_path / "p", [yes_no("real", 1, n < 19) for n in range(24)]
                  + [yes_no("simulated", 0, n < 0) for n in range(24)], version=2)
    row, = analyse(tmp_path)["yes_no"]["comparisons"]
    hit, alarm = NormalDist().inv_cdf(0.78), NormalDist().inv_cdf(0.02)
    assert (row["d_prime"], row["criterion"]) == approx((hit - alarm, -(hit + alarm) / 2))
    assert row["comparison"] == "real / simulated"


def test_the_standard_error_of_d_prime_is_its_scatter():
    random = np.random.default_rng(1)
    found = [detection(hits, 200, alarms, 200)
             for hits, alarms in random.binomial(200, [0.8, 0.35], (600, 2))]
    error = np.mean([each.error for each in found])
    assert np.std([each.d_prime for each in found]) == approx(error, rel=0.1)
    assert np.std([each.criterion for each in found]) == approx(error / 2, rel=0.1)


def test_a_planted_d_prime_comes_back_and_faults_can_be_excluded(tmp_path):
    random = np.random.default_rng(1)
    for person in range(10):
        write_session(tmp_path / f"p{person}", [
            yes_no(name, int(name == "real"), random.normal(mean) > 1)
            for name, mean in dict(real=1.5, good=1.5, poor=0).items() for _ in range(100)]
            + [yes_no("poor", 0, True, faults="limiter")] * 50, version=2)
    rows = analyse(tmp_path, "limiter")["yes_no"]["comparisons"]
    assert column(rows, "d_prime") == approx([0, 1.5], abs=0.18)  # three standard errors
    assert column(rows, "criterion") == approx([-0.5, 0.25], abs=0.09)


def test_yes_no_with_one_kind_of_trial_says_so(tmp_path):
    write_session(tmp_path / "p", [yes_no("real", 1, True)], version=2)
    assert "No d′ for p" in analyse(tmp_path)["yes_no"]["notes"]


def test_post_screening_at_the_edges_of_its_rules(tmp_path):
    """Of 20 items, 3 are 15 %. Of 8 participants, 2 are 25 %, so only item 0 is spared."""
    low_reference = {0: range(3), 1: range(4)}
    high_anchor = {2: [0, 1, 2, 3], 3: [0, 1, 4, 5, 6], 4: [0]}
    for person in range(8):
        write_session(tmp_path / f"p{person}", [mushra(
            dict(hidden=89 if item in low_reference.get(person, []) else 90, low=95,
                 mid=91 if item in high_anchor.get(person, []) else 90, codec=10 * person),
            f"item{item}") for item in range(20)], version=2)
    found = analyse(tmp_path)
    screened = found["screening"]["post_screening"]
    assert [row["subject"] for row in screened if not row["passed"]] == ["p1", "p3"]
    assert "against nobody, for: item0." in found["screening"]["notes"]
    codec = found["mushra"]["conditions"][0]
    reach = 2.3646 * math.sqrt(600 / 8)  # t for 7 degrees of freedom
    assert [codec["low"], codec["high"]] == approx([35 - reach, 35 + reach], 1e-4)
    assert analyse(tmp_path, "post-screening")["mushra"]["conditions"][0]["mean"] == 40


def test_parts_attributes_conditions_and_positions_keep_the_order_of_the_file(tmp_path):
    write_session(tmp_path / "p", [
        rating(dict(a=n + shift, z=2 + shift), part=part, attribute=attribute, position=position,
               item=position)
        for part, shift in dict(after=4, before=0).items() for attribute in ("colour", "width")
        for n, position in ((1, "back"), (3, "front"))], version=2)
    (tmp_path / "p/test.ini").write_text(
        "[part before]\nconditions = y as z, a  # a, z\n[part after]\nconditions = a, y as z\n"
        "[attribute width]\n[attribute colour]\n[position front]\n[position back]\n")
    found = [each for each in sections_of(tmp_path) if each["section"] == "rating"]
    assert column(found, "title") == [f"Rating: {part}, {attribute}" for part in ("before", "after")
                                      for attribute in ("width", "colour")]
    assert [(row["condition"], row["position"], row["mean"])
            for row in found[0]["tables"]["by_position"]] == [
        ("z", "front", 2), ("z", "back", 2), ("a", "front", 3), ("a", "back", 1)]
    assert column(found[2]["tables"]["conditions"], "condition") == ["a", "z"]
