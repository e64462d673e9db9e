version: 1
name: Budget impact
engine: cohort
seed: 1
population:
  size: 2000000
  entry: {from: 44, below: 74}
  follow_up: 10
  women: 2400000
  screened_before: current
  life_table: us-2012
discount: 0.03
models:
  staged:
    plugin: multistate
    params:
      onset: {by_age: {0: 0, 30: 0.001, 45: 0.003, 60: 0.004}}
      states:
        in_situ: {start: 0.4, next: {local: 0.3, clinical: 0.05}}
        local: {start: 0.6, next: {regional: 0.25, clinical: 0.25}}
        regional: {next: {clinical: 1}}
    survival: {fatal: {by_state: {in_situ: 0.03, local: 0.2, regional: 0.6}}, hazard: 0.15}
test:
  plugin: standard
  params:
    sensitivity: 0.8
    specificity: {by_round: {1: 0.87, 2: {by_years_since_screen: {0: 0.94, 3: 0.91}}}}
strategies:
  current:
    ages: {from: 50, to: 68, every: 2}
    attendance: 0.8
    never_attend: 0.15
  wider:
    ages: {from: 46, to: 74, every: 2}
    attendance: 0.8
    never_attend: 0.15
  campaign:
    years: [0, 3, 6]
    attendance: 0.7
    never_attend: 0.1
cost:
  plugin: standard
  params:
    invitation: 4
    screen: 80
    false_positive: 270
    treatment: {by_state: {in_situ: 11000, local: 16000, regional: 32000}}
    yearly_care: {by_years_since_diagnosis: {0: 2500, 5: 600}}
    terminal: 40000
decision: {comparator: current}
