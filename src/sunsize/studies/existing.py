"""What a site has before a study buys anything."""

import pandas as pd

from sunsize.components.battery.settings import ExistingBattery
from sunsize.components.scenario import PricedScenario
from sunsize.studies.interface import Inputs
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.site import for_site
from sunsize.timeline.meter_year import MeterYear, meter_year
from sunsize.timeline.series import Location


def existing_pv_kw(settings: PricedScenario, inputs: Inputs) -> pd.Series | None:
    """On the weather's calendar."""
    pv = settings.existing.pv
    return inputs.pv(pv.array()).clip(lower=0) * pv.rated_kw if pv else None


def metered_site(
    settings: PricedScenario, load: str, inputs: Inputs
) -> tuple[MeterYear, ExistingBattery | None, list[str]]:
    """The meter's year, any existing battery that its readings do not already hold, and warnings."""
    existing = settings.existing
    meter = meter_year(inputs.load(load), existing_pv_kw(settings, inputs))
    warnings = list(meter.warnings)
    if meter.is_net:
        warnings.append("The meter already records exports. They go on as they are, and a battery may store them.")
        if existing.pv or existing.battery:
            warnings.append("The meter's readings already hold what `existing` does, so they are the baseline.")
    elif existing.pv:
        warnings.append(
            "The load has no exports, so it is taken as all that the site uses, before `existing.pv`. If it is what "
            "the meter imports, give a file with the exports too."
        )
    return meter, None if meter.is_net else existing.battery, warnings


def tariff_at(
    settings: PricedScenario, tariff: Tariff, meter: MeterYear, location: Location
) -> tuple[Tariff, MeterYear]:
    """The tariff as this site pays it, and the meter without any circuit that it bills apart."""
    return for_site(tariff, meter, location, settings.existing.pv.rated_kw if settings.existing.pv else 0.0)
