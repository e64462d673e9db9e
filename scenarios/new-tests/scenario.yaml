# Named tests: tomosynthesis for all, or MRI for dense breasts, beside current practice.
#
# Each figure has its source beside it. Those marked invented are there to teach the format, and
# so the answer is no evidence about these tests.
version: 1
name: Tomosynthesis for all, or MRI for dense breasts?
question: Is either new test worth its cost beside digital mammography every two years from 50 to 74?
report: {setting: United States, perspective: "the payer: direct medical costs"}
engine: cohort
population:
  start_age: 50
  life_table: us-2017-other-causes
  groups: {not_dense: 0.54, dense: 0.46}
  source: {groups: "Sprague et al. 2014, at ages 50-54"}
discount: 0.03

parameters:
  tomosynthesis_sensitivity: {distribution: triangular, min: 0.83, mode: 0.87, max: 0.91, range: [0.83, 0.91], source: invented}
  mri_sensitivity: {distribution: triangular, min: 0.9, mode: 0.95, max: 0.98, range: [0.9, 0.98], source: invented, label: sensitivity with MRI}
  tomosynthesis_price: {distribution: triangular, min: 100, mode: 120, max: 170, range: [100, 170], source: invented}
  mri_price: {distribution: triangular, min: 300, mode: 500, max: 800, range: [300, 800], source: invented, label: price with MRI}
uncertainty: {draws: 200}

# The report sets every strategy beside the comparator, and increments.csv has the differences.
decision:
  comparator: current
  willingness_to_pay: 100000
  frontiers: [{cost: extra_cost_discounted, effect: qalys_gained_discounted}]

models:
  staged:
    plugin: multistate
    source: {incidence: the factors are invented, states: invented}
    params:
      # SEER, 1975-1979. The factors for today and for density are invented.
      incidence: {builtin: us-incidence, times: {by_group: {not_dense: 1.3, dense: 1.7}}}
      states:
        indolent: {start: 0.07}
        in_situ: {start: 0.35, next: {local: 0.95, clinical: 0.12}}
        local: {start: 0.58, next: {regional: 0.44, clinical: 0.39}}
        regional: {next: {distant: 0.17, clinical: 0.89}}
        distant: {next: {clinical: 4}}
    # Survival, prices and utilities see the stage. An indolent cancer is diagnosed as in situ.
    stages:
      in_situ: {by_state: {indolent: 1, in_situ: 1, default: 0}}
      local: {by_state: {local: 1, default: 0}}
      regional: {by_state: {regional: 1, default: 0}}
      distant: {by_state: {distant: 1, default: 0}}

survival: {builtin: us-survival}            # SEER before screening, with today's treatments

tests:
  digital:
    plugin: standard
    source:
      sensitivity: invented
      specificity: Breast Cancer Surveillance Consortium, 2007-2013
      biopsy: &hubbard derived from Hubbard et al. 2011
    params:
      sensitivity: {by_group: {not_dense: 0.86, dense: 0.78}}
      specificity: 0.889
      biopsy: &biopsy {by_round: {1: 0.153, 2: 0.104}}
  tomosynthesis:
    plugin: standard
    source: {specificity: Lee et al. 2023, biopsy: *hubbard}
    params: {sensitivity: $tomosynthesis_sensitivity, specificity: 0.922, biopsy: *biopsy}
  with_mri:                                 # a mammogram and an MRI at one visit are one test
    plugin: standard
    source: {specificity: "that of MRI: Lee et al. 2017", biopsy: invented}
    params: {sensitivity: $mri_sensitivity, specificity: 0.83, biopsy: 0.25}

# 0.9 x 0.75 is the 67.5% who reported a mammogram in the last two years (NHIS 2019). The split is invented.
strategies:
  current: &current
    label: digital mammography
    ages: {from: 50, to: 74, every: 2}
    test: digital
    attendance: 0.75
    never_attend: 0.1
  tomosynthesis: {<<: *current, test: tomosynthesis, label: tomosynthesis for all}
  mri_if_dense: {<<: *current, test: {by_group: {dense: with_mri, default: digital}}, label: MRI if dense}
  alternate_mri_if_dense:
    label: MRI every other round if dense
    attendance: 0.75
    never_attend: 0.1
    rounds:                                 # at one age, the later entry replaces the earlier
      - {ages: {from: 50, to: 74, every: 2}, test: digital}
      - {ages: {from: 50, to: 74, every: 4}, test: {by_group: {dense: with_mri, default: digital}}}

cost:
  plugin: standard
  source: {default: Bansal et al. 2020, benign_biopsy: invented}
  params:
    currency: USD
    screen: {by_test: {digital: 81.35, tomosynthesis: $tomosynthesis_price, with_mri: $mri_price}}
    false_positive: {by_age: {50: 271.61, 65: 272.35, 75: 280.52}}
    benign_biopsy: 1000
    work_up: {by_age: {50: 2053.74, 65: 2065.13, 75: 1741.3}}
    treatment: {by_state: {in_situ: 13055, local: 13055, regional: 24682, distant: 38119}}
    terminal: {by_state: {in_situ: 35335, local: 35335, regional: 41825, distant: 58665}}

outcomes:
  - plugin: standard
    source:
      healthy_utility: EQ-5D, in Fryback et al. 2007
      utility: invented for two years, then Raftery 2011
      false_positive_disutility: about 5% for 0.2 years, after Raftery 2011
      benign_biopsy_disutility: invented
    params:
      healthy_utility: {by_age: {45: 0.87, 55: 0.84, 75: 0.82}}
      utility: {by_years_since_diagnosis: {0: 0.8, 2: 0.94}}
      false_positive_disutility: 0.008
      benign_biopsy_disutility: 0.005
