# Four products on four stages, one of them with two units: 520,367.
# Data from Vaselenak, Grossmann and Westerberg's paper on retrofit design; max_volume is ours.
kind: retrofit
currency: USD
horizon_hours: 6000
stages:
  s1:
    existing: [4000]
    new: {max_in_phase: 1, max_out_of_phase: 1, max_volume: 4000, fixed_cost: 15280, cost_per_volume: 16.27}
  s2:
    existing: [4000]
    new: {max_in_phase: 1, max_out_of_phase: 1, max_volume: 4000, fixed_cost: 38200, cost_per_volume: 40.68}
  s3:
    existing: [3000, 3000]
    new: {max_in_phase: 1, max_out_of_phase: 1, max_volume: 4000, fixed_cost: 45840, cost_per_volume: 48.81}
  s4:
    existing: [3000]
    new: {max_in_phase: 1, max_out_of_phase: 1, max_volume: 4000, fixed_cost: 10180, cost_per_volume: 10.84}
products:
  A:
    price: 1.114
    max_demand: 268200
    recipe:
      - {stage: s1, hours: 6.3822, size_factor: 7.913}
      - {stage: s2, hours: 4.7393, size_factor: 2.0815}
      - {stage: s3, hours: 8.3353, size_factor: 5.2268}
      - {stage: s4, hours: 3.9443, size_factor: 4.9523}
  B:
    price: 0.535
    max_demand: 156000
    recipe:
      - {stage: s1, hours: 6.7938, size_factor: 0.7891}
      - {stage: s2, hours: 6.4175, size_factor: 0.2871}
      - {stage: s3, hours: 6.475, size_factor: 0.2744}
      - {stage: s4, hours: 4.4382, size_factor: 3.3951}
  D:
    price: 0.774
    max_demand: 189700
    recipe:
      - {stage: s1, hours: 1.0135, size_factor: 0.7122}
      - {stage: s2, hours: 6.2699, size_factor: 2.5889}
      - {stage: s3, hours: 5.3713, size_factor: 1.6425}
      - {stage: s4, hours: 11.9213, size_factor: 3.5903}
  E:
    price: 0.224
    max_demand: 166100
    recipe:
      - {stage: s1, hours: 3.1977, size_factor: 4.673}
      - {stage: s2, hours: 3.0415, size_factor: 2.3586}
      - {stage: s3, hours: 3.4609, size_factor: 1.6087}
      - {stage: s4, hours: 3.3047, size_factor: 2.7879}
