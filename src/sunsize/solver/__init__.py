"""Linear and mixed-integer solving. The only package that touches HiGHS."""
