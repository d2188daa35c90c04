"""Bills. A meter turns power into a few readings, and a biller turns readings into money.

Readings may have leading axes, such as designs and years, and are then billed all at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import Schedule, tier_table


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
        traits = np.vstack([schedule.month, schedule.rate, schedule.export_rate, schedule.in_demand, schedule.watched])
        self.register = np.zeros(len(schedule.index), dtype=np.int64)  # of each step
        for trait in traits:
            self.register = np.unique(self.register * (trait.max() + 2) + trait + 1, return_inverse=True)[1]
        example = np.unique(self.register, return_index=True)[1]
        self.registers = len(example)
        month = schedule.month[example]
        self._in_month = (month[:, None] == np.arange(12)).astype(float)
        self.rate_of_register = schedule.rate[example]
        self._in_rate = self._membership(self.rate_of_register, len(self.tariff.rates))
        self._in_export_rate = self._membership(schedule.export_rate[example], len(self.tariff.export.rates))
        self._of_month = _padded_positions(self._in_month.T > 0)
        self._in_demand, self._watched = schedule.in_demand[:, example], schedule.watched[:, example]
        self._per_kw = any(rate.limit_unit.startswith("kwh_per_kw") for rate in self.tariff.rates)
        self._limits = None if self._per_kw else schedule.tier_limits_kwh()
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
        peak_kw = self._monthly_peak(readings.peak_kw)
        demand_charge, billed_kw = self._demand(readings.peak_kw, peak_kw)
        limits = schedule.tier_limits_kwh(billed_kw) if self._limits is None else self._limits
        bought = _by_rate_and_month(readings.import_kwh, self._in_rate)
        energy_charge = self._priced(bought, schedule.tier_prices, limits, shared=self.tariff.shared_tiers)
        energy_charge = energy_charge + readings.series_charge @ self._in_month
        paid_out: np.ndarray | float = 0.0
        if export.rule == "net_metering":
            net_kwh = schedule.by_bill(bought - _by_rate_and_month(readings.export_kwh, self._in_rate))
            netted, true_up = self._net_metered(net_kwh, limits)
            export_credit = self._at_end_of_bill(schedule.by_bill(energy_charge) - netted)
            paid_out = self._at_end_of_bill(true_up)
        else:
            export_credit = readings.series_credit @ self._in_month
            if self._export_limits is not None:
                sold = _by_rate_and_month(readings.export_kwh, self._in_export_rate)
                export_credit = export_credit + self._priced(
                    sold, self._export_prices, self._export_limits, shared=False
                )
            if export.rule == "net_billing":
                used = self._credit_used(schedule.by_bill(export_credit), schedule.by_bill(energy_charge))
                export_credit = self._at_end_of_bill(used)
        fixed_charge = np.broadcast_to(schedule.fixed_charge, energy_charge.shape)
        top_up = self._top_up(energy_charge + demand_charge + fixed_charge - export_credit)
        kwh = (readings.import_kwh @ self._in_month, readings.export_kwh @ self._in_month)
        return Bill(energy_charge, demand_charge, fixed_charge, top_up, export_credit + paid_out, *kwh, peak_kw)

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

    def _demand(self, register_kw: np.ndarray, peak_kw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each month's demand charge, and its peak after ratchets."""
        total = np.zeros_like(peak_kw)
        for position, charge in enumerate(self.tariff.demand_charges):
            billed_kw = self._monthly_peak(register_kw * self._in_demand[position])
            if charge.ratchet:
                watched_kw = self._monthly_peak(register_kw * self._watched[position])
                earlier = [
                    watched_kw[..., charge.ratchet.earlier(month)].max(axis=-1, initial=0) for month in range(12)
                ]
                billed_kw = np.maximum(billed_kw, charge.ratchet.share * np.stack(earlier, axis=-1))
                peak_kw = np.maximum(peak_kw, billed_kw)
            prices, limits = (table[position] for table in self._demand_tiers)
            total += tiered_cost(billed_kw, prices, limits) * self.schedule.demand_scale[position]
        return total, peak_kw

    def _priced(self, kwh: np.ndarray, prices: np.ndarray, limits: np.ndarray, *, shared: bool) -> np.ndarray:
        """Money by month, from kWh by rate and month. The months of a bill share its mean prices."""
        if prices.shape[1] == 1:
            return prices[:, 0] @ kwh
        mean_price = _mean_price(self.schedule.by_bill(kwh), prices, limits, shared=shared)
        return (kwh * mean_price[..., self.schedule.bill_of_month]).sum(axis=-2)

    def _net_metered(self, net_kwh: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By bill: what energy costs after netting, and what the true-up pays, which no minimum takes back."""
        export, prices = self.tariff.export, self.schedule.tier_prices
        true_up = np.zeros_like(net_kwh[..., 0, :])
        if export.roll_over == "kwh":
            net_kwh, bank_kwh = net_kwh.copy(), np.zeros_like(net_kwh[..., 0])
            for position in self.schedule.bills_to_true_up:
                net_kwh[..., position] -= bank_kwh @ self._handover[position]
                bank_kwh = np.maximum(-net_kwh[..., position], 0)
            true_up[..., self.schedule.bills_to_true_up[-1]] = bank_kwh.sum(axis=-1) * export.true_up_price
        bought, surplus = np.maximum(net_kwh, 0), np.maximum(-net_kwh, 0)
        cost = (bought * _mean_price(bought, prices, limits, shared=self.tariff.shared_tiers)).sum(axis=-2)
        if export.roll_over == "money":
            cost = cost - self._credit_used(prices[:, 0] @ surplus, cost)
        elif export.roll_over == "none":
            cost = cost - surplus.sum(axis=-2) * export.true_up_price
        return cost, true_up

    def _credit_used(self, earned: np.ndarray, charged: np.ndarray) -> np.ndarray:
        """By bill. Credit offsets charges, waits for later ones, and lapses at the true-up."""
        used, bank = np.zeros_like(earned), np.zeros_like(earned[..., 0])
        for position in self.schedule.bills_to_true_up:
            bank = bank + earned[..., position]
            used[..., position] = np.minimum(bank, np.maximum(charged[..., position], 0))
            bank = bank - used[..., position]
        return used

    def _top_up(self, total: np.ndarray) -> np.ndarray:
        minimum = self.schedule.minimum
        top_up = np.zeros_like(total)
        if minimum.any():
            top_up = self._at_end_of_bill(np.maximum(minimum - self.schedule.by_bill(total), 0) * (minimum > 0))
        if self.tariff.minimum_per_year:
            yearly_minimum = self.tariff.minimum_per_year * self.schedule.month_share.mean()
            top_up[..., -1] += np.maximum(yearly_minimum - (total + top_up).sum(axis=-1), 0)
        return top_up

    def _at_end_of_bill(self, by_bill: np.ndarray) -> np.ndarray:
        months = self.tariff.months_per_bill
        monthly = np.zeros((*by_bill.shape[:-1], 12))
        monthly[..., months - 1 :: months] = by_bill
        return monthly


def tiered_cost(amount: np.ndarray, prices: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The cost of an amount that fills the tiers in order. The last axis of `prices` and `limits` is the tier."""
    cost = amount * prices[..., 0]
    for tier in range(1, prices.shape[-1]):
        cost = cost + np.maximum(amount - limits[..., tier - 1], 0) * (prices[..., tier] - prices[..., tier - 1])
    return cost


def _mean_price(kwh: np.ndarray, prices: np.ndarray, limits: np.ndarray, *, shared: bool) -> np.ndarray:
    """By rate and bill, like `kwh`. With shared tiers, each rate fills them in proportion to its use."""
    if prices.shape[1] == 1:
        return prices
    counted = np.maximum(kwh.sum(axis=-2, keepdims=True) if shared else kwh, 1e-12)
    return tiered_cost(counted, prices[:, None, :], np.swapaxes(limits, -2, -3)) / counted


def _by_rate_and_month(by_register: np.ndarray, membership: np.ndarray) -> np.ndarray:
    return (by_register @ membership).reshape(*by_register.shape[:-1], -1, 12)


def _padded_positions(members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions that each row holds, as columns of equal length, and which of those are not padding."""
    positions = np.argsort(~members, axis=1, kind="stable")[:, : members.sum(axis=1).max()]
    return positions.T, np.take_along_axis(members, positions, axis=1).T


def handover(schedule: Schedule) -> np.ndarray:
    """Where kWh banked in a period go, by the bill that receives them, their period and their new period.

    They keep their period. When its season is over, they go to the one that has taken most of its hours.
    """
    bills, rates = schedule.bill_of_month[-1] + 1, len(schedule.tariff.rates)
    holds = np.zeros((bills, rates, schedule.week_half_hour.max() + 1))
    holds[schedule.bill_of_month[schedule.month], schedule.rate, schedule.week_half_hour] = 1
    overlap = np.roll(holds, 1, axis=0) @ holds.transpose(0, 2, 1)
    stays = holds.any(axis=2) | ~overlap.any(axis=2)
    return np.eye(rates)[np.where(stays, np.arange(rates), overlap.argmax(axis=2))]
