# Kallrath's batch of 200 t at 10 t/day, which has to span three ten-day periods (synthetic prices).
kind: campaigns
start: 2026-03-02T06:00
periods: {first: {days: 10}, second: {days: 10}, third: {days: 10}, fourth: {days: 10}}
products:
  resin: {cost: 600}
reactors:
  kettle:
    modes:
      resin: {rates: {resin: 10}}
    changeover: {days: 1, cost: 2000}
    campaigns:
      resin: {size: 200}
orders: # 45 t in the first period and 155 t more by the third: one batch, made as late as it can be
  early: {product: resin, amount: 45, due: first, price: 1000}
  middle: {product: resin, amount: 100, due: second, price: 1000}
  late: {product: resin, amount: 55, due: third, price: 1000}
stocks:
  resin: {product: resin, max: 200, holding_cost: 0.5}
