# Haverly's pooling problem: two crudes share one tank, and the best margin is 400.
# Data from C. A. Haverly, ACM SIGMAP Bulletin 25 (1978).
kind: network
periods:
  hour: {hours: 1}
products:
  sour-crude: {qualities: {sulphur: 3}}
  sweet-crude: {qualities: {sulphur: 1}}
  blendstock: {qualities: {sulphur: 2}}
pools:
  tank:
    inputs: [sour-crude, sweet-crude]
  regular:
    inputs: [tank, blendstock]
    quality_max: {sulphur: 2.5}
  premium:
    inputs: [tank, blendstock]
    quality_max: {sulphur: 1.5}
purchases:
  sour-crude: {product: sour-crude, price: 6}
  sweet-crude: {product: sweet-crude, price: 16}
  blendstock: {product: blendstock, price: 10}
markets:
  regular: {product: regular, price: 9, max: 100}
  premium: {product: premium, price: 15, max: 200}
