"""Each case measures one constant x: the residuals are y − x, so the rows are y and −1."""

import numpy as np
import pytest

from faultcli.signals.least_squares import fit_with_noise

SCATTER = np.tile([1.0, -1.0], 50)


def fit(y, *errors, groups=None, least=1e-9, oversampling=1.0):
    groups = np.zeros(len(y), int) if groups is None else groups
    ones = np.ones(groups.max() + 1)
    return fit_with_noise(np.array([y, -np.ones(len(y)), *errors]), 1, groups, least * ones, ones, oversampling)


def test_mean_has_the_sample_variance_and_its_standard_error():
    found = fit(5 + 3 * SCATTER)
    assert found.solution == pytest.approx([5])
    assert found.variances == pytest.approx([900 / 99])
    assert found.covariance[0, 0] == pytest.approx(9 / 99)


def test_noisy_group_counts_for_little():
    found = fit(np.r_[5 + 0.1 * SCATTER, 7 + 10 * SCATTER], groups=np.repeat([0, 1], 100))
    assert found.solution[0] == pytest.approx(5, abs=1e-3)
    assert found.variances == pytest.approx([0.01, 104], rel=0.02)


def test_noise_never_falls_below_the_least():
    assert fit(np.full(100, 5.0), least=4).covariance[0, 0] == pytest.approx(4 / 100)


def test_repeated_equations_add_nothing_when_they_count_as_oversampling():
    once, repeated = fit(5 + 3 * SCATTER), fit(np.repeat(5 + 3 * SCATTER, 4), oversampling=4)
    assert repeated.covariance == pytest.approx(once.covariance)


def test_error_that_looks_like_the_unknown_adds_its_variance():
    found = fit(5 + 3 * SCATTER, np.full(100, 2.0))
    assert found.solution == pytest.approx([5, 0], abs=1e-6)
    assert found.covariance[0, 0] == pytest.approx(9 / 99 + 2**2)


def test_error_that_the_data_shows_is_measured_in_its_standard_deviations():
    found = fit(5 + 3 * SCATTER, -1.5 * SCATTER)
    assert found.solution == pytest.approx([5, 2], abs=1e-3)
    assert found.residual == pytest.approx(2, abs=1e-3)


def test_many_errors_give_the_covariance_of_the_normal_equations():
    errors = np.random.default_rng(0).normal(size=(90, 100))
    design = np.vstack([-np.ones(100), errors])
    expected = np.linalg.inv(design @ design.T + np.diag([0] + [1] * 90))
    assert fit(np.zeros(100), *errors, least=1).covariance == pytest.approx(expected, abs=1e-9)
