import cmath
import math

import numpy as np
import pytest
from pytest import approx

from sunsize.studies.feeder.appliances import APPLIANCES
from sunsize.studies.feeder.ieee519 import current_limits, voltage_limits
from sunsize.studies.feeder.report import waveform
from sunsize.studies.feeder.spectra import household
from tests.feeder.streets import street, summary, tables, warnings_of, written

PHASE_V = 400 / 3**0.5
CABLE = 0.3 * complex(0.32, 0.08)
TRANSFORMER = 0.4**2 / 0.25 * complex(0.011, 0.04)
GRID = 0.4**2 / 100 * complex(1, 4) / 17**0.5


def ohms(order, *, cable):
    """To the source. Multiples of three return on the neutral, and stop in the transformer's delta."""
    total = TRANSFORMER + 4 * CABLE * cable if order % 3 == 0 else GRID + TRANSFORMER + CABLE * cable
    return complex(total.real, order * total.imag)


def far_end(kva):
    """The voltage at a load behind an impedance, from the quadratic in its square, and the load's current."""
    drop = ohms(1, cable=True) * (kva * 1000 / 3).conjugate()
    half = PHASE_V**2 / 2 - drop.real
    volts = math.sqrt(half + math.sqrt(half**2 - abs(drop) ** 2))
    return volts, abs(kva) * 1000 / 3 / volts


@pytest.fixture
def two_buses(tmp_path):
    return street(tmp_path, "pole,house,300,0.32,0.08")


def test_two_buses_match_the_hand_calculation(tmp_path, two_buses):
    shares = {3: 0.2, 5: 0.1, 7: 0.05}
    spectrum = written(tmp_path / "home.csv", "order,magnitude", "1,1", *(f"{h},{s}" for h, s in shares.items()))
    found = tables(network=two_buses, load_kw=40, appliances={"fan": 1}, spectra={"household": spectrum})

    volts, amps = far_end(40 * complex(1, math.tan(math.acos(0.87 * math.hypot(1, 0.0614)))))
    house, case = found["feeder_buses"].set_index("bus").loc["house"], found["feeder"].iloc[0]
    assert 1 - house["min_voltage_pu"] == approx(1 - volts / PHASE_V, rel=1e-3)
    harmonic_volts = [amps * share * abs(ohms(order, cable=True)) for order, share in shares.items()]
    assert house["thd_v"] == approx(math.hypot(*harmonic_volts) / volts, rel=1e-3)
    at_pcc = found["feeder_harmonics"].query("phase == 2", engine="python").set_index("harmonic")
    for order, share in shares.items():
        assert at_pcc["current_a"][order] == approx(amps * share, rel=1e-3)
        assert at_pcc["voltage_v"][order] == approx(amps * share * abs(ohms(order, cable=False)), rel=1e-3)
    assert [case["thd_i"], case["tdd"]] == approx([math.hypot(*shares.values())] * 2, rel=1e-3)

    loss_kva = 3 * amps**2 * (CABLE + TRANSFORMER) / 1000
    assert list(case[["loss_kw", "loss_kvar", "loss_kva"]]) == approx(
        [loss_kva.real, loss_kva.imag, abs(loss_kva)], rel=1e-3
    )
    resistances = {order: (TRANSFORMER + CABLE * (4 if order == 3 else 1)).real for order in shares}
    harmonic_w = sum(3 * (amps * share) ** 2 * resistances[order] for order, share in shares.items())
    assert case["harmonic_loss_kw"] == approx(harmonic_w / 1000, rel=1e-3)
    assert case["short_circuit_ratio"] == approx(PHASE_V / abs(GRID + TRANSFORMER) / amps, rel=1e-3)
    assert case["max_loading"] == approx(amps * 3 * PHASE_V / 250_000, rel=1e-3)


def test_an_inverter_raises_the_voltage_and_injects_its_stated_distortion(two_buses):
    found = tables(network=two_buses, load_kw=0, pv_buses=["house"], pv_kw=50, inverter_thd=0.078)
    case = found["feeder"].iloc[0]
    assert case["max_voltage_pu"] - 1 == approx(far_end(-50 + 0j)[0] / PHASE_V - 1, rel=1e-3)
    assert case["thd_i"] == approx(0.078, rel=1e-3)
    assert case["grid_kw"] == approx(case["loss_kw"] - 50, rel=1e-5)


@pytest.mark.parametrize(("angle_deg", "expected"), [(0, 0.0), (180, 0.2), (90, 0.1 * 2**0.5)])
@pytest.mark.parametrize("order", [2, 5])
def test_measured_angles_decide_whether_harmonics_cancel(tmp_path, order, angle_deg, expected):
    """An inverter that gives just the current that the house draws leaves none for the grid."""
    stiff = street(tmp_path, "pole,house,1,0.1,0.1", transformer={"kva": 50_000}, short_circuit_mva=1e5)
    spectra = {
        name: written(tmp_path / f"{name}.csv", "order,magnitude,angle_deg", "1,100,0", f"{order},10,{30 + angle}")
        for name, angle in (("household", 0), ("inverter", angle_deg))
    }
    case = summary(network=stiff, load_kw=9, appliances={"air_conditioner": 1}, pv_share=1, pv_kw=9, spectra=spectra)
    assert case["tdd"] == approx(expected, abs=1e-4)


def test_harmonics_of_unknown_angle_add(tmp_path, two_buses):
    spectrum = written(tmp_path / "both.csv", "order,magnitude", "1,100", "5,10", "7,5")
    keys = {"network": two_buses, "load_kw": 2, "appliances": {"air_conditioner": 1}, "pv_share": 1, "pv_kw": 1}
    case = summary(**keys, spectra={"household": spectrum, "inverter": spectrum})
    assert case["tdd"] == approx(1.5 * math.hypot(0.1, 0.05), rel=2e-3)


def test_a_measured_inverter_spectrum_is_scaled_only_when_a_thd_is_given(tmp_path, two_buses):
    spectrum = written(tmp_path / "inverter.csv", "order,magnitude", "1,20", "5,0.6", "11,0.8")
    keys = {"network": two_buses, "load_kw": 0, "pv_buses": ["house"], "spectra": {"inverter": spectrum}}
    assert summary(**keys)["thd_i"] == approx(0.05, rel=1e-3)
    assert summary(**keys, inverter_thd=0.2)["thd_i"] == approx(0.2, rel=1e-3)


@pytest.mark.parametrize("pv_kw", [0, 3.3, 15])
def test_power_balances(pv_kw):
    case = summary(pv_share=1, pv_kw=pv_kw)
    assert case["demand_kw"] == approx(34 * 6, rel=1e-6)
    assert case["grid_kw"] + 34 * pv_kw == approx(34 * 6 + case["loss_kw"], rel=1e-6)
    assert case["loss_kw"] > 1


def test_without_a_harmonic_source_there_is_no_distortion(tmp_path):
    sine = written(tmp_path / "sine.csv", "order,magnitude", "1,100")
    found = tables(pv_share=0.5, inverter_thd=0, spectra={"household": sine})
    case = found["feeder"].iloc[0]
    assert list(case[["thd_v", "thd_i", "tdd", "harmonic_loss_kw"]]) == [0, 0, 0, 0]
    assert (found["feeder_buses"]["thd_v"] == 0).all()
    assert case["meets_ieee_519"] and case["loss_kw"] > 1


def test_pv_that_cancels_the_fundamental_raises_thd_but_not_tdd():
    keys = {"appliances": {"kettle": 1, "microwave": 0.2}, "pv_share": 1, "inverter_thd": 0}
    before, after = summary(**keys, pv_kw=0), summary(**keys, pv_kw=6)
    assert after["thd_i"] > 0.08 > before["thd_i"]
    assert after["tdd"] == approx(before["tdd"], rel=0.1)
    assert after["meets_ieee_519"]


@pytest.mark.parametrize(("name", "thd", "power_factor"), [("tv", 1.3912, 0.56), ("refrigerator", 0.171, 0.53)])
def test_an_appliance_alone_has_the_distortion_and_power_factor_of_table_d1(name, thd, power_factor):
    alone = household({name: 3}, {})
    assert alone.spectrum.thd == approx(thd)
    assert 1 / math.hypot(1, alone.kvar_per_kw) / math.hypot(1, thd) == approx(power_factor)


def test_a_mix_draws_the_sum_of_its_appliances_waveforms():
    cycle = np.linspace(0, 2 * np.pi, 200)

    def current(counts):
        mix = household(counts, {})
        watts = sum(APPLIANCES[name].watts * count for name, count in counts.items())
        size, angle = cmath.polar(watts * complex(1, -mix.kvar_per_kw))
        shares = {1: 1, **mix.spectrum.by_order}
        return size * sum(abs(c) * np.sin(h * (cycle + angle) + cmath.phase(c)) for h, c in shares.items())

    counts = {"cfl": 10, "refrigerator": 2, "air_conditioner": 1}
    assert current(counts) == approx(sum(current({name: count}) for name, count in counts.items()), abs=1e-6)


def test_a_rectifier_draws_its_pulse_at_the_crest_and_flattens_the_voltage(two_buses):
    found = tables(network=two_buses, load_kw=10, appliances={"laptop_charger": 1})
    phase, cycle_deg = found["feeder_harmonics"].query("phase == 1", engine="python"), np.arange(360)
    amps = waveform(phase["harmonic"], phase["current_a"], phase["current_angle_deg"], cycle_deg)
    volts = waveform(phase["harmonic"], phase["voltage_v"], phase["voltage_angle_deg"], cycle_deg)
    assert amps.argmax() == approx(90, abs=2)
    assert amps.max() > 3 * amps.std()
    assert volts[90] < 2**0.5 * phase["voltage_v"].iloc[0]
    assert 3 * (volts * amps).mean() / 1000 == approx(10, rel=0.02)


@pytest.mark.parametrize(
    ("ratio", "order", "per_cent", "tdd"),
    [
        (19.9, 3, 4, 5),
        (20, 9, 7, 8),
        (49, 11, 3.5, 8),
        (50, 17, 4, 12),
        (100, 23, 2, 15),
        (1001, 35, 1.4, 20),
        (30, 2, 1.75, 8),
        (30, 50, 0.125, 8),
    ],
)
def test_current_limits_are_those_of_table_2(ratio, order, per_cent, tdd):
    by_order, total = current_limits(ratio, np.array([order]))
    assert [100 * by_order[0], 100 * total] == approx([per_cent, tdd])


def test_the_2022_edition_eases_the_even_orders_and_points_to_ieee_1547():
    orders = np.array([2, 5, 6, 8, 12])
    assert 100 * current_limits(10, orders, 2014)[0] == approx([1, 4, 1, 1, 0.5])
    assert 100 * current_limits(10, orders, 2022)[0] == approx([2, 4, 2, 4, 2])
    found = tables(ieee_519_edition=2022, pv_share=1)
    assert found["feeder"]["ieee_519_edition"][0] == 2022
    assert "IEEE 1547" in " ".join(found["warnings"]["message"])


def test_voltage_limits_are_those_of_table_1():
    assert [voltage_limits(kv) for kv in (0.4, 1, 11, 69, 132, 400)] == [
        *[(0.05, 0.08)] * 2,
        *[(0.03, 0.05)] * 2,
        (0.015, 0.025),
        (0.01, 0.015),
    ]


def test_one_order_can_fail_while_the_total_passes(tmp_path):
    spectrum = written(tmp_path / "home.csv", "order,magnitude", "1,100", "5,5", "23,2")
    found = tables(spectra={"household": spectrum}, voltage_band={"min_pu": 0.9})
    case = found["feeder"].iloc[0]
    assert case["tdd"] < case["tdd_limit"] == 0.08
    assert (case["limits_broken"], case["meets_ieee_519"]) == ("harmonic_current", False)
    assert set(found["feeder_harmonics"].query("not meets_current_limit", engine="python")["harmonic"]) == {23}


@pytest.mark.parametrize(("voltage_v", "source_pu"), [(400, 1.05), (10_000, 1.05), (10_500, 1.03), (12_470, 0.92)])
def test_without_load_every_bus_has_the_source_voltage_at_any_nominal_one(voltage_v, source_pu):
    case = summary(load_kw=0, network={"voltage_v": voltage_v, "source_pu": source_pu})
    assert [case["min_voltage_pu"], case["max_voltage_pu"]] == approx([source_pu] * 2, rel=1e-5)


def test_a_source_stiffer_than_any_grid_is_doubted():
    stiff = {"transformer": {"kva": 50_000}, "short_circuit_mva": 1e5}
    assert "which no real grid has" in warnings_of(tables(network=stiff))
    assert not warnings_of(tables(network={"transformer": {"kva": 2500}}))
