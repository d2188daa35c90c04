"""What kits, packs and generator sets cost over `finance.years`."""

from typing import Any, NamedTuple

from sunsize.economics.discounting import life_cycle_cost
from sunsize.studies.offgrid.settings import Offgrid


class Prices(NamedTuple):
    """Life-cycle costs."""

    kit: float
    pack: float
    set: float
    yearly_kwh: float  # of a kWh from the generators in every year

    def cost(self, kits: Any, packs: Any, sets: Any, yearly_kwh: Any) -> Any:
        return kits * self.kit + packs * self.pack + sets * self.set + yearly_kwh * self.yearly_kwh


def unit_prices(settings: Offgrid) -> Prices:
    pv, battery, generator = settings.pv, settings.battery, settings.generator
    period = (settings.finance.discount_rate, settings.finance.years)
    kit = life_cycle_cost(pv.kit_cost, pv.kit_kw * pv.om_per_kw_year, pv.life_years, *period)
    pack = life_cycle_cost(battery.pack_cost, battery.pack_kwh * battery.om_per_kwh_year, battery.life_years, *period)
    if generator is None:
        return Prices(kit, pack, 0, 0)
    upkeep = generator.set_kw * generator.om_per_kw_year
    one_set = life_cycle_cost(generator.set_cost, upkeep, generator.life_years, *period)
    return Prices(kit, pack, one_set, life_cycle_cost(0, generator.running_cost_per_kwh, None, *period))


def at_life_cycle_prices(settings: Offgrid) -> Offgrid:
    """Settings whose capital costs are these settings' life-cycle costs, for the searches that know only capital."""
    prices = unit_prices(settings)
    pv = settings.pv.model_copy(update={"unit_cost": prices.kit, "cost_per_kw": 0})
    battery = settings.battery.model_copy(update={"unit_cost": prices.pack, "cost_per_kwh": 0, "cost_per_kw": 0})
    return settings.model_copy(update={"pv": pv, "battery": battery})
