"""The config file: its keys, its errors, and the cases that it stands for."""
