# yaml-language-server: $schema=../config.schema.json
#
# Crystalline silicon against thin film, as in Ahsan 2022, chapter 2. It runs offline.
# The paper's Lahore weather is not included, so three built-in sites stand in, from sunny to dull.

sites:
  miami: {weather: {source: sample, name: miami}}
  greensboro: {weather: {source: sample, name: greensboro}}
  sand_point: {weather: {source: sample, name: sand_point}}

scenarios:
  # §2.2: low light alone, with no heat and no other loss. In Lahore, thin film yields 1.05% more.
  low_light:
    study: pv_yield
    site: miami
    pv: {model: derate, derate: 1}
    compare_technologies: true
    sweep:
      site: [miami, greensboro, sand_point]

  # §2.4: shade creeps along three modules. The paper's thin film gives about 3.5% more.
  partial_shade:
    study: pv_yield
    site: miami
    shade: {modules: 3, irradiance_w_m2: 300}

  # The choice on a real roof, where heat counts and the area is fixed.
  roof:
    study: pv_yield
    site: miami
    pv: {area_m2: 40, tilt_deg: 20}
    compare_technologies: true
