version: 1
name: Benchmark
engine: microsim
seed: 1
population: {size: 20000000, start_age: 40, end_age: 100, life_table: {file: weibull-life.csv}}
discount: {costs: 0.03, effects: 0.03}
models:
  simple:
    plugin: multistate
    params:
      onset: {by_age: {0: 0, 40: 0.003}}
      states:
        preclinical: {start: 1, next: {clinical: 0.333333333}}
    survival:
      clock: clinical
      fatal: {by_detection: {screen: 0.2, clinical: 0.3}}
      hazard: 0.166666667
test:
  plugin: standard
  params: {sensitivity: 0.85, specificity: 0.92}
cost:
  plugin: standard
  params: {screen: 150, false_positive: 500, treatment: 30000}
outcomes:
  - plugin: standard
strategies:
  biennial: {ages: {from: 50, to: 74, every: 2}}
