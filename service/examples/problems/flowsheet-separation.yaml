# A flash, a column, both or neither, with bypasses, to make two blends: 510.0810.
# Data: example 2 of Kocis and Grossmann's paper on flowsheet optimisation.
kind: flowsheet
currency: kUSD
flow_unit: kmol/yr
components: [A, B]
units:
  feed-1: {type: feed, outlet: f1, composition: {A: 0.55, B: 0.45}, flow: {max: 25}, price: 10}
  feed-2: {type: feed, outlet: f2, composition: {A: 0.5, B: 0.5}, flow: {max: 25}, price: 8}
  blender: {type: mixer, inlets: [f1, f2], outlet: blend}
  splitter: {type: splitter, inlet: blend, outlets: [to-flash, to-column, bypass-1, bypass-2]}
  flash:
    type: separator
    inlet: to-flash
    top: flash-top
    bottom: flash-bottom
    recovery: {A: 0.85, B: 0.2}
    cost: {fixed: 2, per_inlet_flow: 1}
  column:
    type: separator
    inlet: to-column
    top: column-top
    bottom: column-bottom
    recovery: {A: 0.975, B: 0.05}
    cost: {fixed: 50, per_inlet_flow: 4}
  tops: {type: mixer, inlets: [flash-top, column-top, bypass-1], outlet: p1}
  bottoms: {type: mixer, inlets: [flash-bottom, column-bottom, bypass-2], outlet: p2}
  product-1: {type: product, inlet: p1, prices: {A: 35}, purity: {A: {min: 0.8}}, flow: {max: 15}}
  product-2: {type: product, inlet: p2, prices: {B: 30}, purity: {B: {min: 0.75}}, flow: {max: 18}}
streams:
  to-flash: {flow: {min: 2.5, max: 25}}
  to-column: {flow: {min: 2.5, max: 25}}
choices:
  flash: {without: [], with: [flash]}
  column: {without: [], with: [column]}
