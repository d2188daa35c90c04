from hypothesis import HealthCheck, settings

# Seeded, so that a failure repeats; and untimed, as the first example compiles the kernels.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")
