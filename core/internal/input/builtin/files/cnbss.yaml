# Both Canadian National Breast Screening Studies.
#
# The controls' physical examination is a mammogram with 0.48 of the attendance: that is its relative yield in the first round of
# CNBSS-2, and the only input taken from a trial's findings. We assume evenly spread ages, one screen for the contaminated under 50,
# and the life table. Survival is that of SEER in 1975-1979, untreated, and the test is the model's own.
population: {entry: {from: 40, below: 60}, follow_up: 25, life_table: us-1980}
strategies:
  invited:
    rounds:
      - {years: 0}
      - {years: [1, 2, 3], attendance: 0.88}
      - {years: 4, attendance: 0.53}
  control:
    rounds:
      - {years: 0, attendance: 0.48}
      - {years: 2.5, attendance: 0.264, entered: {from: 40, below: 50}}
      - {years: [1, 2, 3], attendance: 0.42, entered: {from: 50, below: 60}}
      - {years: 4, attendance: 0.24, entered: {from: 50, below: 60}}
survival: {builtin: us-survival-untreated}
observations: cnbss.csv
