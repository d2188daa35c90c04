import numpy as np
import pytest
from scipy.optimize import linprog

from sunsize.studies.community.sizing import knee_homes
from tests.community.plain import made_up_sizing, survives

BATTERIES = [
    {},
    {"round_trip_efficiency": 0.6},
    {"min_soc": 0.3},
    {"self_discharge": 0.004},
    {"min_soc": 0.2, "self_discharge": 0.002},
]
GENERATORS = [None, {"kw": 3}, {"kw": 4, "heat_per_kwh": 2, "heating_cop": 1}]


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize(("seed", "battery"), list(enumerate(BATTERIES)))
def test_each_size_survives_with_its_battery_and_fails_with_a_little_less(seed, battery, generator):
    sizing = made_up_sizing(seed, battery=battery, generator=generator)
    period, kw, heat = sizing.period, (generator or {}).get("kw", 0), (generator or {}).get("heat_per_kwh", 0)

    def surplus_kw(homes):
        return 80 * period.pv_per_kw - homes * period.home_kw + kw + np.minimum(kw * heat, homes * period.heating_kw)

    curve = sizing.curve_kwh(kw)
    assert len(curve) > 5
    for homes, kwh in enumerate(curve, start=1):
        assert survives(surplus_kw(homes), kwh * (1 + 1e-7), **battery, laps=30 if "self_discharge" in battery else 3)
        assert kwh == 0 or not survives(surplus_kw(homes), kwh * (1 - 1e-5), **battery)
    assert not any(survives(surplus_kw(len(curve) + 1), kwh, **battery, laps=30) for kwh in np.geomspace(10, 1e5, 30))


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize(("seed", "battery"), list(enumerate(BATTERIES)))
def test_the_dispatch_balances_every_hour_and_ends_as_it_began(seed, battery, generator):
    sizing = made_up_sizing(seed, battery=battery, generator=generator)
    curve = sizing.curve_kwh(sizing.settings.generator_kw)
    for homes in (4, len(curve)):
        hours = sizing.dispatch(homes, curve[homes - 1])
        supply = hours.filter(["pv_kw", "discharge_kw", "generator_kw", "heating_saved_kw"]).sum(axis=1)
        np.testing.assert_allclose(supply, hours[["load_kw", "charge_kw", "spilled_kw"]].sum(axis=1), atol=1e-5)
        one_way = sizing.settings.battery.round_trip_efficiency**0.5
        kept = np.roll(hours["stored_kwh"], 1) * (1 - sizing.settings.battery.self_discharge)
        flow = hours["charge_kw"] * one_way - hours["discharge_kw"] / one_way
        np.testing.assert_allclose(hours["stored_kwh"], kept + flow, atol=1e-5)
        assert hours["stored_kwh"].max() == pytest.approx(curve[homes - 1])


@pytest.mark.parametrize("round_trip_efficiency", [1, 0.8])
def test_the_generator_burns_little_more_than_the_least_that_a_linear_programme_finds(round_trip_efficiency):
    sizing = made_up_sizing(0, battery={"round_trip_efficiency": round_trip_efficiency}, generator={"kw": 6})
    least_kwh = sizing.least_kwh(12, 6)
    hours, one_way = len(sizing.period.home_kw), round_trip_efficiency**0.5
    one, none = np.eye(hours), np.zeros((hours, hours))
    best = linprog(  # by hour: generator, charge, discharge, stored
        np.repeat([1, 0, 0, 0], hours),
        A_ub=np.hstack([-one, one, -one, none]),
        b_ub=80 * sizing.period.pv_per_kw - 12 * sizing.period.home_kw,
        A_eq=np.hstack([none, one * one_way, -one / one_way, np.roll(one, -1, axis=1) - one]),
        b_eq=np.zeros(hours),
        bounds=[(0, most) for most in np.repeat([6, np.inf, np.inf, least_kwh[0] + 1e-6], hours)],
    ).fun
    ours = sizing.yearly_use(12, 6, least_kwh)["generator_kwh"].item()
    assert best - 1e-3 <= ours <= best * (1.05 if round_trip_efficiency < 1 else 1) + 1e-3


def test_the_knee_is_where_two_straight_lines_meet():
    homes = np.arange(1, 81)
    assert knee_homes(np.maximum(50 * homes, 4000 * (homes - 30) + 1500)) == 30
    assert knee_homes(50.0 * homes) is None
