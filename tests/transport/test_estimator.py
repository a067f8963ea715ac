"""The pivot estimator has the plain walk's mean and true error bars, far from the paper too."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import uvlc_helpers as uv
from uvlc_helpers.paper.links import array_link

TRIALS = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "_trials.py")
TRIAL_LINKS, ALL_LINKS = TRIALS["TRIAL_LINKS"], TRIALS["ALL_LINKS"]


@pytest.mark.parametrize("name", TRIAL_LINKS)
def test_mean_agrees_with_the_plain_walk(name):
    link, slot = TRIAL_LINKS[name]
    pivot, plain = uv.simulate(link, 2e5), uv.simulate(link, 5e6, estimator="plain")
    for read in (uv.Channel.gain, lambda c: c.loss(slot, 5, c.delay[0])):
        (ours, error), (expected, noise) = read(pivot), read(plain)
        counted = noise < 0.2 * expected  # enough arrivals for a normal error
        assert counted.any()
        assert (abs(ours - expected) < 4 * np.hypot(error, noise))[counted].all()


@pytest.mark.parametrize("name", ALL_LINKS)
def test_scatter_over_seeds_matches_the_error_bars(name):
    seeds = 15 if name in TRIALS["NARROW_LINKS"] | TRIALS["SEA_LINKS"] else 30
    ratio = TRIALS["error_bar_trial"](*ALL_LINKS[name], seeds, photons=20_000).ratio
    low, high = np.sqrt(stats.chi2.ppf([1e-5, 1 - 1e-5], seeds - 1) / (seeds - 1))
    assert ((low < ratio) & (ratio < high)).all()


def test_paths_too_long_to_remember_still_count():
    """3000 scatterings a photon, each too slight to matter, against Beer's law."""
    link = uv.Link(uv.Water(0.1, 1000, uv.HenyeyGreenstein(1 - 1e-12)), 3, [uv.Laser(0, 0)])
    gain, stderr = uv.simulate(link, 2e4).gain()
    assert abs(gain - np.exp(-0.3)) < 4 * stderr < 0.1


@pytest.mark.parametrize("source", ["laser", "led"])
@pytest.mark.parametrize(("water", "distance"), [("clear", 150), ("harbor", 20)])
def test_long_links_reach_five_percent_on_a_small_budget(source, water, distance):
    gain, stderr = uv.simulate(array_link(source, water, distance), 2e6, rtol=0.05).gain()
    assert stderr <= 0.05 * gain
