# US invasive and in-situ incidence under today's screening.
#
# Source: SEER, 2015-2019. The schedule is assumed, so that 67.5% have a mammogram in two years, as in NHIS 2019.
# The intervals are our assumption: era, age and definitions matter more here than sampling does.
population: {start_age: 40, life_table: us-2017-other-causes}
strategies:
  usual: {ages: {from: 40, to: 78, every: 2}, attendance: 0.75, never_attend: 0.1}
observations: seer-2015.csv
