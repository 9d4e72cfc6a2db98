import numpy as np
import pytest
from numpy.testing import assert_allclose

from nptcore import NPT, Cohort, EuclideanNPT, InputError, distance_matrix, reliability
from nptcore.analysis.diagnostics.subjects import mean_distance_from_others


@pytest.mark.parametrize("method", [NPT(quadrature="midpoint"), EuclideanNPT()])
def test_the_noise_share_is_what_is_left_when_the_signal_is_removed(rng, method):
    noise, shifts = rng.normal(size=(150, 200, 2)), rng.normal(0, 0.15, (150, 1, 2))
    pure, mixed = Cohort.from_arrays(noise), Cohort.from_arrays(noise + shifts)
    floor, whole = (distance_matrix(cohort, method).condensed_squared.mean() for cohort in (pure, mixed))
    assert reliability(mixed, method).noise_share == pytest.approx(floor / whole, abs=0.05)
    alike = reliability(pure, method)
    assert (alike.noise_share, alike.noise_share_in_order) == pytest.approx((1, 1), abs=0.15)
    assert abs(alike.split_half) < 0.1
    assert (alike.radii**2).mean() == pytest.approx(floor / 2, rel=0.15)


def test_drift_shows_only_in_halves_in_order(rng):
    drifts = rng.normal(size=(60, 1)) * np.linspace(-2, 2, 200)
    found = reliability(Cohort.from_arrays([*(rng.normal(size=(60, 200)) + rng.normal(size=(60, 1)) + drifts), [1, 2]]))
    assert found.noise_share < 0.05 < 0.5 < found.noise_share_in_order
    assert found.split_half > 0.9 > found.split_half_in_order
    assert (found.subjects, found.subjects_too_small, found.radii.isna().sum()) == (60, 1, 1)
    with pytest.raises(InputError, match="at least 4 observations"):
        reliability(Cohort.from_arrays([[1, 2], [3, 4]]))


@pytest.mark.parametrize("method", [NPT(), EuclideanNPT()])
def test_remoteness_is_the_mean_squared_distance_by_part(rng, method):
    arrays = rng.normal(size=(20, 50, 3))
    arrays[4, :, 1] += 5
    parts, _ = mean_distance_from_others(cohort := Cohort.from_arrays(arrays), method, 0)
    assert_allclose(parts.sum(axis=1), distance_matrix(cohort, method).squared.sum(axis=1) / 19)
    assert np.unravel_index(parts.argmax(), parts.shape) == (4, 1)
