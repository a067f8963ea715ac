"""Seeds, threads, stopping, memory and bad input."""

import os
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

import uvlc_helpers as uv
from uvlc_helpers.paper.links import array_link
from uvlc_helpers.transport import dice, tally
from uvlc_helpers.transport.net import POINTS, sobol_net
from uvlc_helpers.transport.table import BINS, COLUMN_BITS, alias_table, ordered_table

LINK = array_link("led", "coastal", 5, 2, 2)
CLEAR = uv.Water(0.1, 0, uv.HenyeyGreenstein(0))


@pytest.mark.parametrize("options", [{}, {"estimator": "plain"}, {"rtol": 0.002}])
def test_one_seed_gives_the_same_bits_on_any_threads(options, monkeypatch):
    monkeypatch.setattr("uvlc_helpers.transport.runner.WORTH_A_THREAD", 1)
    photons = None if "rtol" in options else 100_001
    one, three = (uv.simulate(LINK, photons, 7, threads, **options) for threads in (1, 3))
    assert np.array_equal(one.replicas, three.replicas)
    assert not np.array_equal(one.gain(), uv.simulate(LINK, photons, 8, **options).gain())


def test_a_generic_processor_gives_the_same_bits(capsys):
    code = """if True:
        import hashlib, uvlc_helpers as uv
        link = uv.Link(uv.Water.petzold("harbor"), 3, [uv.Laser(), uv.Led(x=0.1, tilt_deg=5)])
        for estimator in ("pivot", "plain"):
            print(hashlib.sha256(uv.simulate(link, 1e5, estimator=estimator).replicas).hexdigest())
    """
    exec(code, {})
    settings = os.environ | {"NUMBA_CPU_NAME": "generic"}
    generic = subprocess.check_output([sys.executable, "-c", code], env=settings, text=True)
    assert capsys.readouterr().out == generic
    assert len(generic.split()) == 2


def test_every_pair_of_an_array_matches_its_own_link():
    sources = [uv.Laser(x=0.1), uv.Led(y=0.3), uv.Led(y=-0.3)]
    receivers = [uv.Receiver(), uv.Receiver(0.1, x=0.4, y=0.2)]
    gain, stderr = uv.simulate(uv.Link(LINK.water, 4, sources, receivers), 1e5).gain()
    for i, j in np.ndindex(3, 2):
        link = uv.Link(LINK.water, 4, [sources[i]], [receivers[j]])
        alone, error = uv.simulate(link, 2e6, estimator="plain").gain()
        assert abs(gain[i, j] - alone) < 4 * np.hypot(stderr[i, j], error)


def test_rtol_is_reached_by_every_gain():
    gain, stderr = uv.simulate(array_link("laser", "coastal", 20, 1, 3), rtol=0.005).gain()
    assert (stderr <= 0.005 * gain).all()


def test_a_spent_budget_warns_with_the_error_reached():
    with pytest.warns(UserWarning, match="ran out") as caught:
        channel = uv.simulate(LINK, photons=3e5, rtol=1e-5)
    gain, stderr = channel.gain()
    assert f"{(stderr / gain).max():.3g}" in str(caught[0].message)
    assert channel.info["photons"] == 300_000


def test_a_gain_that_rests_on_a_few_paths_warns():
    with pytest.warns(UserWarning, match="too few photons"):
        uv.simulate(uv.Link(uv.Water.petzold("harbor"), 100), 2e4)


def test_memory_does_not_grow_with_photons():
    def peak(photons):
        tracemalloc.start()
        uv.simulate(array_link("led", "clear", 5), photons, threads=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1e4)
    assert peak(5e6) < 1.1 * peak(1.7e6)


def test_a_long_run_shows_progress_and_stops_on_ctrl_c():
    code = """if True:
        import signal, uvlc_helpers as uv
        signal.signal(signal.SIGINT, signal.default_int_handler)
        uv.simulate(uv.Link(uv.Water.petzold("harbor"), 10), photons=1e13, threads=1)
    """
    environment = os.environ | {"UVLC_PROGRESS": "1"}
    with subprocess.Popen([sys.executable, "-c", code], stderr=-1, env=environment) as child:
        try:
            assert b"%|" in child.stderr.read(20)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


def test_darkness_is_never_silent():
    aside = uv.Receiver(x=1)
    with pytest.raises(ValueError, match="no photon"):
        uv.simulate(uv.Link(CLEAR, 5, receivers=[aside]), 1e3)
    with pytest.warns(UserWarning, match=r"pairs \[\(0, 1\)\]"):
        channel = uv.simulate(uv.Link(CLEAR, 5, receivers=[uv.Receiver(), aside]), 1e3)
    with pytest.raises(ValueError, match="transmitter 0 to receiver 1"):
        channel.delay_spread()
    with pytest.raises(ValueError, match="no photon"):
        uv.illumination(uv.Link(CLEAR, 5, [uv.Laser(x=9)]), photons=1e3)


@pytest.mark.parametrize(
    "bad",
    [
        {"photons": float("nan")},
        {"photons": -1},
        {"photons": "1e6"},
        {"photons": 100.5},
        {"seed": -1},
        {"seed": None},
        {"threads": 0},
        {"rtol": 0},
        {"estimator": "best"},
        {"link": "harbor"},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        uv.simulate(**{"link": LINK} | bad)


@pytest.mark.parametrize("bad", [{"window": [2e-9, 1e-9]}, {"window": 0}, {"pixels": 1e5}])
def test_bad_maps_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        uv.illumination(LINK, **bad)


@given(st.floats(-0.9999, 0.9999))
def test_the_alias_table_draws_what_the_density_says(g):
    phase = uv.HenyeyGreenstein(g)
    alias, rarity = alias_table(phase), ordered_table(phase)["rarity"][0]
    threshold = (alias >> 11).astype(float)
    drawn = threshold + np.bincount(alias & 2047, 2**COLUMN_BITS - threshold, BINS)
    edges = np.append(np.outer(2.0 ** np.arange(-32, 0), 1 + np.arange(32) / 32), 1)
    density = 2 * np.pi * np.tile(np.diff(edges), 2) / np.r_[rarity[:1024], rarity[:1023:-1]]
    assert drawn / 2**32 == pytest.approx(density, rel=1e-6, abs=1e-20)
    middle = 1 - (edges[1:] + edges[:-1]) / 2
    assert np.append(middle, -middle) @ density == pytest.approx(phase.g, abs=2e-4)


def test_the_net_is_sobols():
    n = np.arange(POINTS)
    gray = sobol_net()[:, n ^ n >> 1]  # SciPy lists the points in this order
    assert np.array_equal(gray.T / 2**32, qmc.Sobol(len(gray), scramble=False).random(POINTS))


def test_no_photon_gets_the_rest_of_anothers_hand():
    """Hands depend on each other, so that would bias the mean."""
    held = np.zeros(1, dice.DICE).view(np.recarray)[0]
    held.hand_u[:] = 1 + np.arange(dice.DEALT)  # each hand's number; the other throws are 0
    for hand, used in enumerate([0, 1, 3, 6, 2], start=2):
        dice.next_hand(held, None)
        assert dice.throw(held)[1] == 0
        dice.play(held, dice.FORWARD_LEG)
        assert [dice.throw(held)[1] for _ in range(used)] == ([hand] * 4 + [0, 0])[:used]
        dice.play(held, dice.PLACE)


def test_hands_beat_independent_throws_in_thin_water():
    """A third of these photons never scatter, which alone would make the error 0.2% or more."""
    gain, stderr = uv.simulate(array_link("led", "clear", 30), 1e5).gain()
    assert stderr < 0.0012 * gain


@pytest.mark.parametrize("slot", [50e-12, 1e-9, 3.7e-8, 1e-6])
def test_the_delay_grid_keeps_loss_within_two_per_mille(slot):
    """A sharp peak, then a power law with an exponential tail, against the unbinned sum."""
    excess = np.append(2e-5, np.geomspace(1e-6, 400, 2_000_000))
    weight = np.append(5e3, excess[1:] / (excess[1:] + 0.01) ** 1.5 * np.exp(-excess[1:] / 20))
    hits = np.zeros(excess.size, tally.HIT)
    hits["time"], hits["weight"] = excess, weight
    totals = np.zeros((1, tally.NODES))
    tally.by_delay(hits, 0.0, totals)
    channel = uv.Channel(tally.GRID / 2.25e8, totals[None, None], smooth=True)
    count = max(2, min(2000, int(1e-6 / slot)))
    first, late = np.divmod(excess / 2.25e8 / slot, 1)
    unbinned = np.bincount(first.astype(int), weight * (1 - late), count)[:count]
    unbinned += np.bincount(first.astype(int) + 1, weight * late, count)[:count]
    assert channel.loss(slot, count).value[0, 0] == pytest.approx(unbinned, rel=2e-3)


def test_rtol_can_watch_the_loss_coefficients():
    link = array_link("led", "clear", 20)
    loose, tight = (uv.simulate(link, rtol=0.005, slot=slot).loss() for slot in (None, 1e-9))
    assert (loose.stderr > 0.005 * loose.value).any()
    assert (tight.stderr <= 0.005 * tight.value).all()
    assert uv.simulate(uv.Link(CLEAR, 5), rtol=0.01, slot=1e-9).info["photons"] < 1e6
    with pytest.raises(ValueError, match="needs rtol"):
        uv.simulate(link, slot=1e-9)


def test_a_build_computes_a_channel_once_and_never_serves_another(tmp_path, monkeypatch):
    def tank(last):
        return uv.Link(uv.Water(0.1, 0.5, uv.MeasuredPhase([0, 1, 3], [9, 1, last])), 2)

    fresh = uv.simulate(tank(1), 1e4)
    monkeypatch.setenv("UVLC_CHANNELS", str(tmp_path))
    for _ in range(2):
        assert np.array_equal(uv.simulate(tank(1), 1e4).replicas, fresh.replicas)
    assert len(list(tmp_path.iterdir())) == 1
    assert repr(tank(1)) == repr(tank(2))
    for other in (
        uv.simulate(tank(2), 1e4),
        uv.simulate(tank(1), 1e4, 2),
        uv.simulate(tank(1), 2e4),
    ):
        assert other.gain().value != fresh.gain().value


def test_an_aperture_that_catches_nearly_all_gets_the_plain_walk():
    link = uv.Link(uv.Water.petzold("coastal"), 5, receivers=[uv.Receiver(1e3, 90)])
    default, plain = (uv.simulate(link, 2e5, estimator=x).replicas for x in ("pivot", "plain"))
    assert np.array_equal(default, plain)
