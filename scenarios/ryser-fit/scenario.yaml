# Fit the mixture of Ryser et al. 2022 to synthetic screening histories, check it, and use its draws.
#
# The histories are SYNTHETIC: they are simulated from the model `truth` below. For your own, replace
# each {from: synthetic.histories} by the path of a file with the columns id, age and event, and
# remove `exports` and the model `truth`. analyses/synthetic/histories.csv in the result shows the layout.
version: 1
name: Fitting the mixture to synthetic screening histories
question: What do screening records say of sojourn time, sensitivity and overdiagnosis?
report:
  analyses: [fit, overdiagnosis, check]
  strategies: [biennial]              # the others only make the synthetic records
  measures: [overdiagnosis_percent]
engine: cohort
# Try other seeds: even this many women pin the indolent fraction down only loosely, and with some
# seeds its interval misses the truth.
seed: 1

# The women take the strategies in turn. Cancers are recorded for 1.5 years after the last invitation.
exports:
  synthetic: {model: truth, strategy: [from50, from58, from66], size: 20000, follow_up: 1.5}

analyses:
  # Where does the onset hazard change? Without `sets`, the paper's six are compared.
  choice:
    label: ages at which onset changes
    plugin: ryser2022
    method: compare_changepoints
    data: {histories: {from: synthetic.histories}}
    params:
      sets: {constant: [40], rising: [40, 55, 65]}

  fit:
    label: the fit
    plugin: ryser2022
    method: fit
    data: {histories: {from: synthetic.histories}}
    params:
      changepoints: {from: choice.changepoints}   # the best set; or write the ages
      chains: 2
      # The priors are the paper's. For others:
      # priors: {sensitivity: {mean: 0.8, sd: 0.1}, indolent_fraction: {alpha: 1, beta: 4}}
      # For a first look, without draws:
      # algorithm: maximum_likelihood

  # Does the fit reproduce the cancers of each round?
  check:
    label: a check of the fit
    plugin: ryser2022
    method: predictive_check
    data: {histories: {from: synthetic.histories}, posterior: {from: fit.posterior}}

  overdiagnosis:
    plugin: ryser2022
    method: overdiagnosis
    data: {posterior: {from: fit.posterior}}
    params:
      life_table: us-2012
      schedules: {biennial: {from: 50, to: 74, every: 2}}

population: {start_age: 50, end_age: 120, life_table: us-2012}

# In each draw of the simulation, all that comes from `fit` is one row of its posterior.
uncertainty: {draws: 100}

models:
  truth:
    label: the truth behind the records
    plugin: ryser2022
    test: {plugin: standard, params: {sensitivity: 0.814, specificity: 1}}
  fitted:
    label: as fitted
    plugin: ryser2022
    params: {from: fit.natural_history}
    test: {plugin: standard, params: {sensitivity: {from: fit.sensitivity}, specificity: 1}}

outcomes:
  - plugin: standard

strategies:
  biennial: {ages: {from: 50, to: 74, every: 2}}
  from50: {ages: {from: 50, to: 56, every: 2}}
  from58: {ages: {from: 58, to: 64, every: 2}}
  from66: {ages: {from: 66, to: 72, every: 2}}
