"""The names of the weather columns."""

IRRADIANCE = ["ghi_w_m2", "dni_w_m2", "dhi_w_m2"]
COLUMNS = [*IRRADIANCE, "temp_air_c", "wind_speed_m_s"]
