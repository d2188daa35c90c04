"""Downloads, kept under data/raw/."""
