"""The tariff model, its schedule, billing, and its block in an LP."""
