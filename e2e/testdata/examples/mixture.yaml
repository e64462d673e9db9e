version: 1
name: Mixture
engine: cohort
seed: 1
population: {size: 2000000, start_age: 50, end_age: 110, life_table: us-2012}
models:
  ryser:
    plugin: ryser2022
    params:
      onset: {by_age: {0: 0, 40: 0.00174, 55: 0.00288, 65: 0.00352}}
      indolent_fraction: 0.045
      mean_sojourn: 6.6
    test:
      plugin: standard
      params: {sensitivity: 0.814, specificity: 0.9}
outcomes:
  - plugin: standard
strategies:
  annual: {ages: {from: 50, to: 74, every: 1}}
  biennial: {ages: {from: 50, to: 74, every: 2}}
