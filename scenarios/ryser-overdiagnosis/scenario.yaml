# How many screen-detected breast cancers are overdiagnosed, at the estimates of Ryser et al. 2022.
#
# The paper's closed form is worked out first, and then the same model runs on both engines.
# These are point values and an all-cause life table. The paper averages over its posterior and
# leaves breast cancer deaths out of its life table, so its figures are a little different.
version: 1
name: Overdiagnosis in the progressive-indolent mixture
question: What share of the cancers that screening finds would never have troubled the woman?
seed: 1

analyses:
  mixture:
    label: at the published estimates
    plugin: ryser2022
    method: overdiagnosis
    # For intervals, replace the four point values by draws:  data: {posterior: draws.csv}
    params:
      onset: {by_age: {0: 0, 40: 0.00174, 55: 0.00288, 65: 0.00352}}
      indolent_fraction: 0.045
      mean_sojourn: 6.6
      sensitivity: 0.814
      life_table: us-2012
      schedules:
        biennial: {from: 50, to: 74, every: 2}
        annual: {from: 50, to: 74, every: 1}

  # The paper's variant without indolent cancers. Its onset hazards are not printed, so the
  # mixture's stand in for them; a share overdiagnosed depends little on their level.
  progressive_only:
    label: if every cancer progresses
    plugin: ryser2022
    method: overdiagnosis
    params:
      onset: {by_age: {0: 0, 40: 0.00174, 55: 0.00288, 65: 0.00352}}
      indolent_fraction: 0
      mean_sojourn: 7.1
      sensitivity: 0.819
      life_table: us-2012
      schedules:
        biennial: {from: 50, to: 74, every: 2}

population: {size: 2000000, start_age: 50, end_age: 120, life_table: us-2012}

# Without params, the natural history is the published one, as in the analysis `mixture`.
models:
  exact: {plugin: ryser2022, engine: cohort}
  simulated: {plugin: ryser2022, engine: microsim}

# The paper has no false positives.
test:
  plugin: standard
  params: {sensitivity: 0.814, specificity: 1}

outcomes:
  - plugin: standard

strategies:
  biennial: {ages: {from: 50, to: 74, every: 2}}
  annual: {ages: {from: 50, to: 74, every: 1}}
