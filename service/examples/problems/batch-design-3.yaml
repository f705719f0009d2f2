# Mixed campaigns with zero wait, and fifteen sizes: 2,331,241.
# Data from V. T. Voudouris and I. E. Grossmann's paper on batch design with discrete sizes.
kind: batch-design
currency: USD
horizon_hours: 6000
campaigns: mixed
storage: zero-wait
# As the paper counts: fractions of batches, and no time for joining subcycles. A sequence that
# can be run then takes 18.5 h too long. Without this line it fits, and the plant costs 2,332,554.
whole_batches: false
stages:
  s1: &stage
    sizes: [3000, 3250, 3500, 3750, 4000, 4250, 4500, 4750, 5000, 5250, 5500, 5750, 6000, 6250, 6500]
    cost: {coefficient: 2500, exponent: 0.6}
  s2: *stage
  s3: *stage
  s4: *stage
  s5: *stage
  s6: *stage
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
