"""The mode `smart`: the causal controller, run for a few ages of a design, with the other years in between."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sunsize.components.ageing import ageing_of
from sunsize.components.battery.bank import bank_of
from sunsize.components.battery.settings import ExistingBattery
from sunsize.dispatch.controller import Controller, Storage
from sunsize.studies.household.lives import Design, Lives
from sunsize.studies.household.settings import Household
from sunsize.tariffs.baseline import at_each_years_prices, plus, total_and_feed_in
from sunsize.tariffs.billing import Bill, Biller
from sunsize.timeline.ageing import Condition

_NEW = Condition()


class SmartYear(NamedTuple):
    """By step."""

    import_kw: np.ndarray
    export_kw: np.ndarray
    curtailed_kw: np.ndarray
    discharge_kw: np.ndarray
    stored_kwh: np.ndarray


class SmartHome:
    def __init__(
        self,
        settings: Household,
        biller: Biller,
        lost_in_netting: Bill | None,
        load_kw: np.ndarray,
        own_kw: np.ndarray,
        own_is_pv: bool,
        existing_battery: ExistingBattery | None,
    ) -> None:
        """Unless `own_is_pv`, `own_kw` is a meter's exports. They follow the load, so no sun forecast has them."""
        exported_kw, own_kw = own_kw * (not own_is_pv), own_kw * own_is_pv
        self._settings, self._biller, self._lost_in_netting = settings, biller, lost_in_netting
        self._own_kw, self._existing_battery, self._hours = own_kw, existing_battery, biller.schedule.step_hours
        controller = partial(Controller, biller.schedule, forecast_error=settings.forecast_error)
        self._controller = cache(lambda load_share: controller(load_kw * load_share - exported_kw))

    def lives(self, battery: str | None, designs: Sequence[Design], pv_kw: Iterable[np.ndarray]) -> Lives:
        each = [self._life(battery, *pair) for pair in zip(designs, pv_kw, strict=True)]
        figures, capacity_kwh, life_years = zip(*each, strict=True)
        by_year = np.transpose(figures, (0, 2, 1))
        bills = plus(Bill(*np.split(by_year[..., :-1], by_year.shape[2] // 12, axis=2)), self._lost_in_netting)
        yearly_bill = at_each_years_prices(total_and_feed_in(bills, self._biller.tariff), self._settings.finance)
        return Lives(bills, yearly_bill, np.array(capacity_kwh), by_year[..., -1], life_years)

    def year(self, battery: str | None, design: Design, pv_kw: np.ndarray, condition: Condition = _NEW) -> SmartYear:
        export, pv = self._biller.tariff.export, self._settings.pv
        most_export_kw = export.most_kw_from(design.pv_units * pv.module_kw if pv else 0)
        pv_kw = pv_kw * condition.pv_share
        sold_apart_kw = pv_kw.clip(0) * (export.rule == "buy_all_sell_all")
        generation_kw = pv_kw - sold_apart_kw + self._own_kw
        storage = self._storage(battery, design.battery_units, condition.battery_share)
        run = self._controller(condition.load_share).run(generation_kw.clip(0), storage, export_limit_kw=most_export_kw)
        spare_kw = run.export_kw + sold_apart_kw
        export_kw = np.minimum(spare_kw, most_export_kw)
        import_kw = run.import_kw - generation_kw.clip(max=0)  # an inverter's draw at night
        return SmartYear(
            import_kw, export_kw, run.curtailed_kw + spare_kw - export_kw, run.discharge_kw, run.stored_kwh
        )

    def _storage(self, battery: str | None, units: int, capacity_share: float) -> Storage:
        """An existing battery sells if any on offer may, so that a new one is not credited with its sales."""
        products = self._settings.batteries
        product = products[battery] if battery is not None else None
        bank = bank_of(product, self._existing_battery, capacity_share)
        if product is None:
            return Storage(bank.kwh(0), bank.kw(0), bank.losses, export=any(one.export for one in products.values()))
        kw = bank.kw(units * product.module_kw) if product.module_kw else np.inf
        return Storage(bank.kwh(units * product.module_kwh), kw, bank.losses, export=product.export)

    def _life(
        self, battery: str | None, design: Design, pv_kw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float | None]:
        """By year: each month of each part of the bill, and last the new panels' output; the capacity; the lifetime."""
        settings, new = self._settings, self.year(battery, design, pv_kw)

        def figures(condition: Condition) -> np.ndarray:
            run = new if condition == _NEW else self.year(battery, design, pv_kw, condition)
            bill = self._biller.settle(self._biller.read(run.import_kw, run.export_kw))
            production_kwh = max(pv_kw.sum() * condition.pv_share - run.curtailed_kw.sum(), 0) * self._hours
            return np.append(astuple(bill), production_kwh)

        product = settings.batteries[battery] if battery is not None and design.battery_units else None
        storage = self._storage(battery, design.battery_units, 1.0)
        cycles = storage.losses.cycles(new.discharge_kw.sum() * self._hours, storage.kwh)
        ageing = ageing_of(settings.finance, settings.pv if design.pv_units else None, product, cycles)
        half_a_year = 1 - ageing.battery_share[0]
        capacity_kwh = (ageing.battery_share - half_a_year).clip(0) * design.battery_units
        ageing.battery_share[0] = 1  # so that the first year's bills are those of its dispatch
        by_year = ageing.by_year(figures, _NEW)
        if product is None:
            return by_year, capacity_kwh, None
        return by_year, capacity_kwh * product.module_kwh, product.life_at(cycles)
