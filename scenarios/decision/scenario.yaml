# From a question to a decision: ranges, draws and a willingness to pay, in three models.
#
# The diseases, the test and the prices are those of Bansal et al. 2020 for the US. The ranges and
# distributions round them, and the disutilities, are invented for this example.
version: 1
name: When should screening start?
question: Should biennial screening start at 40, 45 or 50, and is annual screening worth its cost?
engine: cohort
seed: 1
population: {start_age: 40, end_age: 100, life_table: us-2012}

# A rate may step down over time: by_year counts from start_age.
discount:
  costs: {by_year: {0: 0.035, 30: 0.03}}
  effects: {by_year: {0: 0.035, 30: 0.03}}

# $name stands for a parameter wherever a number can. `value` is the base case, and by default the
# distribution's mean. `range` is tried one parameter at a time, `sweep` makes a grid, and the
# distributions are drawn together.
parameters:
  attendance: {distribution: beta, mean: 0.8, sd: 0.05, range: [0.65, 0.95]}
  screen_price: {distribution: gamma, mean: 81.35, sd: 15, range: [55, 150], sweep: {from: 50, to: 250, every: 50}}
  local_progression: {distribution: lognormal, mean: 0.33, sd: 0.04, range: [0.27, 0.4]}
  alarm: {distribution: uniform, min: 0, max: 0.02, range: [0, 0.02]}
uncertainty: {draws: 200}

# Net benefit, acceptability and the value of information go by the first frontier.
decision:
  willingness_to_pay: 50000
  frontiers:
    - {cost: extra_cost_discounted, effect: qalys_gained_discounted}
    - {cost: screens, effect: life_years_gained}

models:
  slow:
    plugin: bansal2020
    params: {country: us, progression: {local: $local_progression}}
  hidden:
    plugin: bansal2020
    params: {country: us, progression: {local: $local_progression}, in_situ_case: 1}
  fast:
    plugin: bansal2020
    params: {country: us, progression: {local: $local_progression}, in_situ_case: 4}

test: {plugin: bansal2020}
cost:
  plugin: standard
  params:
    currency: USD
    screen: $screen_price
    false_positive: {by_age: {40: 229.16, 50: 271.61, 65: 272.35, 75: 280.52}}
    work_up: {by_age: {40: 2187.89, 50: 2053.74, 65: 2065.13, 75: 1741.3}}
    treatment: {by_state: {in_situ: 13055, local: 13055, regional: 24682, distant: 38119}}
    terminal: {by_state: {in_situ: 35335, local: 35335, regional: 41825, distant: 58665}}
outcomes:
  - plugin: standard
    params: {false_positive_disutility: $alarm}

strategies:
  T50-74: {ages: {from: 50, to: 74, every: 3}, attendance: $attendance}
  B50-74: {ages: {from: 50, to: 74, every: 2}, attendance: $attendance}
  B45-74: {ages: {from: 45, to: 74, every: 2}, attendance: $attendance}
  B40-74: {ages: {from: 40, to: 74, every: 2}, attendance: $attendance}
  A50-74: {ages: {from: 50, to: 74, every: 1}, attendance: $attendance}
  A45-74: {ages: {from: 45, to: 74, every: 1}, attendance: $attendance}
  A40-74: {ages: {from: 40, to: 74, every: 1}, attendance: $attendance}
