"""Bills. A meter turns power into a few readings, and a biller turns readings into money.

Readings may have leading axes, such as designs and years, and are then billed all at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sunsize.tariffs.credit import credit_used, handover, net_metered
from sunsize.tariffs.model import DATES, Tariff
from sunsize.tariffs.schedule import Schedule, numbered, tier_table
from sunsize.tariffs.tiers import mean_price, stepped_cost, tiered_cost


class Readings(NamedTuple):
    """One value for each register: a set of steps that the tariff treats alike."""

    import_kwh: np.ndarray
    export_kwh: np.ndarray
    peak_kw: np.ndarray
    series_charge: np.ndarray
    series_credit: np.ndarray


@dataclass(frozen=True)
class Bill:
    """One value for each month of the year."""

    energy_charge: np.ndarray
    demand_charge: np.ndarray
    fixed_charge: np.ndarray
    minimum_charge: np.ndarray  # what brings the bill up to its minimum
    export_credit: np.ndarray
    import_kwh: np.ndarray
    export_kwh: np.ndarray
    peak_kw: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.energy_charge + self.demand_charge + self.fixed_charge + self.minimum_charge - self.export_credit

    @property
    def yearly(self) -> float:
        return float(self.total.sum())


def bill(schedule: Schedule, import_kw: np.ndarray, export_kw: np.ndarray | float = 0.0) -> Bill:
    biller = Biller(schedule)
    return biller.settle(biller.read(import_kw, export_kw))


def grid_flows(tariff: Tariff, load_kw: np.ndarray, generation_kw: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Import and export at each step. A bill credits the export only up to the tariff's limit."""
    sold_apart_kw = generation_kw if tariff.export.rule == "buy_all_sell_all" else 0.0
    net_kw = load_kw - (generation_kw - sold_apart_kw)
    return np.maximum(net_kw, 0), np.maximum(-net_kw, 0) + np.maximum(sold_apart_kw, 0)


class Biller:
    """A schedule with all that does not depend on the readings worked out once."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.tariff = schedule, schedule.tariff
        traits = [schedule.rate, schedule.export_rate, *schedule.in_demand, *schedule.watched]
        traits += [schedule.critical_price != 0] if self.tariff.critical_peak else []
        counts_days = any(charge.peaks > 1 for charge in self.tariff.demand_charges)
        self.register = numbered([schedule.date if counts_days else schedule.month, *traits])  # of each step
        example = np.unique(self.register, return_index=True)[1]
        self.registers = len(example)
        month = schedule.month[example]
        self._in_month = (month[:, None] == np.arange(12)).astype(float)
        self.rate_of_register = schedule.rate[example]
        self._in_rate = self._membership(self.rate_of_register, len(self.tariff.rates))
        self._in_export_rate = self._membership(schedule.export_rate[example], len(self.tariff.export.rates))
        self._of_month = _padded_positions(self._in_month.T > 0)
        self._critical_price = schedule.critical_price[example, None] * self._in_month
        if counts_days:
            dates, day = np.unique(schedule.date[example], return_inverse=True)
            self._of_day = _padded_positions(day == np.arange(len(dates))[:, None])
            self._days_of_month = _padded_positions(DATES[dates] // 100 - 1 == np.arange(12)[:, None])
        self._in_demand, self._watched = schedule.in_demand[:, example], schedule.watched[:, example]
        per_kw = any(rate.has_limits_per_kw for rate in self.tariff.rates)
        self._limits = None if per_kw else schedule.tier_limits_kwh()
        self._export_prices = tier_table([rate.tiers for rate in self.tariff.export.rates])[0]
        self._export_limits = schedule.tier_limits_kwh(exports=True) if self.tariff.export.rates else None
        self._demand_tiers = tier_table([charge.tiers for charge in self.tariff.demand_charges])
        self._handover = handover(schedule) if self.tariff.export.rule == "net_metering" else np.empty(0)

    def read(self, import_kw: np.ndarray, export_kw: np.ndarray | float = 0.0) -> Readings:
        schedule = self.schedule
        import_kw = np.asarray(import_kw, dtype=float)
        export_kw = np.minimum(export_kw + np.zeros_like(import_kw), self.tariff.export.most_kw)
        peak_kw = np.zeros(self.registers)
        np.maximum.at(peak_kw, self.register, self._mean_over(self.tariff.demand_minutes, import_kw))
        if self.tariff.export.netting_minutes:
            net_kw = self._mean_over(self.tariff.export.netting_minutes, import_kw - export_kw)
            import_kw, export_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
        flows = (import_kw, export_kw, import_kw * schedule.series_price, export_kw * schedule.series_export_price)
        bought, sold, charge, credit = (np.bincount(self.register, flow * schedule.step_hours) for flow in flows)
        return Readings(bought, sold, peak_kw, charge, credit)

    def settle(self, readings: Readings) -> Bill:
        schedule, export = self.schedule, self.tariff.export
        import_kwh, export_kwh = readings.import_kwh @ self._in_month, readings.export_kwh @ self._in_month
        peak_kw = self._monthly_peak(readings.peak_kw)
        demand_charge, billed_kw = self._demand(readings.peak_kw, peak_kw)
        limits = schedule.tier_limits_kwh(billed_kw) if self._limits is None else self._limits
        bought = _by_rate_and_month(readings.import_kwh, self._in_rate)
        energy_charge = self._priced(bought, schedule.tier_prices, limits, shared=self.tariff.shared_tiers)
        energy_charge = energy_charge + readings.series_charge @ self._in_month
        bypassable = schedule.by_bill(energy_charge - self.tariff.non_bypassable_price * import_kwh)
        energy_charge = energy_charge + schedule.controlled_energy_charge
        if self.tariff.critical_peak:
            energy_charge = energy_charge + readings.import_kwh @ self._critical_price
        fixed_charge = np.broadcast_to(schedule.fixed_charge, energy_charge.shape)
        charges = energy_charge + demand_charge + fixed_charge + export.fee * export_kwh

        paid_out: np.ndarray | float = 0.0
        if export.rule == "net_metering":
            net_kwh = schedule.by_bill(bought - _by_rate_and_month(readings.export_kwh, self._in_rate))
            settled = net_metered(schedule, net_kwh, bypassable, limits, self._handover)
            credit, paid_out = map(self._at_end_of_bill, settled)
        else:
            credit = self._earned(readings)
            if export.rule == "net_billing":
                credit, paid_out = map(
                    self._at_end_of_bill, credit_used(schedule, schedule.by_bill(credit), bypassable)
                )
            elif export.roll_over == "none":
                most = np.maximum(schedule.by_bill(charges), 0)
                credit = self._at_end_of_bill(np.minimum(schedule.by_bill(credit), most))
        top_up = self._top_up(charges - credit)
        export_credit = credit + paid_out - export.fee * export_kwh
        import_kwh = import_kwh + schedule.month_share * self.tariff.circuit.kwh
        return Bill(energy_charge, demand_charge, fixed_charge, top_up, export_credit, import_kwh, export_kwh, peak_kw)

    def _earned(self, readings: Readings) -> np.ndarray:
        """By month, exports at their prices."""
        earned = readings.series_credit @ self._in_month
        if self._export_limits is None:
            return earned
        sold = _by_rate_and_month(readings.export_kwh, self._in_export_rate)
        return earned + self._priced(sold, self._export_prices, self._export_limits, shared=False)

    def _membership(self, rate_of_register: np.ndarray, rates: int) -> np.ndarray:
        """By register, then by rate × 12 + month."""
        in_rate = rate_of_register[:, None] == np.arange(rates)
        return (in_rate[:, :, None] * self._in_month[:, None, :]).reshape(self.registers, rates * 12)

    def _mean_over(self, minutes: int | None, power_kw: np.ndarray) -> np.ndarray:
        """Each step's power replaced by the mean over its block of the clock."""
        if not minutes or minutes <= self.schedule.step_hours * 60:
            return power_kw
        block = np.unique(self.schedule.index.floor(f"{minutes}min"), return_inverse=True)[1]
        return (np.bincount(block, power_kw) / np.bincount(block))[block]

    def _monthly_peak(self, peak_kw: np.ndarray) -> np.ndarray:
        positions, real = self._of_month
        return (peak_kw[..., positions] * real).max(axis=-2)

    def _mean_of_peaks(self, peak_kw: np.ndarray, count: int) -> np.ndarray:
        """By month, the mean of the highest peaks, each on a day of its own."""
        (registers, real), (days, is_day) = self._of_day, self._days_of_month
        daily_kw = (peak_kw[..., registers] * real).max(axis=-2)
        highest_kw = np.sort(daily_kw[..., days] * is_day, axis=-2)[..., -count:, :]
        return highest_kw.sum(axis=-2) / np.clip(is_day.sum(axis=0), 1, count)

    def _demand(self, register_kw: np.ndarray, peak_kw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each month's demand charge, and its peak after ratchets and minimums."""
        total = np.zeros_like(peak_kw)
        for position, charge in enumerate(self.tariff.demand_charges):
            own_kw = register_kw * self._in_demand[position]
            billed_kw = self._mean_of_peaks(own_kw, charge.peaks) if charge.peaks > 1 else self._monthly_peak(own_kw)
            if charge.ratchet:
                watched_kw = self._monthly_peak(register_kw * self._watched[position])
                earlier = [
                    watched_kw[..., charge.ratchet.earlier(month)].max(axis=-1, initial=0) for month in range(12)
                ]
                billed_kw = np.maximum(billed_kw, charge.ratchet.share * np.stack(earlier, axis=-1))
            billed_kw = np.maximum(billed_kw, charge.minimum_kw)
            peak_kw = np.maximum(peak_kw, billed_kw)
            prices, limits = (table[position] for table in self._demand_tiers)
            cost = stepped_cost(billed_kw, charge.steps) if charge.steps else tiered_cost(billed_kw, prices, limits)
            total += cost * self.schedule.demand_scale[position]
        return total, peak_kw

    def _priced(self, kwh: np.ndarray, prices: np.ndarray, limits: np.ndarray, *, shared: bool) -> np.ndarray:
        """Money by month, from kWh by rate and month. The months of a bill share its mean prices."""
        if prices.shape[1] == 1:
            return prices[:, 0] @ kwh
        price = mean_price(self.schedule.by_bill(kwh), prices, limits, shared=shared)
        return (kwh * price[..., self.schedule.bill_of_month]).sum(axis=-2)

    def _top_up(self, total: np.ndarray) -> np.ndarray:
        minimum = self.schedule.minimum
        top_up = np.zeros_like(total)
        if minimum.any():
            top_up = self._at_end_of_bill(np.maximum(minimum - self.schedule.by_bill(total), 0) * (minimum > 0))
        if self.tariff.minimum_per_year:
            top_up[..., -1] += np.maximum(self.schedule.yearly_minimum - (total + top_up).sum(axis=-1), 0)
        return top_up

    def _at_end_of_bill(self, by_bill: np.ndarray) -> np.ndarray:
        months = self.tariff.months_per_bill
        monthly = np.zeros((*by_bill.shape[:-1], 12))
        monthly[..., months - 1 :: months] = by_bill
        return monthly


def _by_rate_and_month(by_register: np.ndarray, membership: np.ndarray) -> np.ndarray:
    return (by_register @ membership).reshape(*by_register.shape[:-1], -1, 12)


def _padded_positions(members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions that each row holds, as columns of equal length, and which of those are not padding."""
    positions = np.argsort(~members, axis=1, kind="stable")[:, : members.sum(axis=1).max()]
    return positions.T, np.take_along_axis(members, positions, axis=1).T
