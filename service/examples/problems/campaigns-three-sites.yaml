# Three sites with one reactor each, planned for 36 weeks at tight capacity (synthetic data).
# For the paper's scenarios, set every_campaign.min=300, every_campaign.batch=100 or min_stay_days=3.
kind: campaigns
start: 2026-03-02T06:00
timezone: Europe/Berlin
horizon_weeks: 36
objective: sales # as in the paper; or margin
stop_gap_percent: 1
frozen_days: 7
departure_cost: 500
sites: [north, south, overseas]
every_campaign: {max_count: 6}

products: # EUR/t
  acrylate-a: {cost: 620}
  acrylate-b: {cost: 700}
  binder: {cost: 890}
  coating: {cost: 1080}
  dispersion: {cost: 560}
  emulsion: {cost: 790}
  primer: {cost: 1010}
  sealant: {cost: 1220}

reactors: # rates in t/day
  north:
    site: north
    modes:
      acrylate-a: {rates: {acrylate-a: 44}}
      acrylate-b: {rates: {acrylate-b: 40}}
      binder: {rates: {binder: 34}}
      dispersion: {rates: {dispersion: 48}}
      emulsion: {rates: {emulsion: 36}}
    changeovers: # going back up the list needs a deeper clean
      acrylate-a:
        acrylate-b: {days: 0.5, cost: 2000}
        binder: {days: 0.75, cost: 2500}
        dispersion: {days: 1, cost: 3000}
        emulsion: {days: 1.25, cost: 3500}
      acrylate-b:
        acrylate-a: {days: 1.25, cost: 3500}
        binder: {days: 0.5, cost: 2000}
        dispersion: {days: 0.75, cost: 2500}
        emulsion: {days: 1, cost: 3000}
      binder:
        acrylate-a: {days: 1.75, cost: 4500}
        acrylate-b: {days: 1.25, cost: 3500}
        dispersion: {days: 0.5, cost: 2000}
        emulsion: {days: 0.75, cost: 2500}
      dispersion:
        acrylate-a: {days: 2, cost: 5000}
        acrylate-b: {days: 1.75, cost: 4500}
        binder: {days: 1.25, cost: 3500}
        emulsion: {days: 0.5, cost: 2000}
      emulsion:
        acrylate-a: {days: 2, cost: 5000}
        acrylate-b: {days: 1.75, cost: 4500}
        binder: {days: 1.5, cost: 4000}
        dispersion: {days: 1.5, cost: 4000}
    shutdowns:
      overhaul: {start: 10, days: 10} # from the start of that week of the plan
  south:
    site: south
    modes:
      acrylate-a: {rates: {acrylate-a: 34}, cost: 15}
      binder: {rates: {binder: 30}, cost: 15}
      coating: {rates: {coating: 26}, cost: 15}
      primer: {rates: {primer: 28}, cost: 15}
      sealant: {rates: {sealant: 22}, cost: 15}
    changeovers: # going back up the list needs a deeper clean
      acrylate-a:
        binder: {days: 0.5, cost: 2000}
        coating: {days: 0.75, cost: 2500}
        primer: {days: 1, cost: 3000}
        sealant: {days: 1.25, cost: 3500}
      binder:
        acrylate-a: {days: 1.5, cost: 4000}
        coating: {days: 0.5, cost: 2000}
        primer: {days: 0.75, cost: 2500}
        sealant: {days: 1, cost: 3000}
      coating:
        acrylate-a: {days: 1.5, cost: 4000}
        binder: {days: 1.25, cost: 3500}
        primer: {days: 0.5, cost: 2000}
        sealant: {days: 0.75, cost: 2500}
      primer:
        acrylate-a: {days: 2, cost: 5000}
        binder: {days: 1.75, cost: 4500}
        coating: {days: 1.25, cost: 3500}
        sealant: {days: 0.5, cost: 2000}
      sealant:
        acrylate-a: {days: 2, cost: 5000}
        binder: {days: 2, cost: 5000}
        coating: {days: 1.5, cost: 4000}
        primer: {days: 1.25, cost: 3500}
    shutdowns:
      overhaul: {start: 22, days: 12} # from the start of that week of the plan
  overseas:
    site: overseas
    modes:
      acrylate-b: {rates: {acrylate-b: 32}}
      coating: {rates: {coating: 24}}
      dispersion: {rates: {dispersion: 38}}
      emulsion: {rates: {emulsion: 30}}
      sealant: {rates: {sealant: 20}}
    changeovers: # going back up the list needs a deeper clean
      acrylate-b:
        coating: {days: 0.5, cost: 2000}
        dispersion: {days: 0.75, cost: 2500}
        emulsion: {days: 1, cost: 3000}
        sealant: {days: 1.25, cost: 3500}
      coating:
        acrylate-b: {days: 1.5, cost: 4000}
        dispersion: {days: 0.5, cost: 2000}
        emulsion: {days: 0.75, cost: 2500}
        sealant: {days: 1, cost: 3000}
      dispersion:
        acrylate-b: {days: 1.75, cost: 4500}
        coating: {days: 1.25, cost: 3500}
        emulsion: {days: 0.5, cost: 2000}
        sealant: {days: 0.75, cost: 2500}
      emulsion:
        acrylate-b: {days: 1.75, cost: 4500}
        coating: {days: 1.75, cost: 4500}
        dispersion: {days: 1.5, cost: 4000}
        sealant: {days: 0.5, cost: 2000}
      sealant:
        acrylate-b: {days: 2.25, cost: 5500}
        coating: {days: 1.75, cost: 4500}
        dispersion: {days: 1.75, cost: 4500}
        emulsion: {days: 1.5, cost: 4000}
    shutdowns:
      overhaul: {start: 29, days: 7} # from the start of that week of the plan

demands: # t/day
  acrylate-a-north:
    product: acrylate-a
    site: north
    price: 1050
    max: [5.9, 6.2, 5.1, 6.5, 6.2, 5.3, 4.7, 5.8, 5.1, 5.7, 5.6, 5, 5, 5.5, 5.4, 5.1,
      5.7, 6.9, 5.7, 6, 7.4, 7, 7.7, 7.8, 7.7, 9.1, 7.6, 8, 7.6, 8.3, 7.5, 7.5, 8, 7, 7.2, 7.6]
  acrylate-a-south:
    product: acrylate-a
    site: south
    price: 1071
    max: [4.1, 3.8, 3.9, 4.4, 4.1, 3.4, 3.4, 3.1, 3.5, 2.9, 3.8, 4.1, 4.3, 4.1, 4.6, 3.4,
      4, 5.2, 5.1, 4.8, 5.7, 5.5, 5.9, 5.3, 5.3, 5.7, 5.3, 5.7, 6.5, 5.5, 5, 4.9, 4.9, 5.6, 4.8, 4.5]
  acrylate-a-overseas:
    product: acrylate-a
    site: overseas
    price: 1124
    max: [3.8, 4.8, 3.9, 3.4, 3.1, 2.9, 3, 3.6, 2.8, 2.7, 3.3, 3, 4.1, 3.1, 3.7, 4.2,
      3.9, 4.8, 4.4, 4.3, 4.7, 4.3, 5, 4.9, 5.8, 5.8, 5.4, 4.8, 5.1, 5, 4.9, 4.8, 5.5, 4.4, 4.1, 5.1]
  acrylate-b-north:
    product: acrylate-b
    site: north
    price: 1180
    max: [5.8, 4.6, 5.2, 4.7, 4.8, 4.6, 4.1, 3.5, 3.7, 4.9, 5, 5.2, 4.4, 5.2, 5.6, 5.6,
      6.1, 5.9, 6.3, 6.6, 6.1, 7.3, 7.5, 6.1, 7.7, 7.6, 7.1, 6, 7.3, 5.9, 7.1, 6.4, 5.2, 5.1, 5.7, 5.3]
  acrylate-b-south:
    product: acrylate-b
    site: south
    price: 1204
    max: [3.8, 3.9, 2.9, 2.6, 3.6, 2.4, 3.4, 2.5, 3.3, 3.4, 3.6, 3.3, 3.8, 3.1, 3.9, 3.6,
      4.5, 4.5, 4.3, 4.5, 4.1, 4.2, 4.9, 4.9, 5.3, 5, 4.5, 4.7, 5.1, 4.7, 3.9, 4.8, 4.6, 3.6, 3.9, 3.6]
  acrylate-b-overseas:
    product: acrylate-b
    site: overseas
    price: 1263
    max: [3.6, 3, 2.7, 2.9, 3.4, 2.3, 2.3, 2.9, 3.2, 2.8, 2.8, 3.4, 3.4, 2.8, 3.8, 3.2,
      3.5, 4.3, 4, 4.5, 3.9, 4.8, 4.1, 4.2, 4.6, 4.4, 4.6, 5, 4.7, 3.8, 4, 4.1, 3.9, 4, 3.6, 3]
  binder-north:
    product: binder
    site: north
    price: 1400
    max: [6.1, 5.4, 5.9, 6.1, 5.5, 5.5, 5.2, 4.6, 5.3, 4.5, 4.9, 3.9, 4.4, 4.2, 3.8, 3.4,
      3, 3.7, 3.2, 3.6, 2.9, 2.9, 3.1, 4.1, 3.5, 4.6, 4.1, 4.5, 4.4, 5, 4.5, 5, 5.9, 5, 5.7, 5.3]
  binder-south:
    product: binder
    site: south
    price: 1428
    max: [3.8, 3.5, 3.5, 4.3, 4.1, 4, 3.9, 3.9, 3, 3.3, 3.1, 3, 3.2, 3, 3.1, 2.2,
      2.6, 2.6, 2.6, 2.5, 2.8, 2.3, 3, 2.6, 2.9, 3.3, 3.2, 3, 3.1, 3.3, 3.7, 4.2, 4.2, 3.8, 3.8, 4.3]
  binder-overseas:
    product: binder
    site: overseas
    price: 1498
    max: [3.5, 3.6, 3.3, 3.4, 3.6, 3.7, 3.5, 3.1, 3.5, 3.1, 2.6, 2.4, 3.1, 3, 2.8, 2.4,
      2.1, 1.9, 2, 2, 2.7, 2.7, 2.6, 2.2, 2.4, 2.5, 3.2, 2.7, 3.4, 3.4, 3.4, 3.9, 3.3, 3.6, 3.4, 3.4]
  coating-north:
    product: coating
    site: north
    price: 1650
    max: [3.4, 3.4, 3.4, 4.5, 3.9, 4.6, 4.5, 4.5, 4.5, 4.8, 4.6, 4.4, 4.2, 4.2, 4.1, 3.8,
      3.6, 3.1, 3.6, 3.1, 2.5, 2.5, 3.2, 2.4, 2.5, 2.8, 3, 2.4, 2.5, 2.6, 2.3, 3.3, 2.5, 3.6, 3, 3.1]
  coating-south:
    product: coating
    site: south
    price: 1683
    max: [2.8, 2.9, 2.6, 2.9, 2.9, 3.2, 2.8, 3.3, 3.4, 3.2, 3.3, 3.3, 2.8, 3.1, 3, 2.7,
      2.3, 2.5, 2.6, 2.1, 2.2, 2.3, 2.1, 1.6, 2, 1.7, 2.1, 2, 1.7, 2.2, 2.1, 2, 2.4, 2.6, 2.7, 2.8]
  coating-overseas:
    product: coating
    site: overseas
    price: 1766
    max: [2.5, 2.6, 2.7, 2.7, 3.1, 2.7, 2.6, 3, 2.9, 2.9, 2.9, 2.6, 2.5, 2.4, 2.8, 2.8,
      2.5, 2, 2.5, 2.3, 2, 1.6, 2.1, 1.9, 1.8, 1.4, 1.9, 1.4, 1.7, 1.6, 1.8, 2.2, 2.2, 2.3, 2.1, 2.2]
  dispersion-north:
    product: dispersion
    site: north
    price: 960
    max: [5.1, 5.7, 6.7, 6.1, 6.3, 5, 5.9, 6.1, 6.1, 5.7, 5.3, 5.2, 7.4, 7.8, 6.7, 8,
      7.6, 8.3, 9.1, 8.2, 9, 8.4, 9, 8, 8.5, 8.5, 9.7, 7.9, 9, 7.3, 9, 6.9, 6.4, 6.4, 7.6, 6.8]
  dispersion-south:
    product: dispersion
    site: south
    price: 979
    max: [5, 4.2, 3.5, 3.7, 3.8, 4.6, 3.4, 3.5, 4.6, 3.5, 5, 4.2, 4.8, 5.1, 5.7, 4.7,
      6.1, 5.3, 6.3, 5.4, 6.7, 5.9, 6, 5.7, 6.2, 6.1, 7.1, 6.4, 5.8, 6.6, 5.2, 5, 5.9, 5.7, 5.1, 5.3]
  dispersion-overseas:
    product: dispersion
    site: overseas
    price: 1027
    max: [3.4, 4.5, 4.1, 4, 4.1, 3, 3.2, 3.1, 3.7, 3.9, 4.1, 4, 4.7, 5.1, 5.1, 4.3,
      4.7, 5, 5.2, 5.8, 5.4, 6.1, 5.8, 5.8, 6.3, 6.6, 5.4, 5.6, 6.3, 5.1, 4.6, 4.6, 5.3, 5, 5.1, 4.3]
  emulsion-north:
    product: emulsion
    site: north
    price: 1250
    max: [4.5, 5.2, 5, 4.8, 5.2, 5.4, 5.4, 5.5, 5.1, 4.9, 5.9, 5.7, 5.2, 4.6, 4.7, 4.8,
      5.1, 4.4, 4.8, 4, 3.4, 3.8, 3.7, 3.6, 3.7, 2.7, 3.3, 3.8, 3, 2.9, 3.3, 3.5, 3.9, 3.9, 4.6, 4.1]
  emulsion-south:
    product: emulsion
    site: south
    price: 1275
    max: [3.3, 3.7, 3.7, 4.2, 4.3, 3.7, 3.8, 4, 4, 3.8, 4.3, 3.6, 3.7, 3.3, 3.9, 3.5,
      3.7, 2.8, 3.2, 3, 2.3, 2.9, 2.9, 2.1, 2.9, 2.7, 2.5, 2.5, 2.2, 2.1, 2.6, 3.1, 2.6, 3, 2.9, 3.4]
  emulsion-overseas:
    product: emulsion
    site: overseas
    price: 1338
    max: [3.6, 3.6, 3.2, 3.4, 3.1, 3.7, 4, 4, 3.3, 3.6, 3.3, 3.5, 3.9, 3.2, 3.6, 3.6,
      3.3, 2.7, 3.2, 3.1, 3, 2, 1.9, 2.1, 2.3, 2.2, 1.9, 2.4, 2.5, 2.5, 2.5, 2.6, 2.8, 2.4, 2.9, 2.7]
  primer-north:
    product: primer
    site: north
    price: 1520
    max: [3, 2.7, 2.8, 2.8, 3.1, 2.7, 3.1, 2.7, 3.3, 2.6, 3, 2.8, 2.6, 2.4, 2.3, 2.5,
      2.2, 2.2, 1.9, 2.1, 1.7, 1.8, 1.9, 1.8, 1.9, 1.9, 1.7, 2.3, 2.1, 2.2, 2.5, 2.2, 2.3, 2.3, 2.5, 2.5]
  primer-south:
    product: primer
    site: south
    price: 1550
    max: [1.9, 1.9, 2.1, 2, 2.1, 2.2, 2.1, 2.3, 2.3, 2, 2.2, 1.8, 1.7, 2.1, 1.5, 1.4,
      1.8, 1.3, 1.5, 1.4, 1.2, 1.2, 1.5, 1.2, 1.2, 1.3, 1.5, 1.3, 1.2, 1.6, 1.3, 1.4, 1.4, 2, 1.8, 2]
  primer-overseas:
    product: primer
    site: overseas
    price: 1626
    max: [1.9, 2.1, 1.9, 1.9, 2.1, 1.8, 1.9, 2.1, 2, 1.9, 2.1, 1.8, 1.9, 1.6, 1.4, 1.5,
      1.3, 1.2, 1.3, 1.1, 1.2, 1.4, 1.3, 1.4, 1.1, 1.3, 1.4, 1.2, 1.5, 1.2, 1.7, 1.7, 1.8, 1.8, 1.8, 1.8]
  sealant-north:
    product: sealant
    site: north
    price: 1780
    max: [2.4, 2.1, 2.2, 2.5, 2, 2.1, 1.9, 2.7, 2.6, 2.8, 2.5, 2.6, 3, 3.4, 3.1, 3.2,
      3.3, 3.7, 3.1, 3.7, 3, 3.6, 3.6, 3.3, 3.4, 2.9, 2.7, 2.8, 2.6, 2.8, 2.6, 2.6, 2.7, 2.5, 2.4, 2.5]
  sealant-south:
    product: sealant
    site: south
    price: 1816
    max: [1.7, 1.6, 1.4, 1.5, 1.7, 1.8, 1.9, 1.9, 1.9, 1.7, 2, 1.9, 2.2, 2, 2, 2.6,
      2.6, 2.3, 2.2, 2.6, 2.6, 2.2, 2.6, 2.6, 2.3, 2.1, 1.9, 1.8, 2, 2, 1.9, 1.6, 1.8, 1.3, 1.6, 1.3]
  sealant-overseas:
    product: sealant
    site: overseas
    price: 1905
    max: [1.1, 1.2, 1.5, 1.2, 1.2, 1.5, 1.4, 1.6, 1.7, 1.9, 2.1, 1.8, 2.1, 1.8, 2, 2,
      2.4, 2.2, 2.4, 2.5, 2.2, 2.1, 2.1, 2.2, 2.1, 1.8, 2.2, 2, 2.1, 2, 1.8, 1.8, 1.7, 1.5, 1.6, 1.6]

orders: # firm, in t; due in that week of the plan, or on a date
  order-101: {product: binder, site: north, amount: 150, due: 5, price: 1400}
  order-102: {product: coating, site: overseas, amount: 120, due: 9, price: 1650}
  order-103: {product: dispersion, site: north, amount: 250, due: 12, price: 960}
  order-104: {product: sealant, site: south, amount: 100, due: 17, price: 1780}
  order-105: {product: primer, site: south, amount: 140, due: 23, price: 1520}
  order-106: {product: acrylate-a, site: overseas, amount: 200, due: 27, price: 1050}
  order-107: {product: emulsion, site: north, amount: 160, due: 32, price: 1250}

stocks:
  acrylate-a-north: {product: acrylate-a, site: north, opening: 210, closing_min: 210, max: 550, holding_cost: 0.28}
  acrylate-b-north: {product: acrylate-b, site: north, opening: 180, closing_min: 180, max: 500, holding_cost: 0.31}
  binder-north: {product: binder, site: north, opening: 140, closing_min: 140, max: 400, holding_cost: 0.37}
  dispersion-north: {product: dispersion, site: north, opening: 230, closing_min: 230, max: 650, holding_cost: 0.26}
  emulsion-north: {product: emulsion, site: north, opening: 140, closing_min: 140, max: 400, holding_cost: 0.34}
  acrylate-a-south: {product: acrylate-a, site: south, opening: 210, closing_min: 210, max: 550, holding_cost: 0.28}
  binder-south: {product: binder, site: south, opening: 140, closing_min: 140, max: 400, holding_cost: 0.37}
  coating-south: {product: coating, site: south, opening: 110, closing_min: 110, max: 300, holding_cost: 0.44}
  primer-south: {product: primer, site: south, opening: 150, closing_min: 150, max: 400, holding_cost: 0.41}
  sealant-south: {product: sealant, site: south, opening: 90, closing_min: 90, max: 250, holding_cost: 0.48}
  acrylate-b-overseas: {product: acrylate-b, site: overseas, opening: 180, closing_min: 180, max: 500, holding_cost: 0.31}
  coating-overseas: {product: coating, site: overseas, opening: 110, closing_min: 110, max: 300, holding_cost: 0.44}
  dispersion-overseas: {product: dispersion, site: overseas, opening: 230, closing_min: 230, max: 650, holding_cost: 0.26}
  emulsion-overseas: {product: emulsion, site: overseas, opening: 140, closing_min: 140, max: 400, holding_cost: 0.34}
  sealant-overseas: {product: sealant, site: overseas, opening: 90, closing_min: 90, max: 250, holding_cost: 0.48}

transports:
  north-south: {origin: north, destination: south, cost: 30}
  north-overseas: {origin: north, destination: overseas, cost: 70}
  south-north: {origin: south, destination: north, cost: 30}
  south-overseas: {origin: south, destination: overseas, cost: 70}
  overseas-north: {origin: overseas, destination: north, cost: 70}
  overseas-south: {origin: overseas, destination: south, cost: 70}
