"""The steered walk, set up for one source and one aperture, and rehearsed."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import pilot, pivot
from .dice import new_dice
from .ends import End
from .medium import Medium, blended, in_slab
from .mixture import KEPT, UNTURNED, WAYS
from .net import sobol_net
from .tally import HIT
from .walk import END, MEMORY, SCATTERING, new_path
from .weights import SCRATCH, Scene

ROUNDS = (0.2, 0.3, 0.5)
"""The shares of the pilot's photons in its rounds."""
MOST_REHEARSED = 20_000
CAUTION = (0.5, 0.1)
"""The share of the first guess that stays after the shortest pilot, and after the longest."""
WIDE = math.sin(math.radians(25)) ** 2
"""sin² of the half field of view from which an aperture counts as wide."""
OVERHEAD = 12
"""The effort of a steered photon beside that of its walks, in vertices."""
RUNNING = np.zeros(1, np.uint8)
"""A stop flag that is never set."""

_spare: list[pivot.Room] = []


@contextmanager
def _room() -> Iterator[pivot.Room]:
    """Lend working memory. It is kept for the next run, since fresh memory is slow to touch."""
    try:
        room = _spare.pop()
    except IndexError:
        paths, endings = (new_path() for _ in range(3)), np.empty(2 * MEMORY, pivot.ENDING)
        small = np.zeros(1, SCRATCH)[0], np.zeros(2**14, HIT), np.zeros(WAYS * KEPT.size)
        room = pivot.Room._make([*paths, endings, *small, sobol_net()])
    try:
        yield room
    finally:
        _spare.append(room)


class Steered:
    """The pivot estimator. Light that is later than the detour `longest` is left out.

    Attributes:
        cut: The photons so far that scattered more often than a walk can remember.
    """

    def __init__(self, medium: Medium, source: End, aperture: End, longest: float = np.inf) -> None:
        plan = pilot.first_plan(medium, source, aperture, longest)
        self.scene, self.cut = Scene(medium, source, aperture, plan), 0
        self.follow: Any = pivot.follow_in_slab if in_slab(medium) else pivot.follow

    def keep_ways(self, ways: Any, straighten: bool = True) -> None:
        """Draw photons only in these `ways`."""
        shares, levels = np.zeros((WAYS, KEPT.size)), slice(None if straighten else 1)
        shares[ways, levels] = self.scene.plan["share"][ways, levels]
        pilot.set_shares(self.scene.plan, shares)

    def blend(self) -> None:
        """Draw the turns in the layers about the link from one phase function, if that is safe."""
        medium = blended(self.scene.medium, pilot.typical_lengths(*self.scene))
        self.scene = self.scene._replace(medium=medium)

    def unsteer(self) -> None:
        """Leave every photon to nature, which makes this the plain walk."""
        self.keep_ways(UNTURNED, straighten=False)
        self.look_naturally()

    def look_naturally(self) -> None:
        """Aim no leg's first heading."""
        legs = self.scene.plan["legs"]
        legs["natural"], legs["aim_share"], legs["aim_height"] = 1, 0, 0

    def hits(
        self, rng: np.random.Generator, photons: int, stop: Any, effort: Any = None
    ) -> Iterator[Any]:
        """Follow `photons` photons, and yield their arrivals in batches that do not last.

        The vertices spent on each ticket are added to `effort`, if it is given.
        """
        dice = new_dice(rng)
        lots = (np.arange(photons) + rng.random()) / max(photons, 1)  # so each way gets its share
        with _room() as room:
            room = room if effort is None else room._replace(effort=effort)
            while not stop[0]:
                done, count, cut = self.follow(dice, lots, stop, self.scene, room)
                yield room.hits[:count]
                self.cut += cut
                if not len(lots := lots[done:]):
                    return

    def all_hits(
        self, rng: np.random.Generator, photons: int, stop: Any, effort: Any = None
    ) -> Any:
        """Return the arrivals of `hits` as one array that lasts."""
        batches = (batch.copy() for batch in self.hits(rng, photons, stop, effort))
        return np.concatenate([np.empty(0, HIT), *batches])

    def rehearse(self, photons: int, groups: Callable[[Any], Any]) -> float:
        """Improve the plan for a run of `photons`, and return one photon's relative variance.

        `groups` numbers the hits, by delay say, for groups that should each be precise. The pilot
        is the same for every seed.
        """
        plan, rng, variance = self.scene.plan, np.random.default_rng(0), math.inf
        guess, rehearsed = plan.copy(), min(photons / 20, MOST_REHEARSED)
        caution = np.interp(rehearsed, [0, MOST_REHEARSED], CAUTION)
        for share in ROUNDS:
            count = round(share * rehearsed)
            effort = OVERHEAD * count * plan["share"].ravel()
            hits = self.all_hits(rng, count, RUNNING, effort)
            if len(hits) > 30:
                parts = pilot.blame(hits["weight"], groups(hits))
                pilot.learn(plan, guess, hits, effort, parts, caution)
                variance = relative_variance(hits, count)
        # A wide aperture in plain water does without a backward leg, and its weights cost less so.
        medium, backward = self.scene.medium, plan["share"][SCATTERING::3].sum()
        plain = medium.surface < 0 and len(medium.layers) == 1
        if plain and self.scene.aperture.share > WIDE and backward < 0.3:
            self.keep_ways([END, 3 * SCATTERING, UNTURNED])
        return variance


def relative_variance(hits: Any, photons: int) -> float:
    """Return one photon's variance over the square of its mean, if each made at most one hit."""
    weights = hits["weight"] / hits["weight"].max()
    return photons * math.fsum(weights**2) / math.fsum(weights) ** 2 - 1
