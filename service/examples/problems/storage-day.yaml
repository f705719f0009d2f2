# One day's storage and flow schedule: Konno and Sekino's plant, with a synthetic inflow.
# Levels are in litres and rates in litres per hour.
kind: storage
start: 2026-03-02T06:00
timezone: Europe/Berlin
step_minutes: 20
horizon_hours: 24
tank: {min: 140, max: 260, initial: 200}
recovery: {max: 200}
burner: {min: 40, max: 100, step: 5, max_changes: 10}
inflow: storage-day.csv
