"""The figures of the home model, from Stead 2021. Energies are for ordinary AC appliances; hours run from 0 to 23."""

import numpy as np

# fmt: off
# Table 5.7, in °F: [weekday, weekend][house empty by day, someone at home][hour]. Half the homes are of each kind.
HEATING_SETPOINT_F = np.array([
    [[60] * 5 + [64, 68, 68] + [60] * 9 + [64] + [68] * 4 + [60] * 2, [60] * 5 + [64] + [68] * 16 + [60] * 2],
    [[60] * 6 + [64, 68, 68, 68] + [60] * 9 + [64, 68, 68, 60, 60], [60] * 7 + [64] + [68] * 14 + [60] * 2],
])
COOLING_SETPOINT_F = np.array([
    [[82] * 5 + [80, 78, 78] + [85] * 8 + [83, 80] + [78] * 4 + [82] * 2, [82] * 5 + [80] + [78] * 16 + [82] * 2],
    [[82] * 6 + [80, 78, 78, 78] + [85] * 8 + [82.5, 80, 78, 78, 82, 82], [82] * 7 + [80] + [78] * 14 + [82] * 2],
])

# The share of each end use that is left with DC appliances on DC wiring (table 5.3, eqs. B37-B38, table B21).
DC_SHARE = {
    "space_heating": (1 - 0.40) * (1 - 0.12),
    "space_cooling": (1 - 0.47) * (1 - 0.11),
    "water_heating": (1 - 0.50) * (1 - 0.12),
    "refrigeration": (1 - 0.53) * (1 - 0.13),
    "lighting": 698.9 / 1228,
    "clothes_drying": (1 - 0.45) * (1 - 0.11),
    "miscellaneous": 1323 / 1950,
}

# A year's energy in Athens over that year's degree-hours (eq. B12; the same sum over table B2 for cooling; eq. B33).
HEATING_KWH_PER_F_HOUR = 3874 / 89322.7
COOLING_KWH_PER_F_HOUR = 3087 / 8149.5
REFRIGERATION_KWH_PER_F_HOUR = 850 / 863015.3  # eq. B34 has 365.6 kWh DC, but eq. B29 and table 5.9 have 348
FRIDGE_F, FREEZER_F = 38, 0  # the text says 30 °F, but table B15 is worked with 38

# January to December (tables B12, B17, B22).
WATER_HEATING_KWH = np.array([474.4, 446.4, 491.3, 463.2, 437.9, 381.8, 362.1, 334.1, 322.8, 356.5, 379.0, 432.3])
SOLAR_WATER_KWH = np.array([185.5, 178.6, 196.5, 197.3, 194.9, 175.3, 171.0, 166.8, 163.9, 177.4, 188.4, 163.6])
LIGHTING_KWH = 1228 / 7.98 * np.array([.75, .65, .68, .62, .64, .59, .62, .64, .65, .71, .70, .73])
MISCELLANEOUS_KWH = 1950 / 17.07 * np.array([1.46, 1.31, 1.44, 1.4, 1.46, 1.4, 1.45, 1.45, 1.4, 1.46, 1.4, 1.44])
CLOTHES_DRYING_KWH_PER_DAY = 1055 / 365

# Relative use: [weekday, Saturday, Sunday][hour] (tables B14, B16, B18, B20).
WATER_HEATING_SHAPE = np.array([
    [.05, .05, .05, .05, .05, .2, .8, .7, .5, .4, .2, .2, .2, .3, .5, .5, .7, .7, .4, .4, .2, .2, .1, .1],
    [.2, .2, .2, .2, .2, .2, .21, .3, .45, .55, .55, .42, .45, .65, .75, .75, .65, .6, .55, .5, .42, .35, .3, .22],
    [.2, .2, .2, .2, .2, .2, .2, .2, .25, .3, .35, .35, .4, .55, .65, .55, .42, .35, .35, .35, .35, .35, .3, .25],
])
REFRIGERATION_SHAPE = np.array(3 * [
    [.7, .67, .65, .65, .65, .65, .66, .67, .72, .78, .85, .88, .9, .9, .9, .9, .88, .88, .87, .87, .82, .78, .75, .7],
])
LIGHTING_SHAPE = np.array([
    [0, 0, 0, 0, 0, .2, .5, .5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, .9, .9, .9, .8, .6, .3],
    *2 * [[.1, 0, 0, 0, 0, 0, 0, .45, .5, .42, .1, 0, 0, 0, 0, .15, .75, .9, .9, .85, .75, .58, .35, .2]],
])
CLOTHES_DRYING_SHAPE = np.array([
    [0, 0, 0, 0, 0, 0, 0, 0, .4, .4, .4, .4, .4, .4, .4, .5, .4, .9, .9, .7, .5, .5, .2, .2],
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, .52, .48, .48, .48, .55, .84, .89, .78, .65, .58, .58, .57, .2, .2],
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, .45, .4, .4, .4, .45, .82, .88, .75, .62, .52, .5, .5, .35, .25],
])
# Table B23 repeats the dryer's table by mistake. This is what table 5.9 leaves after the other six end uses.
MISCELLANEOUS_SHAPE = np.array(3 * [
    [.037, .036, .036, .036, .037, .037, .247, .295, .181, .174, .141, .130,
     .128, .129, .142, .205, .122, .334, .316, .233, .176, .170, .159, .073],
])
# fmt: on
