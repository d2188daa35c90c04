"""The causal controller. It knows the tariff, published prices, the past and a forecast of the sun.

    controller = Controller(schedule, load_kw)
    run = controller.run(pv_kw, Storage(kwh=13.5, kw=5, losses=settings.battery))
    bill(schedule, run.import_kw, run.export_kw)

docs/controller.md says how it decides.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import losses_of
from sunsize.dispatch.forecast import load_forecast, sun_forecast, with_history
from sunsize.dispatch.grid import NO_LIMIT_KW, by_slot, marginal_prices, peaks_of, prices_of, steps_per_slot
from sunsize.dispatch.loop import Flows, control
from sunsize.dispatch.outlook import Cells
from sunsize.dispatch.planning import Caution, Site
from sunsize.dispatch.settings import FORECAST_ERROR
from sunsize.dispatch.sources import Source, sources_of
from sunsize.tariffs.schedule import Schedule


@dataclass(frozen=True)
class Storage:
    kwh: float = 0.0
    kw: float = math.inf  # at the terminals, both ways
    losses: BatteryLosses = field(default_factory=BatteryLosses)
    reserve_kwh: float = 0.0  # kept above `min_soc` for an outage
    export: bool = False  # whether it may sell; if not, it gives at most the load
    wear_per_kwh: float = 0.0  # delivered

    def cells(self, step_hours: float) -> Cells:
        losses = losses_of(self.losses, step_hours)
        floor_kwh = min(losses.min_soc * self.kwh + self.reserve_kwh, self.kwh)
        kw_per_kwh = 1 / losses.stored_per_charged / step_hours
        return Cells(
            float(self.kwh - floor_kwh),
            float(min(self.kw, self.kwh * kw_per_kwh)),
            losses.stored_per_charged,
            losses.drawn_per_delivered,
            losses.kept_per_step,
            floor_kwh * (1 - losses.kept_per_step) * kw_per_kwh,
            float(self.wear_per_kwh),
        )


@dataclass(frozen=True)
class Dispatch:
    """By step. Flows are never negative."""

    import_kw: np.ndarray
    export_kw: np.ndarray
    curtailed_kw: np.ndarray
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    stored_kwh: np.ndarray  # all of it, at the end of the step
    block_kw: list[np.ndarray]  # for each source, by block and step
    running: np.ndarray  # units, by source and step


class Controller:
    """One site's load under one tariff. Making it costs about as much as a run, so keep it for every design."""

    def __init__(
        self,
        schedule: Schedule,
        load_kw: np.ndarray,
        *,
        forecast_error: float = FORECAST_ERROR,
        import_limit_kw: float = math.inf,
        prices: np.ndarray | None = None,
        demand_weight: float = 1.0,
    ) -> None:
        """`load_kw` is on the schedule's steps, and below zero for a surplus that no forecast of the sun has.

        The tariff's export limit applies. Imports pass their limit only where nothing else can serve the load.
        `prices` has a row for imports and one for exports, where a kWh is worth more or less than its price.
        `demand_weight` is the same for demand charges, as a multiple of theirs.
        """
        self._step_hours, self._forecast_error = float(schedule.step_hours), forecast_error
        self._per_slot = steps_per_slot(schedule)
        self._per_day = max(round(24 / schedule.step_hours / self._per_slot), 1)
        self._export_kw = schedule.tariff.export.most_kw
        self._import_kw = float(min(import_limit_kw, NO_LIMIT_KW))
        self._load_kw = np.array(load_kw, dtype=float)
        slot_load_kw = self._by_slot(self._load_kw)
        self._past_load_kw = with_history(slot_load_kw, self._per_day)
        self._load = load_forecast(slot_load_kw, self._per_day)
        prices = marginal_prices(schedule, self._load_kw) if prices is None else prices
        self._prices = prices_of(schedule, prices, self._per_slot, self._per_day)
        peaks = peaks_of(schedule, self._per_slot, self._per_day)
        self._peaks = peaks._replace(price=peaks.price * demand_weight)

    def run(
        self,
        generation_kw: np.ndarray,
        storage: Storage,
        sources: Sequence[Source] = (),
        export_limit_kw: float = math.inf,
    ) -> Dispatch:
        """`generation_kw` is all that the weather gives, by step. `export_limit_kw` is one that goes with a design."""
        steps, hours, per_day = len(self._load_kw), self._step_hours, self._per_day
        generation_kw = np.array(generation_kw, dtype=float)
        slot_generation_kw = self._by_slot(generation_kw)
        kwh, losses = float(storage.kwh), losses_of(storage.losses, hours)
        cells = storage.cells(hours)._replace(kept_per_slot=losses.kept_per_step**self._per_slot)
        floor_kwh, kw = kwh - cells.usable_kwh, cells.kw
        packed = sources_of(sources, steps, self._per_slot, per_day, self._prices, self._peaks)
        most_kw = 2 * (generation_kw.max() + kw + sum(source.units * source.unit_kw for source in sources))
        most_kw -= 2 * min(self._load_kw.min(), 0)
        site = Site(
            self._load_kw,
            generation_kw,
            self._past_load_kw,
            with_history(slot_generation_kw, per_day),
            hours,
            self._per_slot,
            per_day,
            float(min(self._export_kw, export_limit_kw, most_kw)),
            bool(storage.export),
            self._import_kw,
        )
        sun = sun_forecast(slot_generation_kw, per_day, self._forecast_error)
        grid_kw, curtailed_kw, flow_kw, stored_kwh = np.zeros((4, steps))
        flows = Flows(
            grid_kw,
            curtailed_kw,
            flow_kw,
            stored_kwh,
            np.zeros((steps, len(packed.owner))),
            np.zeros((steps, len(sources))),
        )
        losses = losses._replace(min_soc=floor_kwh / kwh if kwh else 0.0)
        control(
            site,
            self._load,
            sun,
            self._prices,
            self._peaks,
            cells,
            kwh,
            losses,
            floor_kwh + _held_at_start_kwh(site, cells),
            packed,
            Caution(),
            flows,
        )
        return Dispatch(
            np.maximum(flows.grid_kw, 0),
            np.maximum(-flows.grid_kw, 0),
            flows.curtailed_kw,
            np.maximum(flows.flow_kw, 0),
            np.maximum(-flows.flow_kw, 0),
            flows.stored_kwh,
            [flows.block_kw.T[packed.owner == at] for at in range(len(sources))],
            flows.running.T,
        )

    def _by_slot(self, values: np.ndarray) -> np.ndarray:
        return by_slot(values, self._per_slot, self._per_day) @ np.full(self._per_slot, 1 / self._per_slot)


def _held_at_start_kwh(site: Site, cells: Cells) -> float:
    """Above the floor: what the last day of the history would have left of its surplus."""
    history = len(site.past_load_kw) - math.ceil(len(site.load_kw) / site.per_slot / site.per_day) * site.per_day
    surplus_kw = (site.past_generation_kw[:history] - site.past_load_kw[:history])[-site.per_day :]
    held_kwh = 0.0
    for flow_kwh in surplus_kw.clip(-cells.kw, cells.kw) * site.per_slot * site.step_hours:
        change_kwh = min(flow_kwh * cells.stored_per_charged, flow_kwh * cells.drawn_per_delivered)
        held_kwh = min(max(held_kwh + change_kwh, 0.0), cells.usable_kwh)
    return float(held_kwh)
