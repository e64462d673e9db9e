# Three assumptions about progression, at one incidence.
#
# Each model is given the registry's incidence in place of a rate of onset, and solves for the onset
# that meets it. So the models differ in what screening can find, and not in how much cancer there is.
# The progression rates and the sensitivity are invented.
version: 1
name: What if the disease runs otherwise?
question: How far do the benefits and harms of screening hang on how the disease progresses?
caveats:
  - The rates of progression and the test's sensitivity are invented.
engine: cohort
population: {size: 4000000, start_age: 40, life_table: us-2017-other-causes}

models:
  base:
    label: all progress
    plugin: multistate
    params:
      incidence: {builtin: us-incidence}      # SEER, 1975-1979; for your own, write {file: incidence.csv}
      states:
        in_situ: {start: 1, next: {local: 0.5}}
        local: &local {next: {regional: 0.35, clinical: 0.35}}
        regional: &regional {next: {clinical: 1}}

  # Three in ten in-situ cancers never progress. More must then begin, to give the same incidence.
  indolent:
    label: some are indolent
    plugin: multistate
    params:
      incidence: {builtin: us-incidence}
      states:
        indolent: {start: 0.3}
        in_situ: {start: 0.7, next: {local: 0.5}}
        local: *local
        regional: *regional
    stages:                                   # a pathologist cannot tell the two kinds apart
      in_situ: {by_state: {indolent: 1, in_situ: 1, default: 0}}
      local: {by_state: {local: 1, default: 0}}
      regional: {by_state: {regional: 1, default: 0}}

  # The same mean time in situ as in the base, but it is seldom very short or very long.
  steady:
    label: a steady time in situ
    plugin: multistate
    engine: microsim                          # a dwell time needs it
    params:
      incidence: {builtin: us-incidence}
      states:
        in_situ: {start: 1, dwell: {distribution: weibull, shape: 3, mean: 2}, exits: {local: 1}}
        local: *local
        regional: *regional

test:
  plugin: standard
  params:
    sensitivity: {by_state: {local: 0.85, regional: 0.85, default: 0.5}}
    specificity: {builtin: us-specificity}
survival: {builtin: us-survival}

# The incidence is met by construction, so it is no test. What screening finds is one.
evidence:
  europe: europe

strategies:
  biennial: {ages: {from: 50, to: 74, every: 2}}
  annual: {ages: {from: 50, to: 74, every: 1}}
