# First against later screens, and proportional incidence, in European programmes.
#
# Source: the Netherlands, Norway and Germany. The two strategies are a device: in year 2 they set a first screen beside a
# second, at the same ages. The intervals are our assumption: era, age and definitions matter more here than sampling does.
population: {entry: {from: 50, below: 68}, follow_up: 4, life_table: norway-2005-2010}
strategies:
  biennial: {years: [0, 2]}
  late_start: {years: 2}
observations: europe.csv
