"""Buildings, tariffs and weather on which the controller's constants were not chosen, as `microgrid` configs."""

from typing import Any

from benchmarks.harness import reference_data

PRICES = {
    "pv": {"cost_per_kw": 1600, "life_years": 25},
    "battery": {"cost_per_kwh": 300, "cost_per_kw": 300, "life_years": 12},
    "finance": {"discount_rate": 0.05},
}
_OPENEI = "load/openei_commercial/*/RefBldg{}*"
_B19 = "tariff/urdb/*B-19*"
_LOS_ANGELES = ("irradiance/LosAngeles*", "America/Los_Angeles")
_RATCHET = {"price": 0.11, "demand": [{"price": 18, "ratchet": {"share": 0.7}}], "export": {"price": 0.03}}
_AFTERNOONS = {
    "energy": [{"price": 0.21, "days": "weekdays", "hours": "14:00-19:00"}, {"price": 0.09, "hours": "rest"}],
    "demand": [{"price": 7}, {"price": 21, "days": "weekdays", "hours": "14:00-19:00"}],
    "export": {"price": 0.05},
}


def configs() -> dict[str, dict[str, Any]]:
    office, hotel, school = (_file(_OPENEI.format(name)) for name in ("MediumOffice", "LargeHotel", "SecondarySchool"))
    shop = {"source": "standard", "profile": "commercial", "annual_kwh": 900_000}
    return {
        "Office, B-19, Los Angeles": config(office, _file(_B19), *_LOS_ANGELES, export_limit_kw=0),
        "Hotel, B-19, Los Angeles": config(hotel, _file(_B19), *_LOS_ANGELES, export_limit_kw=0),
        "School, B-19, Los Angeles": config(school, _file(_B19), *_LOS_ANGELES, export_limit_kw=0),
        "Office, afternoon demand, Little Rock": config(office, _AFTERNOONS, "weather/tmy3/723403*", "America/Chicago"),
        "Hotel, ratchet, Long Beach": config(hotel, _RATCHET, "weather/tmy3/722970*", "America/Los_Angeles"),
        "School, afternoon demand, Erie": config(school, _AFTERNOONS, "weather/tmy3/725260*", "America/New_York"),
        "Standard business, B-19, Indianapolis": config(shop, _file(_B19), "weather/tmy3/724380*", "America/New_York"),
    }


def config(load: dict[str, Any], tariff: dict[str, Any], weather: str, timezone: str, **keys: Any) -> dict[str, Any]:
    scenario = {"study": "microgrid", "site": "site", "load": "load", "tariff": "tariff", "time_series": False}
    return {
        "sites": {"site": {"weather": _file(weather), "timezone": timezone}},
        "loads": {"load": load},
        "tariffs": {"tariff": {"source": "inline"} | tariff},
        "scenarios": {"measured": scenario | PRICES | keys},
    }


def _file(pattern: str) -> dict[str, Any]:
    return {"source": "file", "path": str(next(reference_data().glob(pattern)))}
