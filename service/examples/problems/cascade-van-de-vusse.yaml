# Van de Vusse's reactions in any network of five tanks: the most B known is 3.5799824 mol/l.
# Data from MINLPLib's ex8_3_4, after Floudas et al., Handbook of Test Problems (1999).
kind: cascade
units: {amount: mol, mass: g, volume: l, time: s}
product: B
output_as: concentration
species: # the molar masses are nominal
  A: {molar_mass: 100}
  B: {molar_mass: 100}
  C: {molar_mass: 100}
  D: {molar_mass: 200}
reactions:
  wanted: {stoichiometry: {A: -1, B: 1}, rate_constant: 10}
  decay: {stoichiometry: {B: -1, C: 1}, rate_constant: 1}
  dimer: {stoichiometry: {A: -2, D: 1}, rate_constant: 0.5}
feeds:
  fresh: {flow: 100, concentrations: {A: 5.8}}
reactors:
  r1: &tank {volume: {max: 10000}}
  r2: *tank
  r3: *tank
  r4: *tank
  r5: *tank
design: {free_routing: true}
limits: {flow: 1000}
