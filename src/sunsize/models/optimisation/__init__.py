"""Parts of linear and mixed-integer models that studies share. Each fills one Pyomo block."""
