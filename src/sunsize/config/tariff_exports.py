"""A tariff's `export` key."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.tariff_periods import EnergyPeriod

_OF_EVERY_RULE = {"rule", "limit_kw", "limit_share", "fee", "roll_over"}
_OF_PRICES = {"price", "periods", "price_file_share", "paid_at_negative_prices"}
_OF_TRUE_UP = {"true_up_month", "netting", "unused_credit"}
_KEYS_OF_RULE = {
    "feed_in": {*_OF_PRICES, "netting_minutes"},
    "net_billing": {*_OF_PRICES, *_OF_TRUE_UP, "netting_minutes"},
    "net_metering": {*_OF_TRUE_UP, "true_up_price", "true_up_on"},
    "buy_all_sell_all": _OF_PRICES,
}


class ExportTerms(Settings):
    """What exports earn."""

    rule: Literal["feed_in", "net_billing", "net_metering", "buy_all_sell_all"] | None = key(
        "How exports are credited. Left out, a record's own rule, or else `feed_in`.", default=None
    )
    price: float | None = key("One price, in place of `periods`.", f"{MONEY}/kWh", default=None)
    periods: list[EnergyPeriod] | None = key("Prices by time or tier. Other hours earn nothing.", default=None)
    price_file_share: float = key("This much of the `price_file`'s price is paid too.", SHARE, default=0, ge=0)
    paid_at_negative_prices: bool = key(
        "If false, exports earn nothing while a price of the `price_file` is below zero.", default=True
    )
    fee: float = key("Charged on each exported kWh, whatever it earns.", f"{MONEY}/kWh", default=0, ge=0)
    limit_kw: float | None = key("The most that may be exported. The rest is lost.", "kW", default=None, ge=0)
    limit_share: float | None = key("The same, as a share of the array's kW.", SHARE, default=None, ge=0, le=1)
    roll_over: Literal["kwh", "money", "none"] = key(
        "How a bill's surplus is carried forward: as kWh under net metering, as money, or not at all.", default="kwh"
    )
    netting: Literal["bill", "year"] = key(
        "With `year`, credit offsets the year's earlier bills as well as its later ones.", default="bill"
    )
    unused_credit: Literal["lapses", "paid", "kept"] = key(
        "What the true-up does with credit that is left. If it is `kept`, it rolls over for ever.", default="lapses"
    )
    true_up_month: int = key("The month at whose end credit stops rolling over.", "1-12", default=12, ge=1, le=12)
    true_up_price: float = key("Paid for net-metered kWh that do not roll over.", f"{MONEY}/kWh", default=0, ge=0)
    true_up_on: Literal["each_period", "net_surplus"] = key(
        "The kWh that earn `true_up_price`: each period's surplus, or that of all together.", default="each_period"
    )
    netting_minutes: Literal[15, 30, 60] | None = key(
        "Imports and exports cancel within this long. Left out, within a step of the data.", "minutes", default=None
    )

    @model_validator(mode="after")
    def _keys_fit_the_rule(self) -> Self:
        if self.price is not None and self.periods:
            raise mistake("price", "cannot go with `periods`. Remove one of them.")
        if self.changed("true_up_on") and not self.true_up_price:
            raise mistake("true_up_on", "has no effect without a `true_up_price`. Add one, or remove it.")
        if self.rule and (unused := self.unused_by(self.rule)):
            raise mistake(unused[0], f"has no effect {unused[1]}. Remove it, or change that.")
        return self

    def unused_by(self, rule: str) -> tuple[str, str] | None:
        """A key that is set but would not be read, and the setting that makes it so."""
        idle = dict.fromkeys(ExportTerms.model_fields.keys() - _KEYS_OF_RULE[rule] - _OF_EVERY_RULE, f"under `{rule}`")
        if self.roll_over == "none":
            idle = dict.fromkeys([*_OF_TRUE_UP, "true_up_on"], "with `roll_over: none`") | idle
        elif self.roll_over == "money" and not rule.startswith("net_"):
            idle["roll_over"] = f"under `{rule}`"
        elif self.roll_over == "money" and self.true_up_on == "each_period":
            idle.setdefault("true_up_price", "with `roll_over: money`, unless `true_up_on` is `net_surplus`")
        if self.unused_credit == "kept":
            at_true_up = ["true_up_month", "true_up_price", "true_up_on", "netting"]
            idle = dict.fromkeys(at_true_up, "with `unused_credit: kept`") | idle
        elif self.unused_credit == "paid" and rule == "net_metering" and self.roll_over == "kwh":
            idle["unused_credit"] = "on a surplus in kWh, which earns `true_up_price`"
        elif self.unused_credit == "paid":
            idle.setdefault("true_up_price", "with `unused_credit: paid`")
        return next(
            ((name, idle[name]) for name in ExportTerms.model_fields if name in idle and self.changed(name)), None
        )
