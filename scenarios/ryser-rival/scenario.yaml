# Fit the mixture to another model's synthetic histories, and set its overdiagnosis beside the truth.
#
# Real records never say which cancers were overdiagnosed; a simulation does. Here the women's disease
# follows Bansal et al. 2020, which has four stages and no indolent cancer. The analyst sees only their
# SYNTHETIC screening histories, and fits the mixture of Ryser et al. 2022.
#
# Compare the two rows of summary.csv with the strategy `biennial` and the measure overdiagnosis_percent:
#   model `truth`      what happens: about 8% of the screen-detected cancers
#   model `estimated`  what the analyst would report: about 16%
# The estimate's interval allows for chance in the records, but not for fitting the wrong model. A
# median across these two models means nothing, and `estimated` has no false positives because the fit
# says nothing of them. Any other natural history, such as a multistate one, can be the truth.
version: 1
name: The mixture, fitted to synthetic histories from a rival model
question: If the disease does not follow the mixture, does the mixture still find its overdiagnosis?
report:
  analyses: [check]
  strategies: [biennial]              # the others only make the synthetic records
  measures: [overdiagnosis_percent]
engine: cohort
seed: 1

exports:
  synthetic: {model: truth, strategy: [from50, from58, from66], size: 60000, follow_up: 1.5}

analyses:
  fit:
    label: the fit
    plugin: ryser2022
    method: fit
    data: {histories: {from: synthetic.histories}}
    params: {changepoints: [40, 55, 65], chains: 2}

  # Would the analyst notice that the model is wrong?
  check:
    label: a check of the fitted mixture
    plugin: ryser2022
    method: predictive_check
    data: {histories: {from: synthetic.histories}, posterior: {from: fit.posterior}}

  # The closed form splits the estimate into its indolent and progressive parts.
  overdiagnosis:
    plugin: ryser2022
    method: overdiagnosis
    data: {posterior: {from: fit.posterior}}
    params:
      life_table: us-2012
      end_age: 100
      schedules: {biennial: {from: 50, to: 74, every: 2}}

population: {start_age: 50, end_age: 100, life_table: us-2012}

uncertainty: {draws: 100}

models:
  truth:
    label: the truth, which has four stages
    plugin: bansal2020
    params: {country: us}
    test: {plugin: bansal2020}
  estimated:
    label: the fitted mixture
    plugin: ryser2022
    params: {from: fit.natural_history}
    # The fit says nothing of false positives.
    test: {plugin: standard, params: {sensitivity: {from: fit.sensitivity}, specificity: 1}}

outcomes:
  - plugin: standard

strategies:
  biennial: {ages: {from: 50, to: 74, every: 2}}
  # The women of the export take these in turn.
  from50: {ages: {from: 50, to: 56, every: 2}}
  from58: {ages: {from: 58, to: 64, every: 2}}
  from66: {ages: {from: 66, to: 72, every: 2}}
