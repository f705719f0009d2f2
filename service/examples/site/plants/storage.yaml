# The plant as it stands. The job supplies the day, and its sources the inflow.
# Levels are in litres and rates in litres per hour.
kind: storage
step_minutes: 20
tank:
  min: 140
  max: 260
  margin: 10   # the plan keeps this far from both limits
  initial: 200 # level at the start of the day; a source can supply the measured one
recovery:
  max: 200
burner:
  min: 40
  max: 100
  step: 5
  max_changes: 10
trade_off: true # also show what fewer changes would cost
