# US stage at diagnosis before screening.
#
# Source: SEER, 1975-1979. The intervals are our assumption: era, age and definitions matter more here than sampling does.
population: {start_age: 45, life_table: us-1980}
observations: seer-1975.csv
