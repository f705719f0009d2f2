# A cooled exothermic tank, run as warm as is safe: 1 K of coolant short of losing its state.
# The textbook tank of Seborg, Edgar and Mellichamp, and of Henson and Seborg. Its usual coolant is
# at 300 K (26.85 °C), and at 305 K it oscillates. The ranges and the back-off are this file's own.
kind: cascade
units: {amount: mol, mass: g, volume: l, time: min, energy: J}
product: B
output_as: concentration
species: # the molar masses are nominal
  A: {molar_mass: 100}
  B: {molar_mass: 100}
solvent: {density: 1000, heat_capacity: 0.239}
reactions:
  main:
    stoichiometry: {A: -1, B: 1}
    rate: 7.2e10 * exp(-8750 / T) * c[A]
    heat_of_reaction: -50000
feeds:
  fresh: {flow: 100, concentrations: {A: 1}, temperature: 76.85}
reactors:
  tank:
    volume: 100
    temperature: {max: 100}
    cooling:
      ua: 50000
      coolant_temperature: {min: 10, max: 40, current: 26.85}
stability: {back_off_kelvin: 1}
