"""Links in a sea, against closed forms, symmetries and the plain walk."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

import uvlc_helpers as uv

SEA_LINKS = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "_trials.py")["SEA_LINKS"]
N, UP, PENCIL = 1.331, {"azimuth_deg": 90}, uv.Laser(0, 0)
COASTAL = uv.Water.petzold("coastal")
both = pytest.mark.parametrize("estimator", ["pivot", "plain"])


def water(a=0.0, b=0.0, g=0.0, n=N):
    return uv.Water(a, b, uv.HenyeyGreenstein(g), n)


def reflectance(angle, ratio):
    """Fresnel's sine and tangent laws, for the index `ratio` = near side ÷ far side."""
    if ratio * math.sin(angle) >= 1:
        return 1.0
    out = math.asin(ratio * math.sin(angle := max(angle, 1e-9)))
    return sum((f(angle - out) / f(angle + out)) ** 2 for f in (math.sin, math.tan)) / 2


def assert_near(estimate, expected, within=0.02):
    value, stderr = (np.ravel(x)[0] for x in estimate)
    assert abs(value - expected) < 4 * stderr + 1e-6 * expected
    assert stderr < within * expected


def assert_alike(one, other, within=0.05):
    error = np.hypot(one.stderr, other.stderr)
    assert (abs(one.value - other.value) < 4 * error).all()
    assert (error < within * one.value).all()


@pytest.mark.parametrize("depth", [1, 3])  # by total reflection, and short of it
def test_the_surface_adds_a_mirror_image(depth):
    led, eye, a = uv.Led(50), uv.Receiver(0.02, 80), 0.1

    def light(path, angle):
        pattern = (led.order + 1) / (2 * math.pi) * math.cos(angle) ** (led.order + 1)
        return pattern * eye.area / path**2 * math.exp(-a * path)

    channel = uv.simulate(uv.Link(water(a), 5, [led], [eye], sea=uv.Sea(), depth=depth), 4e5)
    path, angle = math.hypot(5, 2 * depth), math.atan2(2 * depth, 5)
    echo = channel.jackknife(lambda part: part.taps[..., part.delay > 5e-10].sum())
    assert_near(channel.loss(1e-10, 1), light(5, 0))
    assert_near(echo, light(path, angle) * reflectance(math.pi / 2 - angle, N))


@both
@pytest.mark.parametrize("down", [True, False])
def test_a_beam_refracts_by_snells_law_and_arrives_at_delay_0(estimator, down):
    air = math.radians(50)
    inside = math.asin(math.sin(air) / N)
    first, second = (air, inside) if down else (inside, air)
    laser = uv.Laser(0, 0, tilt_deg=math.degrees(first))
    aside = 2 * math.tan(air) + 3 * math.tan(inside)
    eye = uv.Receiver(0.001, 0.1, x=aside, tilt_deg=-math.degrees(second))
    place = {"depth": -2, "dip_deg": 90} if down else {"depth": 3, "dip_deg": -90}
    link = uv.Link(water(0.1), 5, [laser], [eye], sea=uv.Sea(), **place)
    expected = (1 - reflectance(air, 1 / N)) * math.exp(-0.3 / math.cos(inside))
    assert_near(uv.simulate(link, 5e4, estimator=estimator).loss(1e-11, 1), expected)


def test_an_led_in_the_air_is_seen_at_its_apparent_height():
    eye = uv.Receiver(0.01, 30)
    link = uv.Link(water(), 7, [uv.Led(60)], [eye], sea=uv.Sea(), depth=-3, dip_deg=90)
    expected = (1 - reflectance(0, N)) * eye.area / math.pi / (3 + 4 / N) ** 2
    assert_near(uv.simulate(link, 5e5).gain(), expected)


def through_the_surface(depth, height, aside):
    """Rays from a point in the water to one in the air, found in a fine table of Snell's law.

    Return their angles in the water, the level area that a steradian of them covers at that height,
    and the share that the surface lets through.
    """
    air = np.linspace(1e-6, 1.56, 4000)
    wet = np.arcsin(np.sin(air) / N)
    run = depth * np.tan(wet) + height * np.tan(air)
    area = run * np.gradient(run, wet) / np.sin(wet)
    passed = [1 - reflectance(angle, N) for angle in wet]
    return (np.interp(aside, run, x) for x in (wet, area, passed))


@pytest.mark.parametrize("aside", [0, 2, 9])
@pytest.mark.parametrize("down", [True, False])
def test_an_led_is_seen_through_the_surface_by_a_small_aperture(down, aside):
    eye, place = uv.Receiver(0.001, 90, x=aside), (-2, 90) if down else (3, -90)
    link = uv.Link(
        water(0.1), 5, [uv.Led(60)], [eye], sea=uv.Sea(), depth=place[0], dip_deg=place[1]
    )
    angle, area, passed = through_the_surface(3, 2, aside)
    up = math.cos(angle) / math.pi * passed * math.exp(-0.3 / math.cos(angle)) * eye.area / area
    assert_near(uv.simulate(link, 2e4).gain(), up * N**2 if down else up, within=1e-3)


def test_light_scattered_once_reaches_a_small_aperture_in_the_air():
    """A level beam passes under the receiver. Thin isotropic scattering is an integral along it."""
    laser, eye = uv.Laser(0, 0, tilt_deg=89.999), uv.Receiver(0.002, 90, x=1)
    link = uv.Link(water(0.3, 1e-5), 5, [laser], [eye], sea=uv.Sea(), depth=3, dip_deg=-90)
    s = np.linspace(0, 40, 8001)
    angle, area, passed = through_the_surface(3, 2, abs(s - 1))
    lit = 1e-5 * np.exp(-0.3 * (s + 3 / np.cos(angle))) / (4 * np.pi) * passed * eye.area / area
    assert_near(uv.simulate(link, 1e5).gain(), np.trapezoid(lit, s), within=0.01)


def test_light_that_dives_and_scatters_once_comes_back_to_the_air():
    """Both ends are 2 m up. The beam goes straight down, and the receiver is 3 m from it."""
    laser = uv.Laser(0, 0, tilt_deg=-89.999, **UP)
    eye = uv.Receiver(0.002, 90, tilt_deg=-89.999, **UP)
    link = uv.Link(water(0.5, 1e-5), 3, [laser], [eye], sea=uv.Sea(), depth=-2)

    def lit(depth):
        angle, area, passed = through_the_surface(depth, 2, 3)
        return math.exp(-0.5 * depth * (1 + 1 / math.cos(angle))) * passed / area

    nodes, weights = np.polynomial.laguerre.laggauss(8)
    total = (weights * np.exp(nodes)) @ [*map(lit, nodes)] * 1e-5 * eye.area / (4 * math.pi)
    assert_near(uv.simulate(link, 1e5).gain(), (1 - reflectance(0, N)) * total)


def test_a_lit_seabed_is_a_lambertian_source():
    eye = uv.Receiver(0.01, 60, tilt_deg=-45, **UP)
    laser = uv.Laser(0, 0, tilt_deg=-45, **UP)
    link = uv.Link(water(0.5), 2, [laser], [eye], sea=uv.Sea(50, 0.4), depth=49)
    expected = 0.4 / math.pi * math.sqrt(0.5) * eye.area / 2 * math.exp(-math.sqrt(2))
    assert_near(uv.simulate(link, 1e5).gain(), expected)


@both
def test_layers_absorb_along_a_slant(estimator):
    tops = np.linspace(0, 12, 300)
    layers = uv.Layers(tops, [water(0.05 + 0.02 * top) for top in tops])
    link = uv.Link(layers, 20, [PENCIL], sea=uv.Sea(), depth=1, dip_deg=30)
    depths = np.linspace(1, 11, 200_001)
    mean = np.mean([layers.at(z).a for z in (depths[1:] + depths[:-1])[::10] / 2])
    assert uv.simulate(link, 1e5, estimator=estimator).gain().value == pytest.approx(
        math.exp(-20 * mean), rel=2e-3
    )


def test_like_layers_without_a_sea_are_the_slab():
    link = uv.Link(COASTAL, 8, [uv.Led(x=0.5)], [uv.Receiver(0.05, 20, tilt_deg=10)])
    layered = replace(link, water=uv.Layers([0, 3, 5], [COASTAL] * 3), depth=1, dip_deg=40)
    assert_alike(uv.simulate(link, 2e5).loss(count=2), uv.simulate(layered, 2e5).loss(count=2))


@pytest.mark.parametrize("name", SEA_LINKS)
def test_steering_keeps_the_plain_walks_mean(name):
    link, slot = SEA_LINKS[name]
    pivot, plain = uv.simulate(link, 2e5), uv.simulate(link, 1.5e6, estimator="plain")
    for read in (uv.Channel.gain, lambda channel: channel.loss(slot, 4)):
        (ours, error), (expected, noise) = read(pivot), read(plain)
        counted = noise < 0.15 * expected  # enough arrivals for a normal error
        assert counted.any()
        assert (abs(ours - expected) < 4 * np.hypot(error, noise))[counted].all()


@pytest.mark.parametrize("wind_speed", [0, 8])
def test_reciprocity_through_the_surface(wind_speed):
    """A Lambertian source and a 90° aperture may swap. Radiance is n² times greater in water."""
    layers = uv.Layers([0, 1.5], [COASTAL, water(0.2, 0.8, 0.7)])
    ends = [uv.Led(60)], [uv.Receiver(0.05, 90)]
    sea = uv.Sea(4, 0.5, wind_speed)
    down = uv.simulate(uv.Link(layers, 8, *ends, sea=sea, depth=-1, dip_deg=30), 6e5).gain()
    up = uv.simulate(uv.Link(layers, 8, *ends, sea=sea, depth=3, dip_deg=-30), 6e5).gain()
    assert_alike(down, uv.Estimate(N**2 * up.value, N**2 * up.stderr))


@pytest.mark.parametrize("unlike", [uv.Water.petzold("harbor"), water(0.1, 3, 0.8)])
def test_a_bridge_spans_layers_of_unlike_phase_functions(unlike):
    layers = uv.Layers([0, 2, 2.5], [COASTAL, unlike, uv.Water.petzold("clear")])
    link = uv.Link(layers, 3, [uv.Led(30)], [uv.Receiver(1, 60)], sea=uv.Sea(), depth=1, dip_deg=90)
    plain = uv.simulate(link, 1e6, estimator="plain")
    assert_alike(uv.simulate(link, 2e5).loss(2e-10, 3), plain.loss(2e-10, 3))


@pytest.mark.parametrize("name", ["LED up through a plume", "laser past a drone"])
def test_a_small_aperture_is_found_through_a_plume_or_the_surface(name):
    wide = SEA_LINKS[name][0]
    link = replace(wide, receivers=[replace(wide.receivers[0], diameter=0.025)])
    gain, stderr = uv.simulate(link, 1e5).gain()
    assert stderr < 0.05 * gain


@pytest.mark.parametrize(("index", "wind_speed"), [(1, 5), (N, 1e-300)])
def test_facets_that_turn_no_light_are_a_flat_surface(index, wind_speed):
    sea, eye = uv.Sea(wind_speed=wind_speed), uv.Receiver(0.01, 30)
    link = uv.Link(water(n=index), 7, [uv.Led(60)], [eye], sea=sea, depth=-3, dip_deg=90)
    expected = 4 * index / (1 + index) ** 2 * eye.area / math.pi / (3 + 4 / index) ** 2
    assert_near(uv.simulate(link, 1e5).gain(), expected, within=0.05)


@pytest.mark.parametrize("place", [{}, {"sea": uv.Sea(), "depth": 500}])
def test_ends_that_look_the_same_way_find_the_far_backscatter(place):
    """A lidar's geometry. Thin isotropic scattering is an integral along the beam."""
    tilt = math.radians(89)
    laser, eye = uv.Laser(0, 0, tilt_deg=89), uv.Receiver(0.01, 10, tilt_deg=89)
    link = uv.Link(water(0.1, 1e-5), 2, [laser], [eye], **place)
    s = np.linspace(0, 100, 100_001)
    arm = np.array([s * math.sin(tilt), 0 * s, s * math.cos(tilt) - 2])
    back = np.linalg.norm(arm, axis=0)
    cos = eye.facing @ arm / back
    seen = (cos > math.cos(math.radians(10))) * cos * eye.area / (4 * math.pi * back**2)
    expected = np.trapezoid(1e-5 * np.exp(-0.1 * (s + back)) * seen, s)
    assert_near(uv.simulate(link, 1e5).gain(), expected, within=0.05)


def test_a_rough_surface_tends_to_the_flat_one():
    def loss(wind_speed):
        link = uv.Link(
            COASTAL, 6, [uv.Led(30)], [uv.Receiver(1)], sea=uv.Sea(wind_speed=wind_speed), depth=1
        )
        return uv.simulate(link, 3e5).loss(count=3)

    flat, windy = loss(0), loss(10)
    assert_alike(flat, loss(1e-3))
    assert (abs(windy.value - flat.value) > 5 * np.hypot(windy.stderr, flat.stderr)).any()


def test_wind_spreads_a_beam_as_cox_and_munks_slopes_say():
    """Near the vertical, a slope s turns the beam by s·(1 − 1/n)."""
    link = uv.Link(
        water(), 11, [PENCIL], [uv.Receiver(0.02)], sea=uv.Sea(wind_speed=5), depth=-1, dip_deg=90
    )
    spot2 = (0.003 + 0.00512 * 5) * (10 * (1 - 1 / N)) ** 2
    assert_near(
        uv.simulate(link, 1e5).gain(),
        (1 - reflectance(0, N)) * 0.01**2 / spot2 * (1 - 0.5e-4 / spot2),
    )


def looking(sea_water, depth, from_zenith_deg, half_fov_deg=90, sea=None):
    """A receiver of 1 m² at `depth`. At an azimuth of 180°, a level one looks towards the sun."""
    dip = 90 - from_zenith_deg
    eye = uv.Receiver(0.002, half_fov_deg)
    origin = depth - 0.01 * math.sin(math.radians(dip))
    return uv.Link(sea_water, 0.01, [PENCIL], [eye], sea=sea or uv.Sea(), depth=origin, dip_deg=dip)


def daylight(link, zenith=60, sky=0.0, **options):
    watts, stderr = uv.ambient_light(link, 1, zenith, 180, sky, **options)
    return uv.Estimate(watts / link.receivers[0].area, stderr / link.receivers[0].area)


def test_the_sky_fills_snells_window():
    def seen(half_fov_deg):
        def ring(angle):
            return N**2 * (1 - reflectance(angle, N)) * math.sin(2 * angle)

        return integrate.quad(ring, 0, min(math.radians(half_fov_deg), math.asin(1 / N)))[0]

    for half_fov_deg in (20, 48.8, 90):
        assert_near(daylight(looking(water(), 5, 0, half_fov_deg), sky=1), seen(half_fov_deg))
    assert daylight(looking(water(), 5, 60, 10), sky=1).value == 0


def test_the_sun_is_where_refraction_puts_it():
    inside = math.asin(math.sin(math.radians(60)) / N)
    link = looking(water(0.1), 5, math.degrees(inside), 0.5)
    beam = (1 - reflectance(math.radians(60), 1 / N)) / math.cos(inside)
    assert_near(daylight(link), beam * math.exp(-0.5 / math.cos(inside)))
    assert uv.ambient_light(link, 1, 60, 0, 0).value == 0


@pytest.mark.parametrize(("wind_speed", "sky"), [(0, 0), (12, 0), (12, 1)])
def test_a_sea_that_absorbs_nothing_returns_all_the_light(wind_speed, sky):
    sea = uv.Sea(2, 1, wind_speed)
    assert_near(daylight(looking(water(0, 1, 0.5), -0.1, 180, sea=sea), 75, sky), 1)


@pytest.mark.parametrize("depth", [0.3, -2, -100])
def test_sunlight_scattered_once_comes_back_from_any_depth(depth):
    """Under an overhead sun, thin isotropic scattering sends up the radiance E b / (8π c)."""
    eye = uv.Receiver(0.05, 2)
    link = uv.Link(
        water(0.1, 1e-4, n=1), 0.1, [PENCIL], [eye], sea=uv.Sea(), depth=depth + 0.1, dip_deg=-90
    )
    radiance = math.exp(-0.1 * max(depth, 0)) * 1e-4 / (8 * math.pi * 0.1)
    expected = radiance * math.pi * math.sin(math.radians(2)) ** 2
    assert_near(daylight(link, 0, photons=5e4), expected, within=0.03)


def test_the_abyss_is_dark_without_complaint():
    watts, stderr = daylight(looking(COASTAL, 2000, 0), 0, photons=1e3)
    assert 0 < stderr < 2 * watts < 1e-150


def test_the_fresnel_half_space():
    """Giovanelli's 0.2600, as given in the MCML manual of Wang and Jacques."""
    half_space = water(1, 9, 0, n=1.5)
    assert_near(daylight(looking(half_space, -0.1, 180), 0, photons=5e5), 0.2600, within=0.005)


def test_one_seed_gives_the_same_bits_on_any_threads(monkeypatch):
    monkeypatch.setattr("uvlc_helpers.transport.runner.WORTH_A_THREAD", 1)
    link = SEA_LINKS["shallows in wind"][0]
    one, three = (uv.simulate(link, 3e4, 7, threads).replicas for threads in (1, 3))
    assert np.array_equal(one, three)
    assert np.array_equal(*(uv.ambient_light(link, photons=2e4, threads=n) for n in (1, 3)))


def test_a_link_in_a_sea_has_a_range_and_a_budget():
    link = uv.Link(uv.Layers([0, 4], [COASTAL, water(0.3)]), 10, sea=uv.Sea(), depth=1, dip_deg=90)
    budget = uv.link_budget(uv.simulate(link, 5e4), 10, 1e-6, 1e8, link=link)
    assert budget["extinction"] == pytest.approx(-4.343 * (3 * COASTAL.c + 7 * 0.3), abs=0.1)
    reach = uv.greatest_range(link, 10, 1e-6, 1e8, photons=2e4)
    # From there on, only absorption and the beam's spread take from the margin.
    assert reach.value == pytest.approx(10 + sum(budget.values()) / (4.343 * 0.3), rel=0.15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uv.Link(COASTAL, 5, sea=uv.Sea()), "transmitter 0, .* astride the surface"),
        (lambda: uv.Link(COASTAL, 5, sea=uv.Sea(), depth=0.05), "receiver 0, .* astride"),
        (lambda: uv.Link(COASTAL, 5, sea=uv.Sea(4), depth=1, dip_deg=90), "under the seabed"),
        (lambda: uv.Link(COASTAL, 5, depth=3), "without sea="),
        (lambda: uv.Sea(bottom_albedo=0.3), "needs a bottom_depth"),
        (lambda: uv.Link(uv.Layers([0], [COASTAL]), 5, depth=-3), "in the air, which needs sea="),
        (lambda: uv.Sea(np.array([1, 2])), "bottom_depth must be"),
        (lambda: uv.Sea(wind_speed=-1), "wind_speed"),
        (lambda: uv.Layers([0, 8, 5], [COASTAL] * 3), "out of order"),
        (lambda: uv.Layers([1, 8], [COASTAL] * 2), "start at the surface"),
        (lambda: uv.Layers([0, 8], [COASTAL]), "one length"),
        (lambda: uv.Layers([0, 8], [COASTAL, water(n=1.4)]), "one refractive_index"),
        (lambda: uv.ambient_light(uv.Link(COASTAL, 5)), "must have a sea"),
        (lambda: uv.illumination(uv.Link(COASTAL, 5, sea=uv.Sea(), depth=9)), "no sea"),
    ],
)
def test_what_cannot_be_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
