# A to B to C in two tanks under a capital limit: the most B is 0.3888114, beside two local optima.
# Data from MINLPLib's ex7_2_2, credited to V. Manousiouthakis and D. Sourlas (1992).
kind: cascade
units: {amount: mol, mass: g, volume: l, time: s}
product: B
output_as: concentration
species: # the molar masses are nominal
  A: {molar_mass: 100}
  B: {molar_mass: 100}
  C: {molar_mass: 100}
constants: {k1: 0.09755988, k2: 0.0391908}
reactions:
  wanted: {stoichiometry: {A: -1, B: 1}, rate_constant: k1}
  decay: {stoichiometry: {B: -1, C: 1}, rate_constant: k2}
feeds:
  fresh: {flow: 1, concentrations: {A: 1}}
reactors:
  first: {volume: {min: 0, max: 16}}
  second: {volume: {min: 0, max: 16}, constants: {k1: 0.0965842812, k2: 0.03527172}}
costs: {reactor: sqrt(volume)}
limits: {reactor_cost: 4}
