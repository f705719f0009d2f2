# The Williams-Otto reactor: the most profit is 190.98 USD/s, with 4.787 kg/s of B at 89.7 °C.
# Williams and Otto's process (1960), in the one-reactor form of Forbes and Marlin (1996).
kind: cascade
units: {time: s, currency: USD}
objective: most_profit
product: P
species: # kg/kmol, and USD/kg
  A: {molar_mass: 100}
  B: {molar_mass: 100}
  C: {molar_mass: 200}
  E: {molar_mass: 200, value: 25.92}
  P: {molar_mass: 100, value: 1143.38}
  G: {molar_mass: 300}
properties: {density: 1000} # nominal: only the hold-up of 2,105 kg matters
reactions: # the constants are in 1/s, on mass fractions; dividing by a molar mass gives kmol
  first:
    stoichiometry: {A: -1, B: -1, C: 1}
    rate: 1.6599e6 * exp(-6666.7 / T) * w[A] * w[B] * density / 100
  second:
    stoichiometry: {B: -1, C: -1, P: 1, E: 1}
    rate: 7.2117e8 * exp(-8333.3 / T) * w[B] * w[C] * density / 100
  third:
    stoichiometry: {C: -1, P: -1, G: 1}
    rate: 2.6745e12 * exp(-11111 / T) * w[C] * w[P] * density / 200
feeds: # kg/s, and USD/kg
  A: {composition: {A: 1}, flow: 1.8275, price: 76.23}
  B: {composition: {B: 1}, flow: {min: 3, max: 7}, price: 114.34}
reactors:
  tank: {volume: 2.105, temperature: {min: 70, max: 100}}
