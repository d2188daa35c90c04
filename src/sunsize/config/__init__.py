"""The config file: how it is read, its keys, and its errors."""
