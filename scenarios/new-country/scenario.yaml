# Calibrate a model for a new country, from its life table, its registry and its screening programme.
#
# THE DATA ARE SYNTHETIC. The country is invented: its life table and incidence follow smooth curves, and
# its counts were drawn once from this model at the values below. Put your own files in their place.
version: 1
name: A new country (synthetic data)
question: What would screening from 45 add to a programme from 50, in a model fitted to this country's records?
caveats:
  - The country's records are synthetic, and US survival stands in for its own.
engine: cohort
population: {start_age: 40, life_table: {file: life-table.csv}}

# Each distribution is a prior. A calibration does not read `value`: here it is the truth behind the counts.
parameters:
  local_regional: {value: 0.35, distribution: lognormal, meanlog: -1, sdlog: 0.8, label: rate from local to regional}
  local_clinical: {value: 0.25, distribution: lognormal, meanlog: -1, sdlog: 0.8, label: rate from local to symptoms}
  regional_clinical: {value: 1.2, distribution: lognormal, meanlog: 0, sdlog: 0.8, label: rate from regional to symptoms}
  sensitivity: {value: 0.78, distribution: beta, shape1: 4, shape2: 2}
uncertainty: {draws: 200}                     # from the posterior

models:
  staged:
    plugin: multistate
    params:
      incidence: {file: incidence.csv}        # before screening; it is met at every setting of the others
      states:
        local: {start: 1, next: {regional: $local_regional, clinical: $local_clinical}}
        regional: {next: {clinical: $regional_clinical}}
    calibrate: {to: [registry, programme]}

test: {plugin: standard, params: {sensitivity: $sensitivity, specificity: 0.96}}
survival: {builtin: us-survival}              # a stand-in: use the country's own if it has one

evidence:
  registry: {observations: stages.csv}        # under the population and the strategies of this manifest
  programme:
    population: {entry: {52: 1, 57: 1, 62: 1}, follow_up: 6}
    strategies:
      invited: {years: [0, 2, 4], attendance: 0.75}
    observations: programme.csv
  trial: uk-age                               # real, built in, and held out

decision: {comparator: from_50}
strategies:
  from_50: {ages: {from: 50, to: 69, every: 2}, attendance: 0.75, label: screening from 50}
  from_45: {ages: [45, 47.5, {from: 50, to: 69, every: 2}], attendance: 0.75, label: screening from 45}
