"""How long a reader waits, beside the first release. The two take turns, on all cores.

The builds at the end take a quarter of an hour, and install packages into two fresh clones.
"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from _first import RELEASE, ROOT, checkout

ROUNDS = 5
EXAMPLE = """
import uvlc_helpers as uv
channel = uv.simulate(uv.Link(uv.Water.petzold("coastal"), 25), rtol=0.01)
uv.required_power(channel, 1e-9, bit_rate=1e9, fading=uv.Lognormal(0.16))
"""
TIMED = """
{setup}
import time
start = time.perf_counter()
{code}
print("\\n", time.perf_counter() - start, {error})
"""
PIXEL = "max(np.median(error[0] / share[0]) for share, error in maps.values())"


def run(folder, cache, *command):
    """Return the seconds that a command takes with the package in `folder`, and what it prints."""
    settings = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": cache}
    if command[0] == sys.executable:  # a script's figures must not open windows
        settings["MPLBACKEND"] = "agg"
    environment = {k: x for k, x in os.environ.items() if not k.startswith("MAKE")} | settings
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - start, done.stdout


def cells(folder, chapter, last=""):
    """Return a chapter's cells as a list of scripts, up to the last that holds the text `last`."""
    text = (folder / "notebooks" / f"{chapter}.py").read_text(encoding="utf-8")
    found = f"\n{text}".split("\n# %%")[1:]
    stop = max(k for k, cell in enumerate(found) if last in cell)
    return [f"\n# %%{cell}" for cell in found[: stop + 1]]


def scripts(folder):
    """Return the scripts by name. Each ends by printing its seconds, and a map's error or 0."""

    def timed(code, setup="", error=0):
        return TIMED.format(setup="".join(setup), code="".join(code), error=error)

    imports, *answers = cells(folder, "link_design", 'uv.record("outage_probability"')[1:]
    earlier = imports + "".join(answers).replace("seed = 1", "seed = 2")
    maps = cells(folder, "mc_channel", "uv.illumination(")
    return {
        "the README's example, on first use": timed(EXAMPLE),
        "the same, once compiled": timed(EXAMPLE),
        "the design chapter's answers, for new numbers": timed(answers, earlier),
        "the same, in a new process": timed([imports, *answers]),
        "the whole design chapter": timed(cells(folder, "link_design")),
        "Fig. 3": timed(maps[-1], maps[:-1], PIXEL),
    }


def row(name, before, now):
    print(f"| {name} | {before:.3g} | {now:.3g} | {now / before:.2f} |", flush=True)


def time_scripts(folders, cache):
    """Print each script's median time over the rounds."""

    def once(folder, name):
        with tempfile.TemporaryDirectory() as empty:
            where = empty if "first use" in name else cache
            printed = run(folder, where, sys.executable, "-c", scripts(folder)[name])[1]
        return [float(x) for x in printed.split()[-2:]]

    for name in scripts(ROOT):
        rounds = [[once(folder, name) for folder in folders] for _ in range(ROUNDS)]
        seconds, errors = np.median(rounds, axis=0).T
        row(name + ", a pixel to {:.1%} and {:.1%}".format(*errors) * any(errors), *seconds)


def time_builds(folders, cache):
    """Print the times of ``make book``, which compiles, and of ``make test`` after it."""
    for folder in folders:
        run(folder, cache, "make", ".venv/.ready")
    for target in ("book", "test"):
        row(f"`make {target}`", *(run(folder, cache, "make", target)[0] for folder in folders))


if __name__ == "__main__":
    print("| task | first release, seconds | today | today ÷ first release |\n|---|--:|--:|--:|")
    with checkout(RELEASE) as first:
        with tempfile.TemporaryDirectory() as cache:
            time_scripts([first, ROOT], cache)
        with checkout("HEAD") as today, tempfile.TemporaryDirectory() as cache:
            time_builds([first, today], cache)
