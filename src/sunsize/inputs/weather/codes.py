"""The numbers that weather files write where they have no value."""

import numpy as np
import pandas as pd

from sunsize.inputs.weather.columns import ALBEDO, TEMPERATURE, WIND

_ANYWHERE = [-99, -99.9, -99.99, -999, -999.9, -6999, -7999, -9900, -9990, -9999, -9999.9, -99999, 9999, 9999.9, 99999]
_CODES = {TEMPERATURE: [*_ANYWHERE, 99, 99.9, 999, 999.9], WIND: [*_ANYWHERE, 99, 99.9, 999, 999.9], ALBEDO: []}


def without_codes(values: pd.Series, column: str) -> pd.Series:
    numbers = values.to_numpy()
    suspect = (numbers <= -99) | (numbers >= (99 if column in _CODES else 9999))
    if not suspect.any():
        return values
    suspect[suspect] = np.isin(numbers[suspect], _CODES.get(column, _ANYWHERE))
    return values.mask(suspect)
