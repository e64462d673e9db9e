version: 1
name: New tests
engine: cohort
seed: 1
population: {size: 2000000, start_age: 45, end_age: 100, life_table: us-2012}
discount: {costs: 0.035, effects: 0.015}
models:
  staged:
    plugin: multistate
    params:
      onset: {by_age: {0: 0, 30: 0.001, 45: 0.003, 60: 0.004}}
      states:
        in_situ: {start: 0.4, next: {local: 0.3, clinical: 0.05}}
        local: {start: 0.6, next: {regional: 0.25, clinical: 0.25}}
        regional: {next: {clinical: 1}}
  mixture:
    plugin: ryser2022
    params:
      onset: {by_age: {0: 0, 40: 0.002, 55: 0.003, 65: 0.0035}}
      indolent_fraction: 0.05
      mean_sojourn: 5
    stages:
      local: {by_state: {indolent: 1, progressive: {by_detection: {screen: 0.8, clinical: 0.5}}}}
      regional: {by_state: {indolent: 0, progressive: {by_detection: {screen: 0.2, clinical: 0.5}}}}
survival:
  fatal:
    by_state:
      in_situ: 0.03
      local: {by_age: {0: 0.3, 50: 0.22, 70: 0.26}}
      regional: {by_age: {0: 0.7, 50: 0.6, 70: 0.68}}
  hazard: {by_years_since_diagnosis: {0: 0.08, 2: 0.16, 10: 0.07}}
  treatments:
    endocrine: {share: 0.35, hazard_ratio: 0.7}
    both:
      share: {by_age: {0: {by_state: {regional: 0.55, default: 0.25}}, 70: 0.1}}
      hazard_ratio: 0.45
tests:
  digital:
    plugin: standard
    params:
      sensitivity: {by_state: {in_situ: 0.6, default: 0.75}}
      specificity: {by_round: {1: 0.88, 2: 0.93}}
      biopsy: 0.1
  tomosynthesis:
    plugin: standard
    params: {sensitivity: 0.85, specificity: {by_round: {1: 0.9, 2: 0.94}}, biopsy: 0.12}
  with_mri:
    plugin: standard
    params: {sensitivity: 0.95, specificity: 0.85, biopsy: 0.25}
strategies:
  current: {ages: {from: 50, to: 69, every: 2}, test: digital, attendance: 0.8, never_attend: 0.1}
  replaced: {ages: {from: 50, to: 69, every: 2}, test: tomosynthesis, attendance: 0.8, never_attend: 0.1}
  added:
    test: digital
    attendance: 0.8
    never_attend: 0.1
    interval_window: 2
    rounds:
      - {ages: {from: 50, to: 69, every: 2}}
      - {ages: {from: 50, to: 69, every: 4}, test: with_mri, attendance: 0.7}
      - {ages: [71, 74], test: tomosynthesis}
cost:
  plugin: standard
  params:
    invitation: 4
    screen: {by_test: {digital: 80, tomosynthesis: 110, with_mri: 420}}
    false_positive: {by_test: {with_mri: 450, default: 250}}
    benign_biopsy: 900
    treatment: {by_state: {in_situ: 11000, local: 16000, regional: 32000}}
    yearly_care: {by_years_since_diagnosis: {0: 2500, 5: 600, 10: 0}}
    terminal: 40000
outcomes:
  - plugin: standard
    params:
      healthy_utility: {by_age: {45: 0.88, 65: 0.83, 80: 0.75}}
      utility:
        by_years_since_diagnosis: {0: {by_state: {regional: 0.7, default: 0.88}}, 2: 0.97}
      screen_disutility: {by_test: {with_mri: 0.0003, default: 0.0001}}
      false_positive_disutility: 0.008
decision: {comparator: current}
