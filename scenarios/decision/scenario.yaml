# From a question to a decision: ranges, draws and a willingness to pay, in four calibrated models.
#
# The models and their calibrations are those of the scenario compare-us, which explains them. The
# attendance, the range of the price, the loss from a false alarm and the figures for research are invented.
version: 1
name: When should screening start?
question: Should biennial screening start at 40, 45 or 50, and is annual screening worth its cost?
caveats:
  - The growth models lack in-situ disease, and the figures for further research are invented.
report: {setting: United States, perspective: "the payer: direct medical costs"}
seed: 1
population: {size: 200000, start_age: 40, end_age: 100, life_table: us-2017-other-causes}

# A rate may step down over time: by_year counts from start_age.
discount:
  costs: {by_year: {0: 0.035, 30: 0.03}}
  effects: {by_year: {0: 0.035, 30: 0.03}}

# $name stands for a parameter wherever a number can. `value` is the base case, and by default the
# distribution's mean. `range` is tried one parameter at a time, `sweep` makes a grid, and the
# distributions are drawn together.
parameters:
  attendance: {distribution: beta, mean: 0.8, sd: 0.05, range: [0.65, 0.95], source: invented}
  screen_price:
    label: price of a screen
    source: the mean is from Bansal et al. 2020, and the spread is invented
    distribution: gamma
    mean: 81.35
    sd: 15
    range: [55, 150]
    sweep: {from: 50, to: 250, every: 50}
  alarm: {distribution: uniform, min: 0, max: 0.02, range: [0, 0.02], label: loss per false alarm, source: invented}

  # The priors of the calibrations. Each model's draws come from its own posterior instead.
  scale: {distribution: lognormal, meanlog: 0, sdlog: 0.3, label: incidence over that of 1975-1979}
  sensitivity_under_50: {distribution: beta, shape1: 8, shape2: 2}
  sensitivity: {distribution: beta, shape1: 8, shape2: 2, label: sensitivity from 50}
  start: {distribution: dirichlet, alpha: {indolent: 1, in_situ: 3, local: 3}, label: share of cancers that start as}
  in_situ_local: &rate {distribution: lognormal, meanlog: -1, sdlog: 1, label: rate from in situ to local}
  in_situ_clinical: {distribution: lognormal, meanlog: -3, sdlog: 1, label: rate from in situ to symptoms}
  local_regional: {<<: *rate, label: rate from local to regional}
  local_clinical: {<<: *rate, label: rate from local to symptoms}
  regional_distant: {<<: *rate, label: rate from regional to distant}
  regional_clinical: {<<: *rate, label: rate from regional to symptoms}
  mean_sojourn: {distribution: lognormal, meanlog: 1.1, sdlog: 0.8}
  indolent_fraction: {distribution: beta, shape1: 1, shape2: 9}
  screen: &stages {distribution: dirichlet, alpha: {in_situ: 1, local: 4, regional: 3, distant: 1}, label: stage at a screen}
  clinical: {<<: *stages, label: stage at symptoms}
  log_rate_mean: {distribution: normal, mean: 1.07, sd: 0.3, label: mean log growth rate}
  logistic_half_under_50: &logistic_half {distribution: lognormal, meanlog: 1.87, sdlog: 0.3, label: size at which half are found under 50}
  logistic_half: {<<: *logistic_half, label: size at which half are found from 50}
  inverse_rate_mean: {distribution: lognormal, meanlog: 0, sdlog: 0.3, label: mean inverse growth rate}
  exponential_half_under_50: &exponential_half {distribution: lognormal, meanlog: 2.2, sdlog: 0.3, label: size at which half are found under 50}
  exponential_half: {<<: *exponential_half, label: size at which half are found from 50}
  spread_size: {distribution: lognormal, meanlog: 3.2, sdlog: 0.5}
  spread_power: {distribution: lognormal, meanlog: 0, sdlog: 0.5}
  distant_power: {distribution: lognormal, meanlog: 0.7, sdlog: 0.5}
uncertainty: {draws: 100}

# Net benefit, acceptability and the value of information go by the first frontier.
decision:
  willingness_to_pay: 50000
  frontiers:
    - {cost: extra_cost_discounted, effect: qalys_gained_discounted}
    - {cost: screens, effect: life_years_gained}
  information:                          # what further research would be worth; these figures are invented
    women_a_year: 2000000
    years: 10
    discount: 0.03
    studies:
      anxiety: {parameter: alarm, sd: 0.05, fixed_cost: 500000, participant_cost: 500}

models:
  staged:
    label: stage by stage
    plugin: multistate
    engine: cohort
    params:
      incidence: &incidence {builtin: us-incidence, times: $scale}
      states:
        indolent: {start: $start.indolent}
        in_situ: {start: $start.in_situ, next: {local: $in_situ_local, clinical: $in_situ_clinical}}
        local: {start: $start.local, next: {regional: $local_regional, clinical: $local_clinical}}
        regional: {next: {distant: $regional_distant, clinical: $regional_clinical}}
        distant: {next: {clinical: 4}}
    stages:
      in_situ: {by_state: {indolent: 1, in_situ: 1, default: 0}}
      local: {by_state: {local: 1, default: 0}}
      regional: {by_state: {regional: 1, default: 0}}
      distant: {by_state: {distant: 1, default: 0}}
    calibrate: &calibrate {result: calibrated}

  mixture:
    label: progressive or indolent
    plugin: ryser2022
    engine: cohort
    params: {incidence: *incidence, mean_sojourn: $mean_sojourn, indolent_fraction: $indolent_fraction}
    stages:
      in_situ: {by_state: {indolent: 1, progressive: {by_detection: {screen: $screen.in_situ, clinical: $clinical.in_situ}}}}
      local: {by_state: {indolent: 0, progressive: {by_detection: {screen: $screen.local, clinical: $clinical.local}}}}
      regional: {by_state: {indolent: 0, progressive: {by_detection: {screen: $screen.regional, clinical: $clinical.regional}}}}
      distant: {by_state: {indolent: 0, progressive: {by_detection: {screen: $screen.distant, clinical: $clinical.distant}}}}
    calibrate: *calibrate

  logistic:
    label: logistic growth
    plugin: growth
    params:
      <<: &growth {incidence: *incidence, spread_size: $spread_size, spread_power: $spread_power, distant_power: $distant_power}
      law: logistic
      log_rate_mean: $log_rate_mean
    test:
      plugin: growth
      params:
        half_size: {by_age: {0: $logistic_half_under_50, 50: $logistic_half}}
        specificity: {builtin: us-specificity}
    calibrate: *calibrate

  exponential:
    label: exponential growth
    plugin: growth
    params: {<<: *growth, law: exponential, inverse_rate_mean: $inverse_rate_mean}
    test:
      plugin: growth
      params:
        half_size: {by_age: {0: $exponential_half_under_50, 50: $exponential_half}}
        specificity: {builtin: us-specificity}
    calibrate: *calibrate

test:
  plugin: standard
  params:
    sensitivity: {by_age: {0: $sensitivity_under_50, 50: $sensitivity}}
    specificity: {builtin: us-specificity}
survival: {builtin: us-survival}
cost:
  plugin: standard
  source: Bansal et al. 2020
  params:
    currency: USD
    screen: $screen_price
    false_positive: {by_age: {40: 229.16, 50: 271.61, 65: 272.35, 75: 280.52}}
    work_up: {by_age: {40: 2187.89, 50: 2053.74, 65: 2065.13, 75: 1741.3}}
    treatment: {by_state: {in_situ: 13055, local: 13055, regional: 24682, distant: 38119}}
    terminal: {by_state: {in_situ: 35335, local: 35335, regional: 41825, distant: 58665}}
outcomes:
  - plugin: standard
    source: {healthy_utility: Fryback et al. 2007, utility: Raftery 2011}
    params:
      healthy_utility: {by_age: {35: 0.89, 45: 0.87, 55: 0.84, 75: 0.82}}
      utility: 0.94
      false_positive_disutility: $alarm

strategies:
  T50-74: {ages: {from: 50, to: 74, every: 3}, attendance: $attendance}
  B50-74: {ages: {from: 50, to: 74, every: 2}, attendance: $attendance}
  B45-74: {ages: {from: 45, to: 74, every: 2}, attendance: $attendance}
  B40-74: {ages: {from: 40, to: 74, every: 2}, attendance: $attendance}
  A50-74: {ages: {from: 50, to: 74, every: 1}, attendance: $attendance}
  A45-74: {ages: {from: 45, to: 74, every: 1}, attendance: $attendance}
  A40-74: {ages: {from: 40, to: 74, every: 1}, attendance: $attendance}
