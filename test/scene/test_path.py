import numpy as np
import pytest
from scipy.stats import norm

from attention_monitor.scene.lanes import DiscreteFilter, lane_probabilities, median_lane
from attention_monitor.scene.params import PathParams
from attention_monitor.scene.path import Path, path_bearing, path_offset
from attention_monitor.scene.scene import NO_LANE
from benchmarks import path as benchmark


def equation_13(x, y, radius, alpha=0.0):
    return radius - np.sign(radius) * np.hypot(
        x + np.sin(alpha) * radius, y - np.cos(alpha) * radius
    )


@pytest.mark.parametrize(("radius", "alpha"), [(30, 0.0), (-400, 0.05), (1e5, -0.1)])
def test_the_offset_is_the_papers(radius, alpha):
    x, y = np.random.default_rng(0).uniform((1, -20), (110, 20), (50, 2)).T
    offset = Path(1 / radius, np.exp(1j * alpha)).project(x + 1j * y).offset
    assert offset == pytest.approx(equation_13(x, y, radius, alpha), abs=1e-6)


def test_a_straight_path_is_finite():
    path = Path(0.0)
    place = path.project(np.array([80 + 2j]))
    assert (place.along[0], place.offset[0]) == pytest.approx((80, 2), abs=1e-4)
    variance = path.offset_variance(place, np.eye(4)[None] * 0.25, 1e-8)
    assert variance[0] == pytest.approx(0.25 + (80**2 / 2) ** 2 * 1e-8, rel=1e-4)


@pytest.mark.parametrize("curvature", [0.0, 0.002, -0.03])
def test_offset_and_bearing_name_points_of_the_path(curvature):
    x = np.array([0.0, 5.0, 30.0])
    points = x + 1j * path_offset(curvature, x)
    assert Path(curvature).project(points).offset == pytest.approx(0, abs=1e-5)
    assert path_bearing(curvature, abs(points)) == pytest.approx(np.angle(points))
    assert path_offset(curvature, 30.0) == pytest.approx(points[2].imag)
    assert path_bearing(curvature, abs(complex(points[2]))) == pytest.approx(np.angle(points[2]))
    assert np.isfinite([path_offset(curvature, 500.0), path_bearing(curvature, 500.0)]).all()


def test_the_linearisation_agrees_with_monte_carlo():
    """Altendorfer's appendix, over his ranges, as Hellinger distances from 0 to 1."""
    rng = np.random.default_rng(1)
    low, high = (1, np.radians(-21), 1, -0.7), (110, np.radians(21), 70, 0.7)
    edges = np.r_[-np.inf, np.linspace(-3, 3, 19), np.inf]
    distances = []
    for x, angle, speed, yaw_rate in rng.uniform(low, high, (300, 4)):
        mean = (x, x * np.tan(angle), speed, yaw_rate)
        spread = np.array([0.5, 0.3, 0.1, np.radians(0.2)])
        xs, ys, speeds, yaw_rates = rng.normal(mean, spread, (5000, 4)).T
        sampled = equation_13(xs, ys, speeds / yaw_rates)

        path = Path(yaw_rate / speed)
        place = path.project(np.array([complex(*mean[:2])]))
        curvature_variance = (spread[3] ** 2 + (path.curvature * spread[2]) ** 2) / speed**2
        variance = path.offset_variance(place, np.diag(spread[:2] ** 2)[None], curvature_variance)
        shares = np.histogram((sampled - place.offset) / np.sqrt(variance), edges)[0] / len(sampled)
        distances.append(np.sqrt(1 - np.sqrt(shares * np.diff(norm.cdf(edges))).sum()))
    assert np.median(distances) < 0.025  # sampling alone gives 0.022
    assert max(distances) < 0.08


def test_lane_probabilities_are_equation_6_with_lane_0_on_the_left():
    lines = np.array([np.inf, 5.25, 1.75, -1.75, -5.25, -np.inf])[:, None]
    probabilities = lane_probabilities(np.array([1.0, 7.0, -3.5]), np.array([4.0, 0.1, 0.1]), lines)
    assert probabilities.sum(axis=0) == pytest.approx(1)
    assert probabilities[2, 0] == pytest.approx(norm.cdf(0.75 / 2) - norm.cdf(-2.75 / 2))
    assert median_lane(probabilities, 0.3).tolist() == [2, 0, 3]


def test_the_estimator_is_the_median_and_gives_no_improbable_lane():
    probabilities = np.array([[0.45, 0.35, 0.2, 0.0, 0.0], [0.4, 0.0, 0.2, 0.0, 0.4]]).T
    assert median_lane(probabilities, 0.3).tolist() == [1, NO_LANE]


@pytest.mark.parametrize("rate", [-50.0, 0.3, 50.0])
def test_the_transition_matrix_stays_valid_and_follows_the_lateral_speed(rate):
    discrete, ids = DiscreteFilter(PathParams(transition=0.1)), np.array([1])
    discrete.update(ids, np.eye(5)[:, [2]], np.zeros(1), 0.1)
    predicted = discrete.update(ids, np.ones((5, 1)), np.array([rate]), 0.1)[:, 0]
    assert predicted.min() >= 0
    assert np.sign(predicted[1] - predicted[3]) == np.sign(rate)


def test_the_default_meets_its_targets_on_us101(data):
    true, false = benchmark.rates(benchmark.us101(data), PathParams())
    assert true >= 95
    assert false <= 2


def test_the_default_meets_its_targets_in_curves_where_plain_geometry_does_not():
    drives = benchmark.curves(12.0, np.radians(1.0))
    true, false = benchmark.rates(drives, PathParams())
    assert true >= 95
    assert false <= 2
    assert benchmark.rates(drives, PathParams(method="geometric"))[1] > 2
