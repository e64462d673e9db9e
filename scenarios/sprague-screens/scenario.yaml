# A risk model for screen-detected DCIS, imputed, fitted and validated on synthetic screens as in Sprague et al. 2023.
version: 1
name: A DCIS risk model from synthetic screens
question: How well do interval and risk factors predict screen-detected DCIS?
report: {analyses: [fit]}
seed: 1

analyses:
  # SYNTHETIC screens, with missing values. The paper has 3.2 million; these few have 100 times
  # the odds of DCIS, so that there are cases enough to fit. Their risks are far above real ones.
  generated:
    label: the synthetic screens
    plugin: sprague2023
    method: simulate
    params: {screens: 8000, odds_multiplier: 100}

  fit:
    label: the fit
    plugin: sprague2023
    method: fit
    # For your own data, write  screens: screens.csv,  with the columns of
    # analyses/generated/synthetic_screens.csv in the result.
    data:
      screens: {from: generated.synthetic_screens}
      target: {from: generated.synthetic_target}   # reweights the tables of risk; optional
    params:
      imputations: 3   # to be quick; the paper and the default have 20
      folds: 5
      # Left out, `terms` are the paper's. Your own may name any column:
      # terms: [age, age2, interval, menopause*bmi, density, age:density]
      competing_terms: [age, age2, interval]   # too few events here for all the paper's terms
      # Each is added to the model in turn: see tests.csv. The paper tests [menopause, age, age2],
      # which stands for the interactions of each with every risk factor.
      test_interactions: [age:family_history, menopause:density]
      fractional_polynomials: [age]   # is a quadratic enough? The paper checks [age, year]

  # The risks of a table of women, from that fit.
  women:
    label: three made-up women
    plugin: sprague2023
    method: predict
    data:
      women: women.csv   # made up
      model: {from: fit.models}
