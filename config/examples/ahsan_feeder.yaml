# yaml-language-server: $schema=../config.schema.json
#
# The 13 cases of Ahsan 2022, §5.3: no PV, and PV at a third, a half and all of the buses with each output and
# distortion of table 5.3. It runs offline. docs/feeder.md sets the results beside the paper's.

scenarios:
  no_pv:
    <<: &paper
      study: feeder
      load_kw: 6
      hosting_capacity: false   # the paper has neither this search
      compare_shares: []        # nor other shares than those swept below
    pv_share: 0

  s1_summer_high:
    <<: *paper
    pv_kw: 3.3
    inverter_thd: 0.078
    sweep: &shares
      pv_share: [0.33, 0.5, 1]

  s2_summer_low: {<<: *paper, pv_kw: 0.6, inverter_thd: 0.351, sweep: *shares}
  s3_winter_high: {<<: *paper, pv_kw: 3.1, inverter_thd: 0.077, sweep: *shares}
  s4_winter_low: {<<: *paper, pv_kw: 0.6, inverter_thd: 0.43, sweep: *shares}
