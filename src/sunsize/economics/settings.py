"""The `finance` keys, and the keys by which tax and incentives treat a purchase."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sunsize.config.base import MONEY, SHARE, Settings, key, mistake

Salvage = Literal["none", "linear", "annuity"]
SALVAGE = "What equipment is worth as the period ends: nothing, its share of life left, or the annuities left."


def _growth(description: str, default: float | None = 0.0) -> Any:
    return key(description, f"{SHARE}/year", default=default, ge=-0.5, le=0.5)


class Loan(Settings):
    """A loan with level yearly payments."""

    share: float = key("The part of the price less rebates that is borrowed.", SHARE, default=1.0, ge=0, le=1)
    rate: float = key("The lender's yearly interest rate, inflation included.", SHARE, ge=0, lt=1)
    years: int = key("The term.", "years", ge=1, le=100)


class Finance(Settings):
    """How later money is counted. Year 1 is at today's prices."""

    years: int = key("The period over which money is counted.", "years", default=20, ge=1, le=100)
    discount_rate: float = key("The real discount rate: net of inflation.", SHARE, default=0.05, ge=0, lt=1)
    inflation: float = _growth("Given, cash flows are in each year's own money.")
    price_growth: float = _growth("Of electricity bills and sales, above inflation.")
    export_price_growth: float | None = _growth("Of feed-in, above inflation. Left out, as `price_growth`.", None)
    fuel_price_growth: float = _growth("Of fuel and gas, above inflation.")
    load_growth: float = _growth("Of the load.")
    tax_rate: float = key(
        "For a business: savings are taxed, and O&M, fuel, replacements and interest deducted.",
        SHARE,
        default=0.0,
        ge=0,
        lt=1,
    )
    credit_basis_share: float = key(
        "The part of a tax credit that comes off the depreciable basis.", SHARE, default=0.5, ge=0, le=1
    )
    loan: Loan | None = key("A loan for the purchase.", default=None)
    salvage: Salvage = key(SALVAGE, default="none")

    @model_validator(mode="after")
    def _loan_ends_in_time(self) -> Self:
        if self.loan and self.loan.years > self.years:
            raise mistake(
                "loan.years",
                f"is {self.loan.years}, so the loan would outlast the {self.years} years of `finance.years`. Shorten "
                "the loan, or lengthen the period.",
            )
        return self


class ProductionIncentive(Settings):
    """A payment for each kWh that is generated and not curtailed. It does not follow inflation."""

    price: float = key("The payment.", f"{MONEY}/kWh", ge=0)
    years: int | None = key("For how long. Left out, the whole period.", "years", default=None, ge=1, le=100)


class TaxTreatment(Settings):
    """What a purchase takes off the tax. Both go by its price less rebates."""

    tax_credit: float = key("An investment tax credit (ITC), at the end of year 1.", SHARE, default=0.0, ge=0, le=1)
    depreciation: Literal["macrs_5", "macrs_7"] | Annotated[int, Field(ge=1, le=100)] | None = key(
        "A MACRS schedule, or the years of a straight line. It needs `finance.tax_rate`.", default=None
    )
    bonus_depreciation: float = key("The part of the basis written off in year 1.", SHARE, default=0.0, ge=0, le=1)

    @model_validator(mode="after")
    def _bonus_has_a_schedule(self) -> Self:
        if 0 < self.bonus_depreciation < 1 and self.depreciation is None:
            raise mistake("bonus_depreciation", "needs `depreciation`, which writes off the rest. Add that.")
        return self
