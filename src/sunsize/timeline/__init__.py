"""A study's calendar: its step, its year and its weather years."""
