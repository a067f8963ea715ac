"""The code behind Table III and the scorecard."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uvlc_helpers import Channel
from uvlc_helpers.paper import scorecard, table_iii
from uvlc_helpers.paper.claim import Claim, Verdict, agrees, verdict
from uvlc_helpers.paper.links import TABLE_III_LINKS, array_link, two_receiver_link
from uvlc_helpers.paper.noise import PHOTONS, last_photon, paper_channel, paper_errors


@pytest.mark.parametrize("name", ["laser-clear-60", "led-coastal-15", "led-harbor-10"])
def test_the_papers_noise_matches_an_independent_plain_walk(name):
    with (Path(__file__).parent / "reference" / "table_iii_independent.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["link"] == name]
    expected = np.array([float(row["plain_relative_variance_per_photon"]) for row in rows])
    noise = np.array([float(row["independent_stderr"]) / float(row["independent"]) for row in rows])
    errors = paper_errors(two_receiver_link(*TABLE_III_LINKS[name]), 4e5)[0, :, 1:].ravel()
    # The reference has two digits, and a relative variance is about twice as noisy as its mean.
    assert (abs(np.log(errors**2 * PHOTONS / expected)) < 0.05 + 4 * 2 * noise).all()


def test_a_paper_channel_is_as_precise_as_the_papers():
    link = array_link("led", "harbor", 6)
    rho, stderr = paper_channel(link, photons=1000).loss()
    assert (stderr / rho <= paper_errors(link)[..., 1:]).all()


@pytest.mark.parametrize(
    ("setup", "counted_ns"),
    [
        (("laser", "clear", 60), 89),
        (("led", "clear", 30), 142),
        (("laser", "coastal", 25), 148),
        (("led", "harbor", 6), 129),
    ],
)
def test_the_last_photon_is_where_the_scalar_walk_finds_it(setup, counted_ns):
    """Counted with benchmarks/_scalar.py: 6e6 photons on a 2 m aperture, scaled to 1e8 on 20 cm."""
    found = last_photon(Channel.from_taps(0, 1), array_link(*setup))
    assert found * 1e9 == pytest.approx(counted_ns, rel=0.3)


def test_verdicts_follow_the_numbers():
    one = table_iii.column("led-coastal-15", 1e5)
    for printed, expected in [
        (one.physical.value, Verdict.REPRODUCED),
        (one.conventional.value, Verdict.CONVENTION),
        (10 * one.physical.value, Verdict.NOT_REPRODUCED),
    ]:
        changed = replace(one, printed=printed)
        assert changed.loss_verdict(0, 0) is expected
        assert scorecard.table_iii_claims([changed])[0].verdict is expected


def test_a_wide_error_bar_reproduces_nothing():
    assert agrees(7.6, 0.1, claimed=7, tolerance=0.5)
    assert not agrees(7.8, 0.1, claimed=7, tolerance=0.5)
    assert not agrees(-21, 15, claimed=7, tolerance=0.5)


def test_a_claim_that_only_our_choice_fails_is_undecided():
    assert verdict(False, by_choice=True) is Verdict.UNDECIDED
    assert verdict(np.True_, by_choice=True) is Verdict.REPRODUCED
    assert verdict(False, True, True) is Verdict.CONVENTION
    assert verdict(False) is Verdict.NOT_REPRODUCED


def test_a_claim_has_one_row_of_text_with_its_readings_folded():
    claim = Claim("<i>", "a < b", "<i>", "<i>", Verdict.UNDECIDED, {"<i>": "first", "b": "second"})
    page = scorecard.claim_table([claim])
    assert "&lt;i&gt;" in page
    assert "<i>" not in page
    assert page.count("<li") == 1
    assert page.index(claim.verdict.marked) < page.index("<details>") < page.index("first")


def test_an_array_shares_one_apertures_area():
    link = array_link("LED", "Coastal", 5, 2, 3)
    assert sum(one.area for one in link.receivers) == pytest.approx(np.pi * 0.1**2)
    assert [one.x for one in link.transmitters] == [-0.125, 0.125]
