# Five products on six stages, one vessel each from five sizes: 2,405,841.
# Data from V. T. Voudouris and I. E. Grossmann's paper on batch design with discrete sizes.
kind: batch-design
currency: USD
horizon_hours: 6000
campaigns: single-product
stages:
  s1: {sizes: [3000, 3750, 4688, 5860, 7325], max_units: 1, cost: {coefficient: 2500, exponent: 0.6}}
  s2: {sizes: [3000, 3750, 4688, 5860, 7325], max_units: 1, cost: {coefficient: 2500, exponent: 0.6}}
  s3: {sizes: [3000, 3750, 4688, 5860, 7325], max_units: 1, cost: {coefficient: 2500, exponent: 0.6}}
  s4: {sizes: [3000, 3750, 4688, 5860, 7325], max_units: 1, cost: {coefficient: 2500, exponent: 0.6}}
  s5: {sizes: [3000, 3750, 4688, 5860, 7325], max_units: 1, cost: {coefficient: 2500, exponent: 0.6}}
  s6: {sizes: [3000, 3750, 4688, 5860, 7325], max_units: 1, cost: {coefficient: 2500, exponent: 0.6}}
products:
  A:
    demand: 250000
    recipe:
      - {stage: s1, hours: 6.4, size_factor: 7.9}
      - {stage: s2, hours: 4.7, size_factor: 2}
      - {stage: s3, hours: 8.3, size_factor: 5.2}
      - {stage: s4, hours: 3.9, size_factor: 4.9}
      - {stage: s5, hours: 2.1, size_factor: 6.1}
      - {stage: s6, hours: 1.2, size_factor: 4.2}
  B:
    demand: 150000
    recipe:
      - {stage: s1, hours: 6.8, size_factor: 0.7}
      - {stage: s2, hours: 6.4, size_factor: 0.8}
      - {stage: s3, hours: 6.5, size_factor: 0.9}
      - {stage: s4, hours: 4.4, size_factor: 3.4}
      - {stage: s5, hours: 2.3, size_factor: 2.1}
      - {stage: s6, hours: 3.2, size_factor: 2.5}
  C:
    demand: 180000
    recipe:
      - {stage: s1, hours: 1, size_factor: 0.7}
      - {stage: s2, hours: 6.3, size_factor: 2.6}
      - {stage: s3, hours: 5.4, size_factor: 1.6}
      - {stage: s4, hours: 11.9, size_factor: 3.6}
      - {stage: s5, hours: 5.7, size_factor: 3.2}
      - {stage: s6, hours: 6.2, size_factor: 2.9}
  D:
    demand: 160000
    recipe:
      - {stage: s1, hours: 3.2, size_factor: 4.7}
      - {stage: s2, hours: 3, size_factor: 2.3}
      - {stage: s3, hours: 3.5, size_factor: 1.6}
      - {stage: s4, hours: 3.3, size_factor: 2.7}
      - {stage: s5, hours: 2.8, size_factor: 1.2}
      - {stage: s6, hours: 3.4, size_factor: 2.5}
  E:
    demand: 120000
    recipe:
      - {stage: s1, hours: 2.1, size_factor: 1.2}
      - {stage: s2, hours: 2.5, size_factor: 3.6}
      - {stage: s3, hours: 4.2, size_factor: 2.4}
      - {stage: s4, hours: 3.6, size_factor: 4.5}
      - {stage: s5, hours: 3.7, size_factor: 1.6}
      - {stage: s6, hours: 2.2, size_factor: 2.1}
