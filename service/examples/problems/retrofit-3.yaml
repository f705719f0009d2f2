# The first plant over two years, with discounted prices and costs: 6,088,776.
# Data from Vaselenak, Grossmann and Westerberg's paper on retrofit design; max_volume is ours.
kind: retrofit
currency: USD
periods: [year-1, year-2]
horizon_hours: 6000
stages:
  s1:
    existing: [4000]
    new: {max_in_phase: 2, max_out_of_phase: 2, max_volume: 4000, fixed_cost: [30560, 26573.9], cost_per_volume: [32.54, 28.2957]}
  s2:
    existing: [3000]
    new: {max_in_phase: 2, max_out_of_phase: 2, max_volume: 4000, fixed_cost: [30560, 26573.9], cost_per_volume: [32.54, 28.2957]}
products:
  A:
    price: [1, 0.8]
    max_demand: [1200000, 1400000]
    recipe:
      - {stage: s1, hours: 4, size_factor: 2}
      - {stage: s2, hours: 6, size_factor: 1}
  B:
    price: [2, 1.6]
    max_demand: [1000000, 1200000]
    recipe:
      - {stage: s1, hours: 5, size_factor: 1.5}
      - {stage: s2, hours: 3, size_factor: 2.25}
