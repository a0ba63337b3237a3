"""The driver: training, planning and measuring, on integrals that are known."""

from dataclasses import replace

import numpy as np
import pytest

from tauline.errors import InputError, Refusal
from tauline.integration.allocation import Goal
from tauline.integration.grid import Grid
from tauline.integration.measurement import Measurement, measure
from tauline.integration.workers import Workers
from tests.integration import toy
from tests.integration.toy import PEAK, REAL, Toy


def test_the_precision_is_reached_and_the_value_is_right():
    values, errors = toy.tally(Toy().integrand(), Goal(3e-4)).estimate()
    assert errors[0] <= 3e-4 * values[0]
    assert abs(values[0] - (PEAK + REAL)) < 4 * errors[0]


def test_pulls_have_unit_width_and_chi_squared_is_about_one():
    integrand, goal = Toy().integrand(), Goal(0.004)
    sampler, _ = toy.states(integrand, goal)
    pulls, chi_squared = [], []
    for seed in range(100):
        planned = Measurement.planned(integrand, sampler, goal)
        *_, state = measure(planned, integrand, sampler, goal, seed, Workers())
        values, errors = state.tally.estimate()
        pulls.append((values[0] - PEAK - REAL) / errors[0])
        chi_squared.append(state.tally.chi_squared(0)[0])
    assert abs(np.mean(pulls)) < 0.35
    assert 0.8 < np.std(pulls) < 1.25
    assert np.mean(chi_squared) == pytest.approx(1, abs=0.15)


def test_vegas_finds_the_peak_and_leaves_a_flat_axis_alone():
    sampler, _ = toy.states(Toy().integrand(), Goal(1e-3))
    grid = sampler.grids[0].nodes[0]
    assert np.mean(np.abs(grid[0] - 0.3) < 4 * toy.WIDTH) > 0.7
    np.testing.assert_array_equal(grid[2], Grid.flat(3).nodes[0, 2])


def test_effort_goes_by_spread_over_the_root_of_cost():
    sampler, states = toy.states(Toy().integrand(), Goal(1e-4))
    pilot, (peak, real) = sampler.pilot, states[-1].tally.samples
    wanted = pilot.spreads / np.sqrt(pilot.costs)
    assert peak / real == pytest.approx(wanted[0] / wanted[1], rel=0.25)


def test_histograms_and_weights_do_not_move_the_total():
    plain = toy.tally(Toy().integrand(), Goal(0.003)).estimate()
    loaded = toy.tally(Toy(factors=(1.0, *range(2, 30))).integrand(bins=100), Goal(0.003)).estimate()
    assert (loaded[0][0], loaded[1][0]) == (plain[0][0], plain[1][0])


def test_columns_of_any_size_keep_their_own_errors():
    values, errors = toy.tally(Toy(factors=(1.0, 1e60, 0.0)).integrand(), Goal(0.01)).estimate()
    assert errors[1] / values[1] == pytest.approx(errors[0] / values[0])
    # The weight that vanishes, and the component that no part has.
    assert values[2] == errors[2] == values[4] == errors[4] == 0


def test_histogram_errors_respect_counter_events():
    tally = toy.tally(Toy().integrand(bins=50), Goal(0.002))
    values, errors = (array[1:-1, 0] for array in tally.histogram_estimate())
    assert values.sum() == pytest.approx(tally.estimate()[0][0], rel=1e-9)
    assert 0.7 < np.std((values - (PEAK + REAL) / 50) / errors) < 1.3


@pytest.mark.parametrize("events", [4, 1001])
def test_exactly_the_events_asked_for_pass_the_cuts(events):
    records = []
    tally = toy.tally(Toy().integrand(), Goal(None, events), keep=lambda _, record: records.append(record))
    assert tally.events.sum() == sum(len(np.unique(record.group)) for record in records) == events
    for part in range(2):
        written = sum(record.weights[record.part == part, 0].sum() for record in records)
        assert written == pytest.approx(tally.sums[part, 0, 0])


def test_going_on_from_any_task_gives_the_same_sums():
    integrand, goal = Toy().integrand(bins=5), Goal(0.003, events=500)
    sampler, states = toy.states(integrand, goal)
    assert len(states[-1].rounds) >= 2
    for state in states[:-1:5]:
        *_, resumed = measure(state, integrand, sampler, goal, 1, Workers())
        np.testing.assert_equal(vars(resumed.tally), vars(states[-1].tally))


def test_a_pilot_that_was_too_hopeful_is_followed_by_another_round():
    integrand, goal = Toy().integrand(), Goal(3e-4)
    sampler, _ = toy.states(integrand, goal)
    hopeful = replace(sampler, pilot=replace(sampler.pilot, spreads=sampler.pilot.spreads / 3))
    *_, state = measure(Measurement.planned(integrand, hopeful, goal), integrand, hopeful, goal, 1, Workers())
    values, errors = state.tally.estimate()
    assert len(state.rounds) > 1
    assert errors[0] <= 3e-4 * values[0]


def test_a_cross_section_that_vanishes_is_exactly_zero():
    values, errors = toy.tally(Toy(height=0.0).integrand(), Goal(0.01)).estimate()
    assert values[0] == errors[0] == 0


def test_a_result_that_is_only_noise_has_no_relative_precision():
    noise = Toy(kinds=(toy.Noise,)).integrand()
    with pytest.raises(Refusal, match="cannot be told from zero"):
        toy.tally(noise, Goal(0.1))
    values, errors = toy.tally(noise, Goal(None, 1000)).estimate()
    assert abs(values[0]) < 4 * errors[0] < 0.1


def test_cuts_that_reject_every_point_are_named():
    with pytest.raises(InputError, match="the cuts reject every one"):
        toy.tally(Toy(kept=0.0).integrand(), Goal(0.01))


def test_a_weight_that_is_not_finite_stops_the_run_with_its_momenta():
    with pytest.raises(Refusal, match=r"weights of 'peak' are not finite; .* momenta \[\["):
        toy.tally(Toy(height=float("nan")).integrand(), Goal(0.01))


def test_a_precision_out_of_reach_is_refused():
    with pytest.raises(Refusal, match="max_samples"):
        toy.tally(Toy().integrand(), Goal(1e-9))
