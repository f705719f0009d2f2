# Two products on two stages: one vessel in phase lifts the profit to 3,114,529.
# Data from Vaselenak, Grossmann and Westerberg's paper on retrofit design; max_volume is ours.
kind: retrofit
currency: USD
horizon_hours: 6000
stages:
  s1:
    existing: [4000]
    new: {max_in_phase: 2, max_out_of_phase: 2, max_volume: 4000, fixed_cost: 30560, cost_per_volume: 32.54}
  s2:
    existing: [3000]
    new: {max_in_phase: 2, max_out_of_phase: 2, max_volume: 4000, fixed_cost: 30560, cost_per_volume: 32.54}
products:
  A:
    price: 1
    max_demand: 1200000
    recipe:
      - {stage: s1, hours: 4, size_factor: 2}
      - {stage: s2, hours: 6, size_factor: 1}
  B:
    price: 2
    max_demand: 1000000
    recipe:
      - {stage: s1, hours: 5, size_factor: 1.5}
      - {stage: s2, hours: 3, size_factor: 2.25}
