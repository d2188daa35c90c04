"""ResStock and ComStock: kWh in each interval, stamped at its end in Eastern Standard Time whatever the state."""

import re

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.dates import read_stamps
from sunsize.inputs.delimited import Rows
from sunsize.inputs.loads.channels import Channel, joined
from sunsize.inputs.loads.columns import named_columns, rows_of, summed
from sunsize.inputs.loads.meter_clock import from_utc
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.units import in_kw
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import usual_step
from sunsize.timeline.calendar import HOUR

_EASTERN_HOURS = -5
_STEP = pd.Timedelta(minutes=15)
_ENERGY = re.compile(r"out_(electricity|natural_gas)_(\w+)_energy_consumption(?:_kwh)?")
_TOTAL, _PV = "electricity.total", "electricity.pv"
_HEATING, _WATER = ("heating", "heating_supplement", "heating_hp_bkup"), ("water_systems", "hot_water")
_END_USES = {
    "space_cooling_kw": ("electricity", ("cooling",)),
    "refrigeration_kw": ("electricity", ("refrigeration", "refrigerator", "extra_refrigerator", "freezer")),
    "space_heating_kw": ("electricity", _HEATING),
    "water_heating_kw": ("electricity", _WATER),
    "gas_kw": ("natural_gas", ("total",)),
    "gas_space_heating_kw": ("natural_gas", _HEATING),
    "gas_water_heating_kw": ("natural_gas", _WATER),
}


def is_building_stock(source: Source) -> bool:
    return _heading_line(source) is not None


def read_building_stock(source: Source, reading: Reading) -> pd.DataFrame:
    rows = rows_of(source, reading, _heading_line(source))
    stamps = read_stamps(rows, ["timestamp"] if "timestamp" in rows.headings else None, reading.keys.date_order)
    buildings = rows.text("bldg_id") if "bldg_id" in rows.headings else pd.Series("", rows.cells.index)
    building = (buildings == reading.chosen_meter(buildings.unique().tolist())).to_numpy()
    rows, ends = rows.where(building), stamps.times[building]
    chosen = named_columns(rows, reading)
    kwh = summed(rows, chosen).to_frame("load_kw") if chosen else _by_end_use(rows, reading)
    if "units_represented" in rows.headings:
        kwh = kwh.div(rows.numbers("units_represented").where(lambda units: units > 0), axis=0)
        reading.warn("The file sums many homes, and was divided by their number. One real home has sharper peaks.")
    elif "floor_area_represented" in rows.headings and reading.keys.annual_kwh is None:
        reading.warn("The file sums many buildings. Set `annual_kwh` to scale it to one.")
    step = usual_step(ends)
    step = step if len(ends) > 24 and step else _STEP
    # Numbers for stamps count Eastern time too, so only a zone that is written out is believed.
    names_zone = stamps.offset_hours is not None and stamps.offset_hours.any()
    utc = stamps.utc[building] if names_zone else ends - _EASTERN_HOURS * HOUR
    starts = from_utc(utc - step, reading, _EASTERN_HOURS, place_known=False)
    reading.ignores("unit", "stamp", "year")
    reading.facts |= {"unit": "kWh", "stamp": "end"}
    seconds = np.full(len(starts), round(step.total_seconds()))
    return joined([Channel(in_kw(kwh.set_axis(starts), "kWh", seconds), seconds)], reading)


def _by_end_use(rows: Rows, reading: Reading) -> pd.DataFrame:
    headings = {name: heading for heading in rows.headings if (name := _fuel_and_use(heading))}
    if _TOTAL not in headings:
        raise UserError(f"{reading.name} has no sound column of total electricity. Download it again.")

    def kwh_of(names: list[str]) -> pd.Series:
        return summed(rows, [headings[name] for name in names])

    total = kwh_of([_TOTAL])
    if _PV in headings and (pv := -kwh_of([_PV]).abs()).any():
        uses = [n for n in headings if n.startswith("electricity.") and n not in (_TOTAL, _PV, "electricity.net")]
        is_net = (total < 0).any() or (uses and (kwh_of(uses) - total).sum() > -pv.sum() / 2)  # releases differ
        total = total - pv if is_net else total
        reading.warn("The modelled building has PV, which was left out: the load is all that it uses.")
    kwh = {"load_kw": total}
    for column, (fuel, parts) in _END_USES.items():
        if names := [name for part in parts if (name := f"{fuel}.{part}") in headings]:
            kwh[column] = kwh_of(names)
    reading.facts["column"] = headings[_TOTAL]
    return pd.DataFrame(kwh)


def _fuel_and_use(heading: str) -> str:
    """Releases, and the programs that users pass them through, differ in the marks between the words."""
    found = _ENERGY.fullmatch(re.sub(r"[^a-z0-9]+", "_", heading.lower()).strip("_"))
    return f"{found[1]}.{found[2]}" if found else ""


def _heading_line(source: Source) -> int | None:
    return source.first_line_where(lambda cells: any(_fuel_and_use(cell[:100]) == _TOTAL for cell in cells))
