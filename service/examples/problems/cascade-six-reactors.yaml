# Six stirred gas-liquid reactors in line, with kinetics of the form Kallrath gives (synthetic data).
# The species are those of a hydroxylamine synthesis; every constant but the molar masses is invented.
kind: cascade
objective: least_cost # or most_product, best_selectivity, least_stirring
required_output: 5400 # kg/h
product: hydroxylamine-sulphate
selectivity_on: NO

species: # kg/kmol
  water: {molar_mass: 18.016}
  acid: {molar_mass: 98.08}
  hydroxylamine-sulphate: {molar_mass: 164.14}
  ammonium-sulphate: {molar_mass: 132.14}
  NO: {phase: gas, molar_mass: 30.006, solubility: bunsen / 22.4, transfer: kla}
  H2: {phase: gas, molar_mass: 2.016}
  N2O: {phase: gas, molar_mass: 44.012}

constants: {p1: 25700, p2: 400, activity: 1}
properties:
  salt: w[hydroxylamine-sulphate] + w[ammonium-sulphate]
  density: 1004 + 690 * w[acid] + 580 * salt + 160 * salt * w[acid] - 0.45 * temperature
  viscosity: (0.95 + 3.2 * w[acid] + 2.6 * salt + 9 * salt^2) * exp(-0.018 * (temperature - 45))
  bunsen: (0.036 - 0.03 * w[acid] - 0.05 * salt) * exp(-0.012 * (temperature - 45))
  kla: 0.05 * (40 * stirring / volume)^0.7 * density^0.27 * (0.001 * viscosity)^(-5/6)
  # Dissolved NO feeds the catalyst, and in excess poisons it.
  crowding: 1 + p2 * c[NO]
  active: activity * catalyst * c[NO] * exp(-p1 * c[NO] / crowding)
  warmth: (1 / 318.15 - 1 / T) / 0.008314
  dissolved_no: 1e6 * c[NO] # mmol/m3
  oxidant_share: (p[NO] + p[N2O]) / pressure

reactions: # kmol/(m3 h)
  synthesis:
    stoichiometry: {NO: -1, H2: -1.5, acid: -0.5, hydroxylamine-sulphate: 0.5}
    rate: 700 * exp(25 * warmth) * active / crowding^3 * sqrt(p[H2]) * w[acid] / (0.004 + w[acid])
  over-reduction:
    stoichiometry: {NO: -1, H2: -2.5, acid: -0.5, ammonium-sulphate: 0.5, water: 1}
    rate: 42 * exp(75 * warmth) * active / crowding^5 * p[H2] * w[acid] / (0.004 + w[acid])
  under-reduction:
    stoichiometry: {NO: -1, H2: -0.5, N2O: 0.5, water: 0.5}
    rate: 1.1e6 * exp(45 * warmth) * c[NO] * active / crowding^2
  decomposition: # sets in as the acid runs out
    stoichiometry: {hydroxylamine-sulphate: -0.5, NO: -1, N2O: 1, water: 1, H2: 0.5, acid: 0.5}
    rate: 60 * exp(70 * warmth) * catalyst * c[NO] * c[hydroxylamine-sulphate] * exp(-c[acid] / 0.2)

catalyst: {min: 20, max: 36, current: 35} # kg/m3

feeds: # kg/h, and EUR/kg
  acid:
    composition: {acid: 0.19, water: 0.81}
    flow: {min: 12000, max: 24000, current: 22000}
    price: 0.022
  nitric-oxide:
    composition: {NO: 1}
    flow: {max: 2700, current: 2400}
    price: 0.9
    to: &every {r1: &sixth {current: 0.1666666667}, r2: *sixth, r3: *sixth, r4: *sixth, r5: *sixth, r6: {}}
  hydrogen:
    composition: {H2: 1}
    flow: {max: 400, current: 310}
    price: 1.9
    to: *every

reactors:
  r1: &reactor
    volume: 40
    temperature: {min: 35, max: 55, current: 43}
    pressure: {min: 1.1, max: 1.6, current: 1.55}
    stirring: {min: 40, max: 220, current: 130}
    gas_to: vent
  r2: *reactor
  r3: *reactor
  r4: *reactor
  r5: *reactor
  r6:
    <<: *reactor
    liquid_to: {product: {}, r1: {max: 0.3, current: 0}} # the feedback

costs: {energy: 0.11, catalyst: 4}
limits:
  stirring: 780
  purity: {acid: {max: 0.04}, ammonium-sulphate: {max: 0.02}}
  properties:
    dissolved_no: {max: 35}
    oxidant_share: {max: 0.25} # keeps the off-gas from becoming explosive
