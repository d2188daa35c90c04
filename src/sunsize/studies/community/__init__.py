"""How many homes one array can carry off the grid, and with what battery (Stead 2021)."""
