# A water network of the size in Kallrath's site analysis: 60 processes, 7 impurities, 6 units.
# All data is synthetic. The search uses the whole time limit.
kind: reuse
capital_charge_percent: 15
impurities: [salt, cod, solids, ammonia, phenol, oil, metals]
purchases:
  demin:
    price: 2.4
    concentration: {salt: 1}
    x: 300
    y: 1100
  softened:
    price: 1.1
    concentration: {salt: 60, cod: 2, solids: 1}
    x: 900
    y: 1150
  river:
    price: 0.45
    concentration: {salt: 220, cod: 18, solids: 15, ammonia: 0.5, metals: 0.05}
    x: 0
    y: 600
sources: reuse-site.sources.csv
processes: reuse-site.processes.csv
sinks: reuse-site.sinks.csv
pools:
  pool-a: {x: 300, y: 250}
  pool-b: {x: 950, y: 300}
  pool-c: {x: 1600, y: 250}
  pool-d: {x: 350, y: 850}
  pool-e: {x: 1000, y: 800}
  pool-f: {x: 1650, y: 850}
units:
  stripper-b:
    fixed_investment: 120000
    min_flow: 5
    max_flow: 150
    reject_cost: 1.5
    extraction:
      ammonia: {10: 0.7, 150: 0.95}
      phenol: 0.7
      cod: 0.3
    reject_share: 0.02
    investment_factor: 60000
    cost_per_t: 0.25
    revenue_per_kg: {ammonia: 0.4, phenol: 0.9}
    max_inlet: {solids: 150, oil: 60}
    x: 1090
    y: 410
  stripper-e:
    fixed_investment: 120000
    min_flow: 5
    max_flow: 150
    reject_cost: 1.5
    extraction:
      ammonia: {10: 0.7, 150: 0.95}
      phenol: 0.7
      cod: 0.3
    reject_share: 0.02
    investment_factor: 60000
    cost_per_t: 0.25
    revenue_per_kg: {ammonia: 0.4, phenol: 0.9}
    max_inlet: {solids: 150, oil: 60}
    x: 1190
    y: 880
  filter-a:
    fixed_investment: 120000
    min_flow: 5
    max_flow: 150
    reject_cost: 1.5
    extraction:
      solids: 0.95
      oil: {5: 0.7, 80: 0.92}
      metals: 0.7
      cod: 0.25
    reject_share: 0.03
    investment_factor: 30000
    cost_per_t: 0.08
    x: 500
    y: 200
  filter-f:
    fixed_investment: 120000
    min_flow: 5
    max_flow: 150
    reject_cost: 1.5
    extraction:
      solids: 0.95
      oil: {5: 0.7, 80: 0.92}
      metals: 0.7
      cod: 0.25
    reject_share: 0.03
    investment_factor: 30000
    cost_per_t: 0.08
    x: 1520
    y: 900
  membrane-b:
    fixed_investment: 120000
    min_flow: 5
    max_flow: 150
    reject_cost: 1.5
    extraction: {salt: 0.95, cod: 0.95, solids: 0.95, ammonia: 0.8, phenol: 0.75, oil: 0.95, metals: 0.95}
    reject_share: 0.15
    investment_factor: 70000
    cost_per_t: 0.35
    cost_per_kg: {salt: 0.05}
    max_inlet: {solids: 40, oil: 10, cod: 500}
    x: 960
    y: 490
  membrane-e:
    fixed_investment: 120000
    min_flow: 5
    max_flow: 150
    reject_cost: 1.5
    extraction: {salt: 0.95, cod: 0.95, solids: 0.95, ammonia: 0.8, phenol: 0.75, oil: 0.95, metals: 0.95}
    reject_share: 0.15
    investment_factor: 70000
    cost_per_t: 0.35
    cost_per_kg: {salt: 0.05}
    max_inlet: {solids: 40, oil: 10, cod: 500}
    x: 1000
    y: 820
central_unit:
  x: 2000
  y: 550
  extraction: {cod: 0.9, solids: 0.9, ammonia: 0.8, phenol: 0.9, oil: 0.85, metals: 0.5}
  cost_per_t: 0.3
  cost_per_kg: {cod: 0.25, solids: 0.15, ammonia: 1.2}
  max_outlet: {salt: 900, cod: 60, solids: 15, ammonia: 10, phenol: 1.5, oil: 5, metals: 1.5}
  penalty_per_kg: {salt: 0.04, cod: 0.7, ammonia: 1.5, phenol: 12, metals: 40}
pipes:
  fixed_investment: 8000
  pumping_cost_per_km: 0.02
  sizes:
    DN40: {capacity: 6, investment_per_m: 190}
    DN65: {capacity: 16, investment_per_m: 250}
    DN100: {capacity: 40, investment_per_m: 340}
    DN150: {capacity: 90, investment_per_m: 470}
    DN250: {capacity: 250, investment_per_m: 720}
connections: reuse-site.connections.csv
