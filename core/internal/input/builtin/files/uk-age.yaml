# The UK Age trial of screening from 40.
#
# We assume entry at the first invitation, no contamination, accrual until a first programme screen at 51, and a US life table.
# Survival is that of SEER in 1975-1979, untreated, and the test is the model's own. The trial took one view after the first round, so its test was
# probably weaker.
population: {entry: {from: 40, below: 42}, follow_up: 18, life_table: us-2012}
strategies:
  invited: {years: {from: 0, to: 8, every: 1}, below_age: 49, attendance: 0.85, never_attend: 0.19}
survival: {builtin: us-survival-untreated}
observations: uk-age.csv
