# The Stockholm trial.
#
# We assume one attendance for both arms, independent between rounds, and nobody screened before. Only the controls have an
# exit screen, which favours screening. Survival is that of SEER in 1975-1979, untreated, and the test is the model's own.
population: {entry: {from: 40, below: 65}, follow_up: 12, life_table: sweden-1980-1985}
strategies:
  invited: {years: [0, 2.33], attendance: 0.81}
  control: {years: 5, attendance: 0.81}
survival: {builtin: us-survival-untreated}
observations: stockholm.csv
