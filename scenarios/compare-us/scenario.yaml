# Thirteen mammography strategies for US women, in four rival models that are calibrated alike and tried on seven trials.
#
# A manifest says who is screened (population), how the disease might run (models), what has been
# observed (evidence), what it costs and what to report (cost, outcomes), and when to screen (strategies).
# Change anything, then:  sojourn check scenario.yaml   and   sojourn run scenario.yaml
# `sojourn plugin describe NAME` lists a plugin's params, and `sojourn inputs` all that is built in.
#
# If you change a model, its priors or its evidence, calibrate again. That takes some minutes:
#   sojourn calibrate scenario.yaml --out calibrated --force
version: 1
name: Mammography for US women
question: At what ages, and how often, should US women be offered a mammogram?
caveats:
  - The priors, the intervals of the calibration targets and parts of the trials' designs are assumed.
  - The growth models lack in-situ disease, so they understate overdiagnosis, and probably benefit.
  - Every model predicts far too few interval cancers in the UK Age trial.
report: {setting: United States, perspective: "the payer: direct medical costs"}
seed: 1

# Results are per 1000 of the women who are alive and undiagnosed at start_age.
population:
  size: 1000000
  start_age: 40
  end_age: 100
  life_table: us-2017-other-causes    # for your own, write {file: my-life-table.csv}

# Yearly rates. Measures that end in _discounted use them; all others are plain.
discount: {costs: 0.03, effects: 0.03}

# $name stands for a parameter. These distributions are priors, and all are our assumptions. Those of
# the growth models are centred on their published values. Each model gets a posterior of its own.
parameters:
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

# Each model is one view of how the disease runs unscreened. Every model meets every strategy.
models:
  # Cancers pass from stage to stage at yearly rates. Some in-situ disease never progresses.
  staged:
    label: stage by stage
    plugin: multistate
    engine: cohort                    # exact; without this line, women are simulated one by one
    params:
      incidence: &incidence {builtin: us-incidence, times: $scale}    # or {file: mine.csv, times: $scale}
      states:
        indolent: {start: $start.indolent}
        in_situ: {start: $start.in_situ, next: {local: $in_situ_local, clinical: $in_situ_clinical}}
        local: {start: $start.local, next: {regional: $local_regional, clinical: $local_clinical}}
        regional: {next: {distant: $regional_distant, clinical: $regional_clinical}}
        distant: {next: {clinical: 4}}                                # assumed
    # Wherever a number can vary it takes a lookup: by_age, by_state, by_round and others, nested at will.
    stages:
      in_situ: {by_state: {indolent: 1, in_situ: 1, default: 0}}
      local: {by_state: {local: 1, default: 0}}
      regional: {by_state: {regional: 1, default: 0}}
      distant: {by_state: {distant: 1, default: 0}}
    calibrate: &calibrate {to: [seer-1975, seer-2015, bcsc, europe], result: calibrated}

  # The structure of Ryser et al. 2022, refitted: most cancers surface after an exponential time, and a few never do.
  # A screen shifts the stage. The published estimates do not fit this evidence: see the scenario papers-us.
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

  # Tumours grow continuously, and their size decides detection and stage (Weedon-Fekjær et al. 2008).
  # This model and the next have no in-situ disease, so they understate overdiagnosis.
  logistic:
    label: logistic growth
    plugin: growth
    params:
      <<: &growth {incidence: *incidence, spread_size: $spread_size, spread_power: $spread_power, distant_power: $distant_power}
      law: logistic
      log_rate_mean: $log_rate_mean
    test:                             # a model's own test replaces the shared one
      plugin: growth
      params:
        half_size: {by_age: {0: $logistic_half_under_50, 50: $logistic_half}}
        specificity: {builtin: us-specificity}
    calibrate: *calibrate

  # The same with the law of Syriopoulou et al. 2021, under which fast tumours are larger at symptoms.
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

# What the models share. Each can be replaced in its line, for another country.
test:
  plugin: standard
  params:
    sensitivity: {by_age: {0: $sensitivity_under_50, 50: $sensitivity}}
    specificity: {builtin: us-specificity}
survival: {builtin: us-survival}      # SEER before screening, with today's treatments
cost: {builtin: us-prices}            # Bansal et al. 2020, in US dollars of an unknown year
outcomes: {builtin: us-utilities}

evidence:
  # The models are calibrated to these. The intervals of their rows are our assumptions.
  seer-1975: {builtin: seer-1975, size: 200000}
  seer-2015: {builtin: seer-2015, size: 100000}
  bcsc: {builtin: bcsc, size: 200000}
  europe: {builtin: europe, size: 400000}
  # The trials are held out: nothing was chosen by their results.
  hip: hip
  malmo: malmo
  two-county: two-county
  stockholm: stockholm
  gothenburg: gothenburg
  cnbss: cnbss
  uk-age: uk-age

# B is biennial and A annual, as CISNET names them (Mandelblatt et al. 2009). `to` is included if a
# screen falls on it. Ages may also be a list, as [45, {from: 50, to: 74, every: 2}], and a strategy
# may add `attendance: 0.8`. The strategy `none`, without screening, always exists.
strategies:
  B60-69: {ages: {from: 60, to: 69, every: 2}}
  B55-69: {ages: {from: 55, to: 69, every: 2}}
  B50-69: {ages: {from: 50, to: 69, every: 2}}
  B50-74: {ages: {from: 50, to: 74, every: 2}}
  B45-69: {ages: {from: 45, to: 69, every: 2}}
  B45-74: {ages: {from: 45, to: 74, every: 2}}
  B40-69: {ages: {from: 40, to: 69, every: 2}}
  B40-74: {ages: {from: 40, to: 74, every: 2}}
  B40-79: {ages: {from: 40, to: 79, every: 2}}
  A50-69: {ages: {from: 50, to: 69, every: 1}}
  A50-74: {ages: {from: 50, to: 74, every: 1}}
  A40-69: {ages: {from: 40, to: 69, every: 1}}
  A40-74: {ages: {from: 40, to: 74, every: 1}}
