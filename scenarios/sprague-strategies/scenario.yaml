# Six-year risk of screen-detected DCIS (Sprague et al. 2023) beside the simulated harms of each strategy.
#
# The risk comes from a regression on age and interval, not from the simulated disease. Its default
# model is DERIVED from the paper's tables: it is not the authors' model, and not for clinical use.
version: 1
name: DCIS risk by strategy
question: How often does each strategy find ductal carcinoma in situ (DCIS)?
engine: cohort

population: {start_age: 40, end_age: 100, life_table: us-2012}

models:
  ryser: {plugin: ryser2022}

test:
  plugin: standard
  params: {sensitivity: 0.814, specificity: 0.9}   # the specificity is for illustration

outcomes:
  - plugin: standard
  # dcis_risk_6y_percent is for the first six years of a strategy, dcis_risk_last_6y_percent for the last.
  # For women of your own, add  params: {women: women.csv}
  - plugin: sprague2023

strategies:
  A40-74: {ages: {from: 40, to: 74, every: 1}}
  B40-74: {ages: {from: 40, to: 74, every: 2}}
  B50-74: {ages: {from: 50, to: 74, every: 2}}
  T50-74: {ages: {from: 50, to: 74, every: 3}}
  # The model knows intervals of 1, 2 and 3 years, so this strategy has no DCIS risk.
  every-18-months: {ages: {from: 50, to: 74, every: 1.5}}
