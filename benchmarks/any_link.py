"""The time to a 1% error in the gain, on links drawn at random from what a person could build."""

import time
import warnings
from contextlib import suppress

import numpy as np

import uvlc_helpers as uv

WATERS = [uv.Water.petzold(name) for name in ("clear", "coastal", "harbor")]
LINKS, GOAL = 150, 5.0


def draw(rng, in_sea):
    """Return a link up to 25 attenuation lengths long. Many are out of line, and some in layers."""

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    def tilt(most):
        turned = {"tilt_deg": between(0.1, most), "azimuth_deg": rng.uniform(0, 360)}
        return turned if rng.random() < 0.4 else {}

    waters, place = [WATERS[k] for k in rng.integers(3, size=3)], {}
    water, layered = waters[0], in_sea and rng.random() < 0.4
    distance = between(0.5, min(25 / max(x.c for x in waters[: 1 + 2 * layered]), 100))
    if layered:
        water = uv.Layers([0, between(1, 3), between(4, 8)], waters)
    if in_sea:
        place["sea"] = uv.Sea(wind_speed=rng.choice([0, 5]))
        place["depth"] = between(0.5, 10) if rng.random() < 0.85 else -between(1, 5)
        place["dip_deg"] = rng.choice([0, 0, 30, 90, -45, -90])
    sources = uv.Laser(between(3e-4, 2e-2), **tilt(10)), uv.Led(between(5, 60), **tilt(30))
    aside = between(0.003, 0.1) * distance * (rng.random() < 0.4)
    receiver = uv.Receiver(between(0.001, 0.2), between(1, 60), x=aside, **tilt(40))
    return uv.Link(water, distance, sources[rng.integers(2)], receiver, **place)


def seconds_to_one_per_cent(link):
    """Scale the time of a short run by the square of its error."""
    start = time.perf_counter()
    gain, stderr = uv.simulate(link, 2e5, progress=False).gain()
    return (time.perf_counter() - start) * max((stderr / gain).item() / 0.01, 1) ** 2


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"| scene | links | median, seconds | within {GOAL:g} s | slowest, seconds |")
    print("|---|--:|--:|--:|--:|")
    for in_sea, name in enumerate(["the paper's slab", "a sea"]):
        rng, times = np.random.default_rng(in_sea), []
        while len(times) <= LINKS:
            with suppress(ValueError):  # no light arrives
                times.append(seconds_to_one_per_cent(draw(rng, in_sea)))
        times = np.array(times[1:])  # the first compiles
        row = f"{np.median(times):.2f} | {(times <= GOAL).sum()} | {times.max():.1f}"
        print(f"| {name} | {LINKS} | {row} |", flush=True)
