# The figures of Heggland et al. 2023, worked out again from its printed tables.
#
# `sojourn verify heggland2023` sets these results beside the paper's.
version: 1
name: Heggland et al. 2023, from the printed tables
question: What share of the breast cancers found by Norway's screening programme would never have surfaced by 85?
report: {analyses: [table_s2, table_s4]}

analyses:
  # All carcinomas, from the coefficients of Table S.2, which are built in. The paper has 15.7%.
  table_s2:
    label: all carcinomas
    plugin: heggland2023
    method: excess
    params:
      cohort: 1969
      year: 2019
      screen_detected_share: 0.68   # of the cancers at ages 50 to 69
      # follow_up_age: 80           # an earlier end leaves more lead time in the estimate

  # Invasive cancers alone. table-s3.csv is the paper's Table S.3; put your own in its place.
  table_s4:
    label: invasive cancers alone
    plugin: heggland2023
    method: excess
    data: {incidence: table-s3.csv}
    params: {screen_detected_share: 0.63}

  # Is it safe to put the screened share of a cell into a log-linear model? For your own situation:
  #   params: {cases: {mine: {relative_risk: 3, shares: [0, 0, 0.5, 1, 0.5]}}}
  table_s1:
    label: the bias of the approximation
    plugin: heggland2023
    method: bias
