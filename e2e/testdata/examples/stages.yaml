version: 1
name: Stages
engine: cohort
seed: 1
population: {size: 2000000, start_age: 40, end_age: 100, life_table: us-2012}
discount: {costs: 0.03, effects: 0.015}
models:
  guarded:
    plugin: multistate
    params: &disease
      onset: {by_age: {0: 0, 25: 0.0006, 45: 0.0025, 60: 0.004}}
      states:
        indolent: {start: 0.05}
        in_situ: {start: 0.55, next: {local: 0.5, clinical: 0.03}}
        local: {start: 0.4, next: {advanced: {by_age: {0: 0.45, 50: 0.3}}, clinical: 0.3}}
        advanced: {next: {clinical: 1.2, death: 0.05}}
    survival:
      clock: clinical
      fatal: &fatal {by_state: {indolent: 0, in_situ: 0.03, local: 0.2, advanced: 0.6}}
      hazard: &hazard {by_state: {indolent: 0, in_situ: 0.05, local: 0.1, advanced: 0.18}}
  unguarded:
    plugin: multistate
    params: *disease
    survival: {clock: diagnosis, fatal: *fatal, hazard: *hazard}
test:
  plugin: standard
  params:
    sensitivity:
      by_state: {indolent: 0.4, in_situ: 0.4, local: {by_age: {40: 0.7, 50: 0.82}}, advanced: 0.95}
    specificity: {by_age: {40: 0.88, 50: 0.92}}
cost:
  plugin: standard
  params:
    screen: 80
    false_positive: 270
    treatment: {by_state: {indolent: 13000, in_situ: 13000, local: 15000, advanced: 28000}}
    terminal: 40000
outcomes:
  - plugin: standard
    params:
      utility: {by_state: {indolent: 0.99, in_situ: 0.99, local: 0.97, advanced: 0.8}}
strategies:
  biennial: {ages: {from: 50, to: 74, every: 2}}
  hybrid:
    ages: [{from: 40, to: 49, every: 1.5}, {from: 50, to: 74, every: 2}]
    attendance: 0.8
  twice: {ages: [52, 61]}
