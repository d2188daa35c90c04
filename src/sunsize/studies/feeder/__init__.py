"""Voltage, losses and harmonics on a street with rooftop PV (Ahsan 2022, chapter 5)."""
