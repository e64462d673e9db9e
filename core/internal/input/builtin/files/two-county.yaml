# The Swedish Two-County trial.
#
# We assume evenly spread ages, a constant attendance, no contamination, and an exit screen in year 7 for the controls alone,
# which favours screening. Survival is that of SEER in 1975-1979, untreated, and the test is the model's own.
population: {entry: {from: 40, below: 75}, follow_up: 29, life_table: sweden-1980-1985}
strategies:
  invited:
    attendance: 0.89
    rounds:
      - {years: [0, 2, 4], entered: {from: 40, below: 50}}
      - {years: [0, 2.75, 5.5], entered: {from: 50, below: 75}}
  control: {years: 7, attendance: 0.89}
survival: {builtin: us-survival-untreated}
observations: two-county.csv
