# An autocatalytic reaction in up to five equal tanks with one recycle: least volume 3.0620146 l.
# Data from Liñán, Bernal, Gómez and Ricardez-Sandoval (2020), as given in GDPlib's model cstr.
kind: cascade
units: {amount: mol, mass: g, volume: l, time: s}
objective: least_cost
product: B
output_as: concentration
required_output: 0.95
species: # the molar masses are nominal
  A: {molar_mass: 100}
  B: {molar_mass: 100}
reactions:
  growth: {stoichiometry: {A: -1, B: 1}, rate_constant: 2, orders: {A: 1, B: 1}}
feeds:
  fresh: {flow: 1, concentrations: {A: 0.99, B: 0.01}}
reactors: # in line; one that is not built is bypassed
  r1: &tank {volume: {max: 10}, optional: true}
  r2: *tank
  r3: *tank
  r4: *tank
  r5: {volume: {max: 10}, liquid_to: [product, r1, r2, r3, r4, r5]}
design: {equal_volumes: true, max_successors: 2}
costs: {reactor: volume} # so the cost is the total volume
limits: {flow: 10}
