# Overdiagnosis from a synthetic cancer registry during a staggered roll-out, as in Heggland et al. 2023.
#
# Counties begin to screen in different years, which tells screening from age, period and cohort.
# Screening first raises incidence and later lowers it; the excess left at 85 is non-progressive.
version: 1
name: Overdiagnosis in a synthetic registry
question: What share of screen-detected cancers would never have surfaced by 85?
seed: 1

analyses:
  # SYNTHETIC data, drawn from the paper's coefficients. Compare true_nonprogressive_percent with
  # the fits below.
  generated:
    label: the synthetic registry
    plugin: heggland2023
    method: simulate
    params: {women: 18000}   # ten times the size of Norway's registry; with 1800 the standard error is 6 points

  fit:
    label: the paper's model
    plugin: heggland2023
    method: fit
    # For your own data, write  registry: registry.csv  and  rollout: rollout.csv,  with the columns
    # of the two files in analyses/generated/ of the result. Without a roll-out, the registry may
    # have the shares scr1, scr2, scr3 and scr_prev itself; with neither, the fit is plain
    # age-period-cohort.
    data:
      registry: {from: generated.synthetic_registry}
      rollout: {from: generated.synthetic_rollout}
    params:
      # The programme is the roll-out's. If yours has only the dates, or you have none, say what it is:
      # screening_ages: {from: 50, to: 69}
      # interval: 2
      follow_up_age: 85
      screen_detected_share: 0.68   # of the cancers at the screening ages; take it from your programme

  # A check of the paper's choices: shares as an exact mixture, and a stiffer curve after screening.
  sensitivity:
    label: with an exact mixture and other knots
    plugin: heggland2023
    method: fit
    data:
      registry: {from: generated.synthetic_registry}
      rollout: {from: generated.synthetic_rollout}
    params:
      exposure: mixture
      splines: {prev_time: {knots: [2, 5]}}
      screen_detected_share: 0.68
