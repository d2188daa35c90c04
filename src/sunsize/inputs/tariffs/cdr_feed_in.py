"""The feed-in tariffs of an Australian plan. One tariff is often several entries: a step or a time of day in each."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sunsize.config.tariffs import RecordTerms
from sunsize.errors import UserError
from sunsize.inputs.tariffs.cdr_periods import ALL_YEAR, chosen_option, names_of, stepped_rate, steps_of, windows_of
from sunsize.inputs.tariffs.cdr_prose import daily_cap_kwh, dates_in
from sunsize.inputs.tariffs.fields import Field, Findings
from sunsize.tariffs.model import HOLIDAY, Rate, Tier, Window, rate_grid

_LEAST_YEARLY_STEP_KWH = 100  # a smaller step is a day's, whatever its `period` says


@dataclass(frozen=True)
class _Piece:
    """Prices for some times. If its last tier has a limit, another piece should go on from there."""

    entry: Field
    rate: Rate
    timed: bool

    @property
    def capped(self) -> bool:
        return math.isfinite(self.rate.tiers[-1].limit)


def feed_in_rates(plan: Field, terms: RecordTerms, found: Findings) -> tuple[Rate, ...]:
    """Those of one offer that is open to a new system. Households charge no GST."""
    entries = list(plan["electricityContract"]["solarFeedInTariff"])
    is_open = [entry for entry in entries if _is_for_new_systems(entry)]
    ended = [entry for entry in is_open if "" < entry["endDate"].date < plan["effectiveFrom"].date]
    if len(ended) < len(is_open):
        is_open = [entry for entry in is_open if entry not in ended]
    elif ended:  # some retailers renew the price and leave its dates
        found.warn_seriously(
            f"The plan's only feed-in tariff is dated to end on {ended[0]['endDate'].date}, before the plan began. It "
            "is credited all the same. Check it, and correct it with `export.price`."
        )
    if closed := [entry for entry in entries if entry not in is_open]:
        found.note(
            f"Not credited: feed-in tariffs that are closed ({names_of(closed)}). To use one, set `export.price`."
        )
    offers = _offers([piece for entry in is_open for piece in _pieces(entry)])
    if not offers:
        found.note("The plan has no feed-in tariff for a new system, so exports earn nothing.")
        return ()
    names = [names_of([piece.entry for piece in offer]) for offer in offers]
    offer = offers[chosen_option("feed_in_option", names, terms, found)]
    rates: list[Rate] = []
    for rate in _stepped(offer, found):
        try:
            rate_grid([*rates, rate], gaps_allowed=True, with_holidays=bool(terms.holidays))
            rates.append(rate)
        except UserError as error:
            found.leave_out("a feed-in price", f"Not credited: one feed-in price, as {error}. Set `export.periods`.")
    if not any(tier.price for rate in rates for tier in rate.tiers):
        said = offer[0].entry["description"].text
        found.note(f'The feed-in price is zero, so exports earn nothing. The plan says: "{said}"')
    return tuple(rates)


def _is_for_new_systems(entry: Field) -> bool:
    return entry["scheme"].text != "PREMIUM" and entry["payerType"].text != "GOVERNMENT"


def _pieces(entry: Field) -> Iterator[_Piece]:
    prose = f"{entry['displayName'].text}. {entry['description'].text}".lower()
    timed = not entry["singleTariff"]
    blocks = list(entry["timeVaryingTariffs"]) if timed else [entry["singleTariff"]]
    alone = len(blocks) == 1  # the prose is then about this block
    for block in blocks:
        windows = [Window()]
        if timed:
            seasons = (dates_in(prose) if alone else []) or [ALL_YEAR]
            windows = [w for dates in seasons for span in block["timeVariations"] for w in windows_of(span, dates)]
            if alone and re.search(r"other times?", prose):
                windows = [replace(window, leftover=True) for window in windows]
        tiers, period = steps_of(block, 1), block["period"]
        if not tiers:
            raise block["rates"].mistake("a list of one or more prices")
        # The later steps often share the first one's name, so only the description tells them apart.
        cap_kwh = daily_cap_kwh(entry["description"].text) if alone else None
        is_later = re.search(r"thereafter|above|balance|additional|\bafter\b", entry["description"].text.lower())
        if cap_kwh and math.isinf(tiers[0].limit) and len(tiers) == 1 and not is_later:
            tiers = [Tier(tiers[0].price, cap_kwh)]
        if period.text.upper() in ("", "P1Y") and tiers[0].limit < _LEAST_YEARLY_STEP_KWH:
            period = Field("P1D")
        name = block["type"].text.lower() or "feed-in"
        rate = Rate(name, tuple(tiers), tuple(windows))
        yield _Piece(
            entry, stepped_rate(name, tiers, rate.windows, period) if math.isfinite(tiers[0].limit) else rate, timed
        )


def _offers(pieces: Sequence[_Piece]) -> list[list[_Piece]]:
    """Pieces belong together unless they price the same kWh, as a flat offer and a timed one do."""
    offers: list[list[_Piece]] = []
    for piece in pieces:
        offer = next((offer for offer in reversed(offers) if _extends(offer, piece)), None)
        if offer is None:
            offers.append([piece])
        else:
            offer.append(piece)
    return offers


def _extends(offer: Sequence[_Piece], piece: _Piece) -> bool:
    same_times = [other for other in offer if other.rate.windows == piece.rate.windows]
    if offer[0].timed != piece.timed:
        return False
    if all(other.capped for other in same_times):
        return True
    return piece.capped and all(len(other.rate.tiers) == 1 for other in same_times)  # steps that are listed last first


def _stepped(offer: Sequence[_Piece], found: Findings) -> Iterator[Rate]:
    """One rate for each set of times."""
    names_holidays = any(
        HOLIDAY in w.days and len(w.days) < 8 and not w.leftover for p in offer for w in p.rate.windows
    )
    for windows in dict.fromkeys(piece.rate.windows for piece in offer):
        pieces = sorted((piece for piece in offer if piece.rate.windows == windows), key=lambda piece: not piece.capped)
        tiers: list[Tier] = []
        for piece in pieces:
            start = tiers[-1].limit if tiers else 0.0
            tiers += [Tier(tier.price, start + tier.limit) for tier in piece.rate.tiers]
        if len({piece.rate.limit_unit for piece in pieces if math.isfinite(piece.rate.tiers[0].limit)}) > 1:
            found.leave_out("a feed-in price", "The steps of the feed-in tariff are for different lengths of time.")
        if pieces[-1].capped:
            found.leave_out(
                "a feed-in price",
                "The feed-in tariff gives no price beyond its last step, so exports there earn nothing.",
            )
            tiers.append(Tier(0))
        own = windows if names_holidays else _with_holidays_as_sundays(windows)
        yield replace(pieces[0].rate, tiers=tuple(tiers), windows=own)


def _with_holidays_as_sundays(windows: Sequence[Window]) -> tuple[Window, ...]:
    """In the Sunday's own window, so that "all other times" yields to it on a holiday too."""
    kept = (window for window in windows if window.days != (HOLIDAY,))
    return tuple(replace(w, days=(*w.days, HOLIDAY)) if w.days[-1] == HOLIDAY - 1 else w for w in kept)
