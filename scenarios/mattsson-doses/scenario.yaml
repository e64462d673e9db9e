# How much dose can screening at 40-49 afford? The high-dose cases of Mattsson et al. 2000.
#
# These analyses use the built-in STAND-IN for the paper's Stockholm data. Start with the scenario
# mattsson-balance, which explains each key and has the same ages at the mean dose.
version: 1
name: Screening at 40-49 at high doses, on stand-in data for Stockholm
question: At what dose, or at how small an effect, does screening at 40-49 do net harm?

analyses:
  # The 90th percentile of dose in Swedish screening in 1994.
  dose-p90:
    label: a high dose, every 18 months
    plugin: mattsson2000
    method: balance
    params:
      phases:
        - ages: {from: 40, to: 49, every: 1.5}
          lag: 7
          reduction: 0.25
          views: 2
          dose_per_view_mgy: 1.9
          attendance: 0.8
          recall_rate: 0.05

  # The centre with the highest dose. The paper does not give its views; two fit its ratios.
  dose-highest:
    label: the highest dose, every 18 months
    plugin: mattsson2000
    method: balance
    params:
      phases:
        - ages: {from: 40, to: 49, every: 1.5}
          lag: 7
          reduction: 0.25
          views: 2
          dose_per_view_mgy: 3.2
          attendance: 0.8
          recall_rate: 0.05

  # The paper's worst case. break_even_reduction_deaths is the least effect that makes up for the
  # dose, and break_even_dose_deaths_mgy the most dose that this effect makes up for.
  annual:
    label: 3 mGy a view, every year
    plugin: mattsson2000
    method: balance
    params:
      phases:
        - ages: {from: 40, to: 49, every: 1}
          lag: 7
          reduction: 0.25
          views: 2
          dose_per_view_mgy: 3
          attendance: 0.8
          recall_rate: 0.05
      # The points at which by_dose.csv and the other curves are worked out.
      curve_reductions: [0, 0.1, 0.15, 0.2, 0.3, 0.4]
      curve_doses_mgy: [0, 20, 40, 60, 80, 100]
