# Which of two reactors makes 10 units of product for the least cost: 99.2396.
# Data: example 1 of Kocis and Grossmann's paper on flowsheet optimisation.
kind: flowsheet
objective: least_cost
currency: USD
flow_unit: kmol/yr
components: [raw, product]
reactions:
  making: {key: raw, changes: {raw: -1, product: 1}}
all_streams:
  flow: {max: 20}
units:
  raw-material: {type: feed, outlet: fresh, composition: {raw: 1}, price: 5}
  switch: {type: switch, inlet: fresh, outlets: [to-1, to-2]}
  reactor-1:
    type: conversion_reactor
    inlet: to-1
    outlet: from-1
    reaction: making
    law: 0.9 * (1 - exp(-0.5 * volume))
    volume: {max: 10}
    cost: {fixed: 7.5, per_size: 7}
  reactor-2:
    type: conversion_reactor
    inlet: to-2
    outlet: from-2
    reaction: making
    law: 0.8 * (1 - exp(-0.4 * volume))
    volume: {max: 10}
    cost: {fixed: 5.5, per_size: 6}
  join: {type: join, inlets: [from-1, from-2], outlet: effluent}
  sales: {type: product, inlet: effluent}
streams:
  effluent:
    flows: {product: 10}
choices:
  reactor: {first: [reactor-1], second: [reactor-2]}
start_from: {reactor: second}   # as in the paper; `--method oa` is trapped there
