# The first Malmö trial, to its first report.
#
# We assume a gap of 21 months, attendance that is independent between rounds, and one screen halfway for the contaminated controls.
# Survival is that of SEER in 1975-1979, untreated, and the test is the model's own.
population: {entry: {from: 45, below: 70}, follow_up: 9, life_table: sweden-1980-1985}
strategies:
  invited:
    rounds:
      - {years: 0, attendance: 0.74}
      - {years: [1.75, 3.5, 5.25, 7], attendance: 0.7}
  control: {years: 4.4, attendance: 0.24}
survival: {builtin: us-survival-untreated}
observations: malmo.csv
