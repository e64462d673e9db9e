# How far the excess-incidence estimate of Heggland et al. 2023 is from the truth, in models where the truth is known.
#
# A registry cannot tell a cancer that never surfaces from one that has not surfaced yet. In
# summary.csv, compare excess_percent_at_AGE with:
#   true_indolent_percent       screen-detected cancers that would never surface
#   true_overdiagnosed_percent  those, and the ones whose women would die of something else first
# excess_bias_indolent_at_AGE and excess_bias_overdiagnosed_at_AGE are the differences.
version: 1
name: The bias of excess incidence
question: How long must follow-up be before excess incidence measures non-progressive cancer?

engine: cohort   # exact, so that no noise hides the bias

population:
  start_age: 40
  end_age: 100
  life_table: norway-2005-2010

models:
  # Ryser et al. 2022, at the published estimates: a mean sojourn of 6.6 years.
  ryser:
    label: as in Ryser et al.
    plugin: ryser2022
  # Two made-up variants. With a short sojourn, lead time has run out by 85 ...
  short-sojourn:
    label: a short sojourn
    plugin: ryser2022
    params: {mean_sojourn: 2}
  # ... and with no indolent cancers at all, whatever excess is left is bias.
  all-progressive:
    label: all progress
    plugin: ryser2022
    params: {indolent_fraction: 0}

test:
  plugin: standard
  params: {sensitivity: 0.814, specificity: 0.97}   # specificity plays no part here

outcomes:
  - plugin: standard
  - plugin: heggland2023
    params: {follow_up_ages: [75, 80, 85, 95]}

strategies:
  B50-69: {ages: {from: 50, to: 69, every: 2}}   # Norway's programme
  B50-74: {ages: {from: 50, to: 74, every: 2}}
