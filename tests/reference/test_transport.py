"""Photon transport against published values and other codes."""

import csv
import runpy
from pathlib import Path

import iadpython
import numpy as np
import pytest
from scipy import special

import uvlc_helpers as uv
from uvlc_helpers.paper.links import TABLE_III_LINKS, two_receiver_link

HERE = Path(__file__).parent


def slab(albedo, thickness, g):
    return uv.Water((1 - albedo) * thickness, albedo * thickness, uv.HenyeyGreenstein(g))


def whole_plane(water):
    """Return the transmittance of a 1 m slab by the pivot estimator."""
    link = uv.Link(water, 1, [uv.Laser(0, 0)], [uv.Receiver(1e4, half_fov_deg=90)])
    return (x.item() for x in uv.simulate(link, 1e6).gain())


def test_van_de_hulst_slab():
    """Van de Hulst's R and T, to five decimals, for albedo 0.9, thickness 2 and g 0.75."""
    balance = uv.energy_balance(slab(0.9, 2, 0.75), 1, photons=5e6)
    assert abs(balance.reflected.value - 0.09739) < 4 * balance.reflected.stderr < 6e-4
    assert abs(balance.transmitted.value - 0.66096) < 4 * balance.transmitted.stderr < 8e-4
    gain, stderr = whole_plane(slab(0.9, 2, 0.75))
    assert abs(gain - 0.66096) < 4 * stderr < 0.01


@pytest.mark.parametrize(
    ("albedo", "thickness", "g"),
    [(0.5, 1, 0), (1, 3, 0), (1, 2, 0.9), (0.95, 1, -0.6), (1.824 / 2.19, 21.9, 0.924)],
)
def test_adding_doubling(albedo, thickness, g):
    """Prahl's `iadpython`, whose own error is taken from a change of its quadrature."""
    fine, coarse = (
        np.array(iadpython.Sample(a=albedo, b=thickness, g=g, n=1, quad_pts=n).rt()[:2])
        for n in (24, 16)
    )
    own = abs(fine - coarse)
    balance = uv.energy_balance(slab(albedo, thickness, g), 1, photons=2e6)
    for (value, stderr), expected, slack in zip(balance[:2], fine, own, strict=True):
        assert abs(value - expected) < 4 * stderr + slack
    gain, stderr = whole_plane(slab(albedo, thickness, g))
    assert abs(gain - fine[1]) < 4 * stderr + own[1]


@pytest.mark.parametrize("name", TABLE_III_LINKS)
def test_table_iii_links_against_an_independent_walk(name):
    """The values come from a separate program, with 2e8 to 8e8 photons a link."""
    with (HERE / "table_iii_independent.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["link"] == name]
    expected, error = (
        np.array([float(row[key]) for row in rows]) for key in ("independent", "independent_stderr")
    )
    rho, stderr = uv.simulate(two_receiver_link(*TABLE_III_LINKS[name]), 1e6).loss(1e-9, 5)
    assert (stderr < 0.02 * rho).all()
    z = (rho.ravel() - expected) / np.hypot(stderr.ravel(), error)
    # That program's very first value, good to 0.01% by its own account, is 0.2% below the integral
    # in the next test, which takes its place.
    assert abs(z[int(name == "laser-clear-60") :]).max() < 4


def test_a_laser_in_clear_water_against_the_small_angle_integral():
    """Turns add up, so the spot's Hankel transform is a product. Later turns move it less."""
    water, distance, radius = uv.Water.petzold("clear"), 60, 0.1
    edges = np.append(0, np.geomspace(1e-7, np.radians(40), 1000))
    k = (np.arange(1200) + 0.5) * 0.15
    x = np.outer(k, distance * np.tan((edges[1:] + edges[:-1]) / 2))
    kept = special.itj0y0(x)[0] / x @ np.diff(water.phase.cdf(edges))
    spot2 = (distance * 0.75e-3) ** 2 + 1e-3**2
    transform = np.exp(distance * (water.b * kept - water.c) - k**2 * spot2 / 4)
    expected = 0.15 * radius * special.j1(k * radius) @ transform
    gain, stderr = uv.simulate(uv.Link(water, distance), 1e6).gain()
    assert abs(gain - expected) < 4 * stderr < 0.004 * expected


def test_against_the_scalar_walk():
    scalar_walk = runpy.run_path(HERE.parents[1] / "benchmarks" / "_scalar.py")["scalar_walk"]
    receivers = [uv.Receiver(0.6), uv.Receiver(0.6, 70, x=0.5, y=-0.6)]
    link = uv.Link(uv.Water.petzold("harbor"), 3, [uv.Led(25)], receivers)
    _, expected, error = scalar_walk(link, 5e5)
    for estimator, photons in (("pivot", 2e5), ("plain", 2e6)):
        rho, stderr = (x[0] for x in uv.simulate(link, photons, estimator=estimator).loss(1e-9, 5))
        assert (stderr < error[:, :5]).all()  # so more photons would hardly sharpen the test
        assert abs((rho - expected[:, :5]) / np.hypot(stderr, error[:, :5])).max() < 4
