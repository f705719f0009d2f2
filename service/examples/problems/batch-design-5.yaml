# A multipurpose plant with multiple routes, after Faqir and Karimi (1990): 124,500.
# Data from V. T. Voudouris and I. E. Grossmann's paper on batch design with discrete sizes.
kind: batch-design
currency: USD
horizon_hours: 6200
campaigns: multipurpose
routes: multiple
stages:
  group-1:
    sizes: [500, 1000, 2000, 2500, 3000]
    prices: [8300, 12600, 19100, 21900, 24400]
  group-2:
    sizes: [500, 1000, 2000, 2500, 3000]
    prices: [9200, 13900, 21000, 24100, 26800]
    max_units: 3
  group-3:
    sizes: [500, 1000, 2000, 2500, 3000]
    prices: [11700, 17700, 26800, 30600, 34200]
  group-4:
    sizes: [500, 1000, 2000, 2500, 3000]
    prices: [10800, 16400, 24900, 28400, 31700]
    max_units: 3
  group-5:
    sizes: [500, 1000, 2000, 2500, 3000]
    prices: [15000, 22700, 34400, 39400, 43900]
  group-6:
    sizes: [500, 1000, 2000, 2500, 3000]
    prices: [15400, 23300, 35400, 40500, 45100]
products:
  A:
    demand: 300000
    recipe:
      - {stage: group-1, hours: 4, size_factor: 1.5}
      - {stage: group-2, hours: 6.5, size_factor: 2}
  B:
    demand: 250000
    recipe:
      - {stage: group-3, hours: 3.9, size_factor: 1.6}
      - {stage: group-4, hours: 5.5, size_factor: 2.5}
      - {stage: group-5, hours: 4.2, size_factor: 1.9}
  C:
    demand: 180000
    recipe:
      - {stage: group-4, hours: 4.5, size_factor: 1.4}
      - {stage: group-6, hours: 3.5, size_factor: 2.4}
  D:
    demand: 200000
    recipe:
      - {stage: group-2, hours: 6.5, size_factor: 2.2}
      - {stage: group-3, hours: 7, size_factor: 1.7}
      - {stage: group-6, hours: 4.7, size_factor: 1.8}
