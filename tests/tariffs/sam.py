"""Bills from SAM's Utilityrate5, whose year starts on a Monday."""

import contextlib
import copy
import io

import numpy as np
import pandas as pd
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

SAM_YEAR = pd.date_range("2018-01-01", periods=8760, freq="h", name="time")


def sam_bills(record, load_kw, pv_kw, **rates):
    """By month. `rates` replace what SAM's converter makes of the record."""
    model = Utilityrate5.new()
    with contextlib.redirect_stdout(io.StringIO()):
        converted = URDBv8_to_ElectricityRates(copy.deepcopy(record))
    defaults = {"rate_escalation": [0], "ur_nm_yearend_sell_rate": 0, "ur_yearzero_usage_peaks": [0] * 12}
    model.ElectricityRates.assign(defaults | converted | rates)
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": np.broadcast_to(pv_kw, len(load_kw)).tolist(), "degradation": [0]})
    model.Load.load = list(load_kw)
    model.execute()
    return np.array(model.Outputs.year1_monthly_utility_bill_w_sys)
