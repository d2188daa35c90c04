"""The household appliances of Ahsan 2022, table D1."""

from typing import Literal, NamedTuple

Shape = Literal["rectifier", "smooth", "inverter"]


class Appliance(NamedTuple):
    watts: float
    thd: float
    power_factor: float  # the true one, which distortion lowers too
    shape: Shape  # our choice: the paper gives no spectra


APPLIANCES = {
    "laptop_charger": Appliance(45, 1.4876, 0.57, "rectifier"),
    "tv": Appliance(30, 1.3912, 0.56, "rectifier"),
    "mobile_charger": Appliance(6, 1.3804, 0.48, "rectifier"),
    "cfl": Appliance(24, 1.0096, 0.67, "rectifier"),
    "microwave": Appliance(1000, 0.1948, 0.97, "smooth"),
    "refrigerator": Appliance(150, 0.171, 0.53, "smooth"),
    "washing_machine": Appliance(500, 0.1163, 0.99, "smooth"),
    "fan": Appliance(100, 0.0614, 0.87, "smooth"),
    "water_dispenser": Appliance(500, 0.0224, 0.99, "smooth"),
    "kettle": Appliance(1000, 0.0189, 0.97, "smooth"),
    "heater": Appliance(1000, 0.0187, 0.99, "smooth"),
    "air_conditioner": Appliance(1300, 0.5, 0.95, "smooth"),
}
