import itertools

import numpy as np
import pytest
from pytest import approx

from sunsize.studies.household.choice import Chooser
from sunsize.studies.household.lives import Design, Storage
from sunsize.studies.household.search import MOST_TRIED_IN_FULL, Space, swarm
from tests.household.homes import THREE_PRICES, home_of

STEPPED = {1: 640, 1.5: 600, 3: 510, 5: 470, 10: 440}
BATTERY = {"unit_kwh": 2, "unit_kw": 1, "max_units": 3, "unit_cost": 330}
# Two years keep the enumeration quick, so costs are a tenth or so of real ones.
SPACES = {
    "price steps": (
        THREE_PRICES,
        {"unit_kw": 0.5, "max_units": 17, "cost_per_kw_by_size": STEPPED},
        {"tilt_deg": {"min": 0, "max": 60, "step": 10}, "azimuth_deg": {"step": 30}},
    ),
    "by the degree": (
        THREE_PRICES | {"demand": [{"price": 4}], "export": {"price": 0.1, "limit_kw": 1}},
        {"unit_kw": 1.5, "min_units": 1, "max_units": 5, "cost_per_kw": 330},
        {"tilt_deg": {"min": 24, "max": 40}, "azimuth_deg": {"min": 190, "max": 240, "step": 3}},
    ),
    "east or west": (
        {
            "energy": [
                {"price": 0.6, "hours": "6-9"},
                {"price": 0.4, "hours": "15-19"},
                {"price": 0.02, "hours": "rest"},
            ]
        },
        {"unit_kw": 1, "max_units": 6, "cost_per_kw": 90},
        {"tilt_deg": {"step": 15}, "azimuth_deg": {"step": 20}},
    ),
}


def chooser_for(name, **keys):
    tariff, pv, angles = SPACES[name]
    keys = {"batteries": {"b": BATTERY}, "modes": ["shift_peak_shoulder"], "finance": {"years": 2}} | keys
    home = home_of(tariff, pv={"model": "hdkr", **pv, **angles}, **keys)
    return Chooser(home, home.baseline)


@pytest.mark.parametrize("name", SPACES)
def test_the_search_finds_the_brute_force_optimum_whatever_the_seed(name):
    first = chooser_for(name)
    home, storage = first.home, Storage("b", "shift_peak_shoulder")
    sunlight, (least, most) = home.sunlight, home.settings.pv.unit_range
    ranges = range(least, most + 1), range(4), range(len(sunlight.tilts_deg)), range(len(sunlight.azimuths_deg))
    every = [Design(*numbers) for numbers in itertools.product(*ranges)]
    assert (most - max(least, 1) + 1) * len(ranges[2]) * len(ranges[3]) > MOST_TRIED_IN_FULL
    values = dict(zip(every, first.npv(storage, every), strict=True))
    without, with_one = (
        max(v for design, v in values.items() if bool(design.battery_units) == has) for has in (False, True)
    )

    class Enumerated(Chooser):
        """Looks its values up, so that many seeds are quick."""

        def npv(self, storage, designs):
            return np.array([values[design] for design in designs])

    assert (first.without_battery.npv, first.with_battery[0].npv) == approx((without, with_one), abs=1e-5)
    for seed in range(1, 31):
        home.settings = home.settings.model_copy(update={"seed": seed})
        found = Enumerated(home, first.baseline)
        assert (found.without_battery.npv, found.with_battery[0].npv) == approx((without, with_one), abs=1e-5), seed


def test_no_neighbour_is_better_in_a_space_too_large_to_enumerate():
    pv = {"unit_kw": 0.05, "max_units": 300, "cost_per_kw": 300, "tilt_deg": {}, "azimuth_deg": {}}
    home = home_of(THREE_PRICES, pv=pv, batteries={"b": BATTERY}, modes=["shift_peak"], finance={"years": 2})
    chooser = Chooser(home, home.baseline)
    (best,) = chooser.with_battery
    near = [Design(*np.add(best.design, move).tolist()) for move in itertools.product((-1, 0, 1), repeat=4)]
    near = [design for design in near if 1 <= design.battery_units <= 3]
    assert chooser.npv(best.storage, near).max() == approx(best.npv, abs=1e-5)


def test_the_swarm_alone_closes_in_and_repeats_with_its_seed():
    space, target = Space(Design(0, 0, 0, 0), Design(100, 100, 100, 100)), np.array([20, 70, 40, 90])

    def score(designs):
        return -np.linalg.norm(np.array(designs) - target, axis=1)

    found = [swarm(space, score, seed) for seed in range(20)]
    assert found[3] == swarm(space, score, 3)
    # As many designs drawn at random come within about 20.
    assert np.median(-score(found)) < 12
