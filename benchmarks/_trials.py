"""Links unlike the paper's, on which a benchmark and the tests put the error bars on trial."""

from typing import NamedTuple

import numpy as np

from uvlc_helpers import HenyeyGreenstein, Laser, Layers, Led, Link, Receiver, Sea, Water, simulate
from uvlc_helpers.paper.links import TABLE_III_LINKS, array_link

_COASTAL, _HARBOR = Water.petzold("coastal"), Water.petzold("harbor")
_ASKEW = Receiver(0.6, 60, x=2, tilt_deg=55, azimuth_deg=150)

TRIAL_LINKS = {
    "wide LED": (Link(_COASTAL, 6, [Led(70)], [Receiver(0.4, 80)]), 1e-9),
    "3° field of view": (Link(_HARBOR, 4, [Led()], [Receiver(0.3, 3)]), 2e-10),
    "90° field of view": (Link(_COASTAL, 10, [Laser()], [Receiver(0.2, 90)]), 1e-9),
    "nearly isotropic": (
        Link(Water(0.05, 1, HenyeyGreenstein(0.05)), 3, [Laser()], [Receiver(0.4, 90)]),
        2e-9,
    ),
    "backscattering": (
        Link(Water(0.1, 0.6, HenyeyGreenstein(-0.7)), 3, [Laser(0.05, 0.02)], [Receiver(0.5, 60)]),
        2e-9,
    ),
    "50 cm link": (Link(_HARBOR, 0.5, [Led(60)], [Receiver(0.2, 70)]), 2e-10),
    "5 m off axis": (Link(_COASTAL, 6, [Laser()], [Receiver(0.5, 70, x=5)]), 2e-9),
    "tilted laser": (Link(_COASTAL, 6, [Laser(tilt_deg=35)], [Receiver(0.5, 90)]), 2e-9),
    "tilted LED and receiver": (Link(_COASTAL, 5, [Led(30, tilt_deg=20)], [_ASKEW]), 1e-9),
}
"""Each link, with a slot length that spreads its response over five loss coefficients."""

_CLEAR, _PENCIL = Water.petzold("clear"), Laser(waist=0)
_PLUME = Layers([0, 8, 10], [_CLEAR, _HARBOR, _COASTAL])
_CAST = Layers(  # 200 layers, whose scattering swings by a factor of four
    np.arange(200) / 20,
    [Water(0.1, 0.5 + 0.3 * np.sin(k / 15), _COASTAL.phase) for k in range(200)],
)


def _tilted(degrees):
    return {"tilt_deg": degrees, "azimuth_deg": 90}


def _sea(water, distance, source, receiver, depth, dip_deg=0, slot=1e-9, **sea):
    place = {"sea": Sea(**sea), "depth": depth, "dip_deg": dip_deg}
    return Link(water, distance, [source], [receiver], **place), slot


_BED = {"bottom_depth": 20, "bottom_albedo": 0.4, "slot": 2e-9}
REFERENCE_SEAS = {
    "led-under-surface": _sea(_COASTAL, 10, Led(30), Receiver(0.5, 60), 1),
    "laser-off-surface": _sea(
        _CLEAR,
        10,
        Laser(waist=0, **_tilted(21.8)),
        Receiver(0.3, 20, **_tilted(21.8)),
        2,
        slot=2e-9,
    ),
    "led-off-seabed": _sea(
        _COASTAL, 4, Led(15, **_tilted(-35)), Receiver(0.5, 25, **_tilted(-35)), 19, **_BED
    ),
    "down-through-layers": _sea(_PLUME, 15, _PENCIL, Receiver(0.5, 40), 1, 90),
}
"""Links that a separate program has simulated."""

SEA_LINKS = {
    "shallows in wind": _sea(
        _COASTAL,
        5,
        Led(40),
        Receiver(0.6, 70),
        1,
        0,
        2e-9,
        bottom_depth=2,
        bottom_albedo=0.6,
        wind_speed=8,
    ),
    "laser off waves": _sea(
        _CLEAR, 6, Laser(**_tilted(18)), Receiver(0.5, 30, **_tilted(18)), 1, wind_speed=5
    ),
    "drone to diver": _sea(_COASTAL, 6, Led(10), Receiver(0.5, 40), -3, 70, 2e-10, wind_speed=6),
    "diver to drone": _sea(_COASTAL, 6, Led(10), Receiver(0.5, 40), 3, -70, 2e-10),
    "laser past a drone": _sea(_COASTAL, 10, Laser(), Receiver(0.6, 40, x=1.5), 6, -90, 2e-10),
    "LED up through a plume": _sea(_PLUME, 5, Led(10), Receiver(0.6, 50), 11.5, -70, 3e-10),
    "along a plume": _sea(_PLUME, 5, Led(20), Receiver(0.6, 60), 7.5),
    "200 layers": _sea(_CAST, 6, Led(10), Receiver(0.5, 50), 1, 50, 3e-10),
}

NARROW_LINKS = {
    "harbor, 10 m, laser, 2.5 cm, 1°": Link(_HARBOR, 10, [Laser()], [Receiver(0.025, 1)]),
    "coastal, 20 m, laser, 5 cm, 5°, tilted 30°": Link(
        _COASTAL, 20, [Laser()], [Receiver(0.05, 5, tilt_deg=30)]
    ),
    "coastal, 10 m, LED, 1 cm, 2°, tilted 15°": Link(
        _COASTAL, 10, [Led(30)], [Receiver(0.01, 2, tilt_deg=15)]
    ),
    "harbor, 1.2 m, laser, 2.5 cm, 5°, 10 cm aside": Link(
        _HARBOR, 1.2, [Laser()], [Receiver(0.025, 5, x=0.1)]
    ),
    "harbor, 2 m, laser, 5 mm, 2°, tilted 10°": Link(
        _HARBOR, 2, [Laser()], [Receiver(0.005, 2, tilt_deg=10)]
    ),
    "clear, 50 m, laser, 5 cm, 1°, 2 m aside": Link(
        _CLEAR, 50, [Laser()], [Receiver(0.05, 1, x=2)]
    ),
    "coastal, 15 m, laser, 2 cm, 3°, both tilted": Link(
        _COASTAL, 15, [Laser(tilt_deg=5)], [Receiver(0.02, 3, **_tilted(10))]
    ),
    "harbor, 7 m, LED, 1 cm, 1°, both tilted": Link(
        _HARBOR, 7, [Led(5, tilt_deg=10)], [Receiver(0.01, 1, tilt_deg=20)]
    ),
    "harbor, 8 m, LED, 1 mm, 3°": Link(_HARBOR, 8, [Led()], [Receiver(0.001, 3)]),
}
"""Small apertures with narrow fields of view, as real modems have."""

ALL_LINKS = {name: (array_link(*x), 1e-9) for name, x in TABLE_III_LINKS.items()} | TRIAL_LINKS
ALL_LINKS |= {name: (link, 3e-10) for name, link in NARROW_LINKS.items()} | SEA_LINKS


class Trial(NamedTuple):
    """What many seeds say of the gain and the first five loss coefficients."""

    error: np.ndarray
    """The relative standard error that a run reports, as a root mean square over the seeds."""
    ratio: np.ndarray
    """The scatter between the seeds over that reported error."""
    z: np.ndarray
    """Each run's distance from the mean of the others, in its own reported errors."""


def error_bar_trial(link: Link, slot: float, seeds: int, photons: float) -> Trial:
    """Run a 1×1 link with many seeds, with slots from its earliest possible arrival."""
    runs = []
    for seed in range(seeds):
        channel = simulate(link, photons, seed, progress=False)
        gain, loss = channel.gain(), channel.loss(slot, 5, start=channel.delay[0])
        runs.append([np.append(g, rho) for g, rho in zip(gain, loss, strict=True)])
    value, stderr = np.swapaxes(runs, 0, 1)
    reported = np.sqrt((stderr**2).mean(axis=0))
    with np.errstate(divide="ignore"):  # a run with no arrivals is infinitely far off
        z = (value - value.mean(axis=0)) / stderr * np.sqrt(seeds / (seeds - 1))
    return Trial(reported / value.mean(axis=0), value.std(axis=0, ddof=1) / reported, z)
