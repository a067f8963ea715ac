"""The estimator beside that of the first release, taking turns on one core.

A result's cost is its relative variance times the seconds that it took.
"""

import os
import pickle
import subprocess
import sys
import time
from dataclasses import asdict

import numpy as np
from _first import RELEASE, ROOT, checkout

import uvlc_helpers as uv

ROUNDS = 5


def serve():
    """Answer each request on standard input with the seconds and the relative variances."""
    while request := pickle.load(sys.stdin.buffer):
        name, distance, ends, options = request
        devices = [[getattr(uv, kind)(**values) for kind, values in side] for side in ends]
        link, start = uv.Link(uv.Water.petzold(name), distance, *devices), time.process_time()
        channel = uv.simulate(link, threads=1, progress=False, **options)
        seconds = time.process_time() - start
        with np.errstate(invalid="ignore"):
            errors = [(x.stderr / x.value).ravel() ** 2 for x in (channel.gain(), channel.loss())]
        pickle.dump((seconds, *errors), sys.stdout.buffer)
        sys.stdout.flush()


class Version:
    """A process that runs the package in `folder`."""

    def __init__(self, folder):
        command, environment = (
            [sys.executable, "-Wignore", __file__, "serve"],
            {"PYTHONPATH": str(folder)},
        )
        self.process = subprocess.Popen(command, stdin=-1, stdout=-1, env=os.environ | environment)

    def run(self, link, **options):
        name = next(x for x in ("clear", "coastal", "harbor") if uv.Water.petzold(x) == link.water)
        ends = [
            [(type(x).__name__, asdict(x)) for x in side]
            for side in (link.transmitters, link.receivers)
        ]
        pickle.dump((name, link.distance, ends, options), self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def close(self):
        self.process.communicate(pickle.dumps(None))


def costs(link, runs, photons):
    """Return each run's seconds to 1%: on the gain, and on each loss coefficient."""
    rounds = [
        [version.run(link, photons=photons, seed=seed, **options) for version, options in runs]
        for seed in range(ROUNDS)
    ]
    for results in zip(*rounds, strict=True):
        seconds, gain, loss = zip(*results, strict=True)
        yield 1e4 * mean(seconds) * np.mean(gain), 1e4 * mean(seconds) * np.mean(loss, axis=0)


def mean(values):
    return np.exp(np.nanmean(np.log(values)))


def main(old, new):
    from _trials import NARROW_LINKS

    from uvlc_helpers.paper.links import TABLE_III_LINKS, two_receiver_link

    both = [(old, {}), (new, {})]
    for version, options in [*both, (new, {"estimator": "plain"})]:  # compiles
        version.run(two_receiver_link("led", "clear", 5), photons=1e3, **options)

    print(
        "| link | seconds to 1% | gain, times sooner | ρ₁ to ρ₄, times sooner |\n|---|--:|--:|--:|"
    )
    ratios = []
    for name, link in NARROW_LINKS.items():
        (before, late_before), (now, late) = costs(link, both, 4e5)
        ratios.append((before / now, mean((late_before / late)[1:])))
        print(f"| {name} | {now:.2g} | {ratios[-1][0]:.0f} | {ratios[-1][1]:.0f} |", flush=True)
    print("| geometric mean | | {:.0f} | {:.0f} |".format(*map(mean, np.transpose(ratios))))

    print("\n| link of Table III | gain, times sooner | ten ρ, times sooner |\n|---|--:|--:|")
    ratios = []
    for name, setup in TABLE_III_LINKS.items():
        (before, loss_before), (now, loss) = costs(two_receiver_link(*setup), both, 4e5)
        ratios.append((before / now, mean(loss_before / loss)))
        print(f"| {name} | {ratios[-1][0]:.2f} | {ratios[-1][1]:.2f} |", flush=True)
    print("| geometric mean | {:.2f} | {:.2f} |".format(*map(mean, np.transpose(ratios))))

    print("\n| slab, laser, 1 km aperture | the default's cost ÷ the plain walk's |\n|---|--:|")
    for name, distance in (("clear", 10), ("coastal", 10), ("harbor", 2), ("harbor", 10)):
        link = uv.Link(uv.Water.petzold(name), distance, receivers=[uv.Receiver(1e3, 90)])
        (default, _), (plain, _) = costs(link, [(new, {}), (new, {"estimator": "plain"})], 1e6)
        print(f"| {name}, {distance} m | {default / plain:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        serve()
        sys.exit()
    with checkout(RELEASE) as folder:
        versions = Version(folder), Version(ROOT)
        try:
            main(*versions)
        finally:
            for version in versions:
                version.close()
