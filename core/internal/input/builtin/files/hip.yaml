# The Health Insurance Plan trial of New York.
#
# We assume that a woman comes to all rounds or to none, that every cancer accrues, and a later life table.
# Survival is that of SEER in 1975-1979, untreated, and the test is the model's own. That flatters the mammograms of the 1960s.
population: {entry: {from: 40, below: 65}, follow_up: 10, life_table: us-1980}
strategies:
  invited: {years: [0, 1, 2, 3], never_attend: 0.35}
survival: {builtin: us-survival-untreated}
observations: hip.csv
