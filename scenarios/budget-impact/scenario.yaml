# Mixed ages: the ten-year budget impact of starting at 40, in a population that is already screened.
#
# Each figure has its source beside it. Those marked invented are there to teach the format.
version: 1
name: The budget impact of starting at 40
question: What would it cost over ten years to invite women from 40, or from 45, in place of 50?
report: {setting: a made-up population with US rates, perspective: "the payer: direct medical costs"}
engine: cohort
population:
  source: {entry: invented}
  entry: {file: women.csv}                  # each age group stands for the middles of its years
  women: 1000000                            # for the report's totals; the files stay per 1000
  follow_up: 10                             # years from her entry
  screened_before: current                  # under every strategy, she has had these invitations until now
  life_table: us-2017-other-causes

decision:
  comparator: current
  frontiers: [{cost: extra_cost, effect: deaths_averted}]

models:
  staged:
    plugin: multistate
    source: {incidence: the factor is invented, states: invented}
    params:
      incidence: {builtin: us-incidence, times: 1.5}
      states:
        in_situ: {start: 0.4, next: {local: 0.6, clinical: 0.1}}
        local: {start: 0.6, next: {regional: 0.44, clinical: 0.39}}
        regional: {next: {distant: 0.17, clinical: 0.89}}
        distant: {next: {clinical: 4}}

survival: {builtin: us-survival}            # SEER before screening, with today's treatments

test:
  plugin: standard
  source: {sensitivity: invented, specificity: Hubbard et al. 2011, biopsy: derived from Hubbard et al. 2011}
  params:
    sensitivity: {by_age: {40: 0.7, 50: 0.84}}
    # Her round carries on from the screens before her entry, so only newcomers have a first screen.
    specificity: {by_round: {1: 0.837, 2: 0.904}}
    biopsy: {by_round: {1: 0.153, 2: 0.104}}

# An invitation before her entry, or after her ten years, is skipped.
# 0.9 x 0.75 is the 67.5% who reported a mammogram in the last two years (NHIS 2019). The split is invented.
strategies:
  current: &current {ages: {from: 50, to: 74, every: 2}, attendance: 0.75, never_attend: 0.1, label: starting at 50}
  from_45: {<<: *current, ages: [45, 47.5, {from: 50, to: 74, every: 2}], label: starting at 45}
  from_40: {<<: *current, ages: {from: 40, to: 74, every: 2}, label: starting at 40}

cost:
  plugin: standard
  source: {default: Bansal et al. 2020, benign_biopsy: invented, yearly_care: invented}
  params:
    currency: USD
    screen: 81.35
    false_positive: {by_age: {40: 229.16, 50: 271.61, 65: 272.35, 75: 280.52}}
    benign_biopsy: 1000
    work_up: {by_age: {40: 2187.89, 50: 2053.74, 65: 2065.13, 75: 1741.3}}
    treatment: {by_state: {in_situ: 13055, local: 13055, regional: 24682, distant: 38119}}
    yearly_care: {by_years_since_diagnosis: {0: 2000, 5: 500}}
    terminal: {by_state: {in_situ: 35335, local: 35335, regional: 41825, distant: 58665}}
