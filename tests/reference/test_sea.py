"""The sea against an independent walk, and against Mobley's comparison of seven models."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import uvlc_helpers as uv

TRIALS = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "_trials.py")

# The gain and ρ₀ to ρ₄, each with its standard error, from a separate program's plain walk.
INDEPENDENT = {
    "led-under-surface": [
        (0.00048388, 1.1e-06), (0.00022799, 7.4e-07), (0.00020407, 6.6e-07), (3.2847e-05, 2.2e-07),
        (9.0795e-06, 1.2e-07), (4.0803e-06, 7.9e-08),
    ],
    "laser-off-surface": [
        (0.22345, 3.9e-05), (2.5527e-06, 2.3e-07), (0.064728, 1.1e-05), (0.15872, 2.8e-05),
        (7.1054e-07, 1.1e-07), (5.298e-08, 2.1e-08),
    ],
    "led-off-seabed": [
        (0.00058819, 1.4e-06), (2.4191e-05, 3.7e-07), (0.00039204, 9.7e-07), (0.00016971, 4.7e-07),
        (1.4338e-06, 4.7e-08), (2.9331e-07, 2.6e-08),
    ],
    "down-through-layers": [
        (0.0039063, 5.2e-06), (0.0038025, 5.1e-06), (9.66e-05, 4.2e-07), (4.4881e-06, 1.4e-07),
        (1.3002e-06, 7.2e-08), (5.8776e-07, 4.8e-08),
    ],
}  # fmt: skip

# Mobley and others, Appl. Opt. 32, 7484 (1993), as transcribed in github.com/mgimond/aomc: the
# problem, albedo, optical depth, quantity, the models' mean and their relative spread.
MOBLEY = [
    (1, 0.2, 1, "Ed", 0.141, 0.001), (1, 0.2, 5, "Ed", 0.00107, 0.005),
    (1, 0.2, 10, "Ed", 2.93e-06, 0.102), (1, 0.2, 1, "Lu", 0.00172, 0.044),
    (1, 0.2, 5, "Lu", 1.37e-05, 0.288), (1, 0.2, 10, "Lu", 3.39e-08, 0.197),
    (1, 0.9, 1, "Ed", 0.366, 0.002), (1, 0.9, 5, "Ed", 0.0433, 0.003),
    (1, 0.9, 10, "Ed", 0.00316, 0.015), (1, 0.9, 1, "Lu", 0.0485, 0.015),
    (1, 0.9, 5, "Lu", 0.00559, 0.052), (1, 0.9, 10, "Lu", 0.000437, 0.091),
    (2, 0.2, 1, "Ed", 0.162, 0.0), (2, 0.2, 5, "Ed", 0.00227, 0.002),
    (2, 0.2, 10, "Ed", 1.3e-05, 0.047), (2, 0.2, 1, "Lu", 5.47e-05, 0.06),
    (2, 0.2, 5, "Lu", 6.24e-07, 0.355), (2, 0.2, 10, "Lu", 4.02e-09, 0.248),
    (2, 0.9, 1, "Ed", 0.413, 0.001), (2, 0.9, 5, "Ed", 0.187, 0.005),
    (2, 0.9, 10, "Ed", 0.0685, 0.01), (2, 0.9, 1, "Lu", 0.00699, 0.063),
    (2, 0.9, 5, "Lu", 0.00329, 0.055), (2, 0.9, 10, "Lu", 0.00121, 0.109),
]  # fmt: skip
ANGLES = [
    0.1, 0.12589, 0.15849, 0.19953, 0.25119, 0.31623, 0.39811, 0.50119, 0.63096, 0.79433, 1,
    1.2589, 1.5849, 1.9953, 2.5119, 3.1623, 3.9811, 5.0119, 6.3096, 7.9433, 10, 15, 20, 25, 30,
    35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125, 130, 135,
    140, 145, 150, 155, 160, 165, 170, 175, 180,
]  # fmt: skip
PARTICLES = [
    1766.61, 1295.64, 950.172, 699.092, 513.687, 376.373, 276.318, 218.839, 144.369, 102.241,
    71.6082, 49.5803, 33.9511, 22.8129, 15.1622, 10.0154, 6.57957, 4.2953, 2.8069, 1.81927,
    1.15257, 0.489344, 0.244424, 0.147151, 0.0860848, 0.0593075, 0.0420985, 0.0306722,
    0.0227533, 0.0169904, 0.0131254, 0.0104625, 0.00848826, 0.00697601, 0.00584232, 0.00495306,
    0.00429232, 0.00378161, 0.00340405, 0.00311591, 0.00291222, 0.00279696, 0.00268568,
    0.00257142, 0.00247603, 0.00237667, 0.00232898, 0.00231308, 0.00236475, 0.00250584,
    0.00266183, 0.00283472, 0.00303046, 0.00309206, 0.00315366,
]  # fmt: skip


@pytest.mark.parametrize("name", INDEPENDENT)
def test_links_match_an_independent_walk(name):
    link, slot = TRIALS["REFERENCE_SEAS"][name]
    channel = uv.simulate(link, 1e6)
    ours, error = (np.append(*x) for x in zip(channel.gain(), channel.loss(slot), strict=True))
    expected, noise = np.transpose(INDEPENDENT[name])
    # The delay grid keeps a coefficient within 0.2%.
    assert (abs(ours - expected) < 4 * np.hypot(error, noise) + 0.002 * expected).all()
    assert error[0] < 0.005 * ours[0]


@pytest.mark.parametrize(("problem", "albedo", "depth", "quantity", "mean", "spread"), MOBLEY)
def test_mobleys_problems(problem, albedo, depth, quantity, mean, spread):
    angle = np.radians(np.linspace(0, 180, 181) if problem == 1 else ANGLES)
    phase = uv.MeasuredPhase(angle, 1 + np.cos(angle) ** 2 if problem == 1 else PARTICLES)
    eye, dip = (uv.Receiver(0.01, 90), 90) if quantity == "Ed" else (uv.Receiver(0.01, 2), -90)
    place = {"sea": uv.Sea(), "depth": depth - dip / 900, "dip_deg": dip}
    link = uv.Link(uv.Water(1 - albedo, albedo, phase, 1.34), 0.1, receivers=[eye], **place)
    unit = eye.area * (1 if quantity == "Ed" else math.pi * math.sin(math.radians(2)) ** 2)
    ours, error = (x[0] / unit for x in uv.ambient_light(link, 0.5, 60, sky=0, photons=2e5))
    assert abs(ours - mean) < max(spread, 0.02) * mean + 2 * error
    assert error < 0.05 * mean
