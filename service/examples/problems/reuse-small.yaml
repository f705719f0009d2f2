# Four users of water and a stripper that may be built: which pipes pay, and how soon.
# All data is synthetic.
kind: reuse
capital_charge_percent: 15
impurities: [salt, ammonia]
purchases:
  demin: {price: 2.0, x: 0, y: 0}
  river: {price: 0.6, concentration: {salt: 150}, x: 0, y: 300}
sources:
  condensate: {flow: 30, concentration: {salt: 5, ammonia: 300}, x: 400, y: 100}
processes:
  washer: {flow: 25, max_inlet: {salt: 20, ammonia: 20}, load_added: {salt: 3}, x: 250, y: 0}
  scrubber:
    {flow: 40, max_inlet: {salt: 200, ammonia: 40}, load_added: {salt: 16, ammonia: 1}, x: 300, y: 300}
sinks:
  cooling-tower: {flow: 20, max_inlet: {salt: 350, ammonia: 25}, x: 600, y: 350}
units:
  stripper:
    extraction: {ammonia: 0.95}
    reject_share: 0.02
    max_flow: 60
    fixed_investment: 100000
    investment_factor: 50000
    cost_per_t: 0.3
    revenue_per_kg: {ammonia: 0.4}
    x: 420
    y: 60
central_unit:
  extraction: {ammonia: 0.9}
  cost_per_t: 0.3
  cost_per_kg: {ammonia: 1.2}
  max_outlet: {salt: 600, ammonia: 15}
  penalty_per_kg: {ammonia: 2}
  x: 900
  y: 200
pipes:
  fixed_investment: 8000
  pumping_cost_per_km: 0.02
  sizes:
    DN65: {capacity: 16, investment_per_m: 250}
    DN100: {capacity: 40, investment_per_m: 340}
connections:
  - {origin: demin, destination: washer, status: existing}
  - {origin: river, destination: scrubber, status: existing}
  - {origin: river, destination: cooling-tower, status: existing}
  - {origin: sources, destination: central, status: existing}
  - {origin: processes, destination: central, status: existing}
  - {origin: scrubber, destination: washer, status: forbidden}
