"""The tables of the `feeder` study."""

from sunsize.config.base import SHARE
from sunsize.results.columns import TIME, flag, integer, number, study_table, text

# Each limit, and how the report words it.
LIMITS = {
    "undervoltage": "the lower end of the voltage band",
    "overvoltage": "the upper end of the voltage band",
    "overload": "the rating of a cable or transformer",
    "thd_v": "the limit on voltage THD",
    "harmonic_voltage": "the limit on a single voltage harmonic",
    "tdd": "the limit on TDD",
    "harmonic_current": "the limit on a single current harmonic",
}

_MOMENT = (
    number("demand_kw", "What all the loads draw.", "kW"),
    number("total_pv_kw", "Output of the added PV, all buses together.", "kW", least=0),
    number("grid_kw", "From the source. Negative when the network exports.", "kW"),
    number("min_voltage_pu", "The lowest fundamental voltage of any bus and phase.", "pu", least=0),
    number("max_voltage_pu", "The highest fundamental voltage of any bus and phase.", "pu", least=0),
    number("max_loading", "The highest fundamental current over the rating, of any cable or transformer.", SHARE),
    number("loss_kw", "Active losses in lines and transformers, at the fundamental.", "kW"),
    number("loss_kvar", "Reactive losses, likewise.", "kvar"),
    number("loss_kva", "Apparent losses, likewise.", "kVA", least=0),
    number("harmonic_loss_kw", "Active losses at the harmonics, on top of `loss_kw`.", "kW"),
    number("thd_v", "Voltage distortion at the point of common coupling (PCC), on the worst phase.", SHARE, least=0),
    number("max_thd_v", "The highest voltage distortion of any bus.", SHARE, least=0),
    number(
        "thd_i", "Harmonic current at the PCC over the fundamental. It soars where PV cancels that.", SHARE, least=0
    ),
    number(
        "tdd", "Harmonic current at the PCC over the maximum demand current, as IEEE 519 judges it.", SHARE, least=0
    ),
    flag("meets_ieee_519", "Whether voltage and current at the PCC meet IEEE 519, by order and in total."),
    flag("meets_voltage_band", "Whether every bus is within `voltage_band`."),
    text("limits_broken", f"Those of {', '.join(f'`{name}`' for name in LIMITS)}; NULL if none.", optional=True),
)

SUMMARY = study_table(
    "feeder",
    "One row for each case: the network at full load, with its PV at `pv_kw`.",
    text("pcc_bus", "The point of common coupling."),
    integer("pv_bus_count", "Buses with added PV."),
    *_MOMENT,
    text("min_voltage_bus", "The bus with the lowest voltage."),
    text("max_loading_branch", "The cable or transformer with the highest loading.", optional=True),
    number("loss_share", "`loss_kw` over `demand_kw`.", SHARE, optional=True),
    number("max_demand_a", "The maximum demand current at the PCC.", "A", least=0),
    number("short_circuit_ratio", "The fault current at the PCC over that. It sets the current limits.", "ratio"),
    number("thd_v_limit", "IEEE 519's limit on `thd_v`.", SHARE),
    number("tdd_limit", "IEEE 519's limit on `tdd`.", SHARE),
    integer("ieee_519_edition", "The edition of IEEE 519 that was applied.", optional=True),
    number(
        "hosting_capacity_kw",
        "The most AC output that breaks no limit and worsens none that is broken, at light and at full load. It is "
        "shared equally by the PV buses, or by all buses with load if the case has no PV.",
        "kW",
        optional=True,
        least=0,
    ),
    number("hosting_capacity_per_bus_kw", "The same for each of those buses.", "kW", optional=True, least=0),
    text("hosting_limit", "What more PV breaks first: one of `limits_broken`, or `no_convergence`.", optional=True),
    text("hosting_limit_at", "The bus, branch or order at which it does.", optional=True),
    number("hosting_load_share", "The share of full load at which it does.", SHARE, optional=True),
    number(
        "hosting_without_harmonics_kw",
        "The hosting capacity by the voltage band and the ratings alone.",
        "kW",
        optional=True,
        least=0,
    ),
    text("hosting_without_harmonics_limit", "What more PV than that breaks first.", optional=True),
    number("day_loss_kwh", "Active losses at the fundamental over the day.", "kWh", optional=True),
    integer("day_hours_over_limits", "Hours of the day in which a limit is broken.", "hours", optional=True),
    kind="summary",
)
BUSES = study_table(
    "feeder_buses",
    "One row for each case and bus, nearest the source first.",
    text("bus", "Its name."),
    text("upstream_bus", "The next bus towards the source.", optional=True),
    number("distance_m", "Along the lines from the source.", "m", least=0),
    number("load_kw", "Its households, without an OpenDSS model's own loads.", "kW", least=0),
    number("pv_kw", "Output of its added PV.", "kW", least=0),
    number("min_voltage_pu", "Fundamental voltage of its lowest phase.", "pu", least=0),
    number("max_voltage_pu", "Fundamental voltage of its highest phase.", "pu", least=0),
    number("thd_v", "Voltage distortion of its worst phase.", SHARE, least=0),
    flag("meets_voltage_band", "Whether it is within `voltage_band`."),
    number("thd_v_limit", "IEEE 519's limit on `thd_v` at its nominal voltage.", SHARE),
    flag("meets_thd_v_limit", "Whether `thd_v` is within that."),
    key=("bus",),
)
HARMONICS = study_table(
    "feeder_harmonics",
    "One row for each case, harmonic order and phase, at the point of common coupling.",
    integer("harmonic", "The order; 1 is the fundamental."),
    integer("phase", "1, 2 or 3."),
    number("voltage_v", "RMS, to neutral.", "V", least=0),
    number("voltage_angle_deg", "Of its sine, as the first phase's fundamental voltage rises through zero.", "°"),
    number("current_a", "RMS, counted from the grid.", "A", least=0),
    number("current_angle_deg", "Of its sine, at the same instant.", "°"),
    number("voltage_share", "The voltage over the fundamental.", SHARE, least=0),
    number("voltage_limit", "IEEE 519's limit on that.", SHARE, optional=True),
    number("demand_share", "The current over the maximum demand current.", SHARE, least=0),
    number("current_limit", "IEEE 519's limit on that.", SHARE, optional=True),
    flag("meets_voltage_limit", "Whether the voltage is within its limit."),
    flag("meets_current_limit", "Whether the current is within its limit."),
    key=("harmonic", "phase"),
)
PV_SHARES = study_table(
    "feeder_pv_shares",
    "One row for each case and each of its `compare_shares`: the same network with PV at that share of the buses.",
    number("pv_share", "The share of the buses with load that have PV.", SHARE, least=0, most=1),
    *_MOMENT,
    key=("pv_share",),
)
HOURS = study_table(
    "feeder_hours",
    "One row for each case and hour of its day, where it has a site and a load.",
    TIME,
    number("inverter_thd", "Distortion of the inverters' current; NULL while they are off.", SHARE, optional=True),
    *_MOMENT,
    key=("time",),
    kind="time_series",
)

TABLES = (SUMMARY, BUSES, HARMONICS, PV_SHARES, HOURS)
