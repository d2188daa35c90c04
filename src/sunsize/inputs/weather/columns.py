"""The names of the weather columns."""

GHI, DNI, DHI = IRRADIANCE = ["ghi_w_m2", "dni_w_m2", "dhi_w_m2"]
TEMPERATURE, WIND, ALBEDO = "temp_air_c", "wind_speed_m_s", "albedo"
COLUMNS = [*IRRADIANCE, TEMPERATURE, WIND]
