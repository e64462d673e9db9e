# Six-year risk of screen-detected DCIS by screening interval, for five made-up women and as in eTables 1-4 of Sprague et al. 2023.
#
# The paper gives no coefficients. The default model is DERIVED from its published tables: it is
# not the authors' model, and not for clinical use. To use a fit of your own, see sprague-screens.
version: 1
name: Six-year risk of screen-detected DCIS
question: How much more DCIS does annual screening find than biennial or triennial?
report: {analyses: [etables]}

analyses:
  # analyses/women/risks.csv has each woman's probability under each interval. Add rows to women.csv.
  women:
    label: five made-up women
    plugin: sprague2023
    method: predict
    data: {women: women.csv}

  # analyses/etables/risk_by_group.csv has the layout of eTables 1-4. `sojourn verify sprague2023`
  # sets it beside them, and says which cells the default was derived from.
  etables:
    label: women aged 40 to 74
    plugin: sprague2023
    method: tables
    params:
      formula: printed   # as in the paper; `standard` also allows for competing events in earlier rounds
