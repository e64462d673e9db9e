# Detection, interval cancers and their stages in US screening.
#
# Source: papers of the Breast Cancer Surveillance Consortium, mostly on 1996-2009. The schedules are assumed; the usual gap
# of 18 months is from Smith-Bindman et al. 2005. The intervals are our assumption: era, age and definitions matter more here than sampling does.
population: {start_age: 40, life_table: us-2017-other-causes}
strategies:
  usual: {ages: {from: 40, to: 74.5, every: 1.5}}
  annual: {ages: {from: 40, to: 74, every: 1}}
  biennial: {ages: {from: 40, to: 74, every: 2}}
  first_at_52: {ages: 52.5}
  first_at_57: {ages: 57.5}
observations: bcsc.csv
