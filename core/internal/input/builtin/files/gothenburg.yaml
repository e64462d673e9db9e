# The Gothenburg trial.
#
# We found no figure for attendance, and assume it. We also assume four rounds from age 50, and accrual through year 6.5 at all ages.
# Only the controls have an exit screen, which favours screening. Survival is that of SEER in 1975-1979, untreated, and the test is the model's own.
population: {entry: {from: 39, below: 60}, follow_up: 13, life_table: sweden-1980-1985}
strategies:
  invited:
    attendance: 0.8
    rounds:
      - {years: [0, 1.5, 3, 4.5]}
      - {years: 6, entered: {from: 39, below: 50}}
  control:
    attendance: 0.8
    rounds:
      - {years: 6.5, entered: {from: 39, below: 50}}
      - {years: 5, entered: {from: 50, below: 60}}
survival: {builtin: us-survival-untreated}
observations: gothenburg.csv
