# Optimised US schedules beside CISNET's 20 strategies (Bansal et al. 2020, Figures S5 and S7).
#
# In report.html, the simulation's efficiency frontiers are Figure S7, and the plots of the analysis
# `cisnet` are Figure S5. B is biennial and A annual.
version: 1
name: Optimised schedules and CISNET's strategies
question: Do optimised schedules give more for their cost than screening at fixed intervals?
report:                               # each optimised schedule beside the even one with as many screens
  analyses: []
  strategies: [best-10, B50-69, best-15, B40-69, best-20, A50-69]
  measures: [life_years_gained, extra_cost, false_positives]

analyses:
  calibration:
    plugin: bansal2020
    method: calibrate
    params: {country: us, life_table: us-2010-2015}

  # CISNET's strategies start at 40, so these do too.
  optimal:
    label: the best schedules
    plugin: bansal2020
    method: optimize
    params: {rates: {from: calibration.rates}, life_table: us-2010-2015, first_age: 40, max_screens: 20}

  # cisnet-2009.csv has six models' life-years gained per 1000 women (Mandelblatt et al. 2009). They
  # are drawn beside the paper's yearly matrices, and nothing is fitted to them.
  cisnet:
    label: CISNET's strategies
    plugin: bansal2020
    method: evaluate
    data: {other_models: cisnet-2009.csv}
    params:
      rates: {from: calibration.rates}
      life_table: us-2010-2015
      schedules:
        B60-69: &B60-69 {from: 60, to: 69, every: 2}
        B55-69: &B55-69 {from: 55, to: 69, every: 2}
        B50-69: &B50-69 {from: 50, to: 69, every: 2}
        B50-74: &B50-74 {from: 50, to: 74, every: 2}
        B45-69: &B45-69 {from: 45, to: 69, every: 2}
        B50-79: &B50-79 {from: 50, to: 79, every: 2}
        B40-69: &B40-69 {from: 40, to: 69, every: 2}
        B50-84: &B50-84 {from: 50, to: 84, every: 2}
        B40-79: &B40-79 {from: 40, to: 79, every: 2}
        B40-84: &B40-84 {from: 40, to: 84, every: 2}
        A60-69: &A60-69 {from: 60, to: 69, every: 1}
        A55-69: &A55-69 {from: 55, to: 69, every: 1}
        A50-69: &A50-69 {from: 50, to: 69, every: 1}
        A50-74: &A50-74 {from: 50, to: 74, every: 1}
        A45-69: &A45-69 {from: 45, to: 69, every: 1}
        A50-79: &A50-79 {from: 50, to: 79, every: 1}
        A50-84: &A50-84 {from: 50, to: 84, every: 1}
        A40-69: &A40-69 {from: 40, to: 69, every: 1}
        A40-79: &A40-79 {from: 40, to: 79, every: 1}
        A40-84: &A40-84 {from: 40, to: 84, every: 1}

# The simulation runs in continuous time, per 1000 women aged 40, and charges a false positive its own
# work-up only, so its figures differ from those of the analyses. Like the paper's, they are undiscounted.
engine: cohort
population: {start_age: 40, end_age: 100, life_table: us-2010-2015}
discount: {costs: 0, effects: 0}
decision:
  frontiers:
    - {cost: extra_cost_discounted, effect: qalys_gained_discounted}
    - {cost: screens, effect: life_years_gained}

models:
  # The paper's two-step rates, for which the schedules were optimised.
  two-step:
    label: the paper's calibration
    plugin: bansal2020
    params: {rates: {from: calibration.rates}}
  # Rates that give the incidence and stage shares in continuous time. More of its cancers are found
  # late without screening, so a few screens save more treatment than they cost.
  consistent:
    label: calibrated in continuous time
    plugin: bansal2020
    params: {country: us}

test: {plugin: bansal2020}
cost: {plugin: bansal2020}

strategies:
  # The best schedules with so many screens. The Markov decision process's are optimal.mdp_10 and so on.
  best-3: {ages: {from: optimal.best_3}, label: the best 3 screens}
  best-5: {ages: {from: optimal.best_5}, label: the best 5 screens}
  best-8: {ages: {from: optimal.best_8}, label: the best 8 screens}
  best-10: {ages: {from: optimal.best_10}, label: the best 10 screens}
  best-12: {ages: {from: optimal.best_12}, label: the best 12 screens}
  best-15: {ages: {from: optimal.best_15}, label: the best 15 screens}
  best-18: {ages: {from: optimal.best_18}, label: the best 18 screens}
  best-20: {ages: {from: optimal.best_20}, label: the best 20 screens}
  mdp-10: {ages: {from: optimal.mdp_10}}
  mdp-15: {ages: {from: optimal.mdp_15}}
  mdp-20: {ages: {from: optimal.mdp_20}}
  B60-69: {ages: *B60-69}
  B55-69: {ages: *B55-69}
  B50-69: {ages: *B50-69}
  B50-74: {ages: *B50-74}
  B45-69: {ages: *B45-69}
  B50-79: {ages: *B50-79}
  B40-69: {ages: *B40-69}
  B50-84: {ages: *B50-84}
  B40-79: {ages: *B40-79}
  B40-84: {ages: *B40-84}
  A60-69: {ages: *A60-69}
  A55-69: {ages: *A55-69}
  A50-69: {ages: *A50-69}
  A50-74: {ages: *A50-74}
  A45-69: {ages: *A45-69}
  A50-79: {ages: *A50-79}
  A50-84: {ages: *A50-84}
  A40-69: {ages: *A40-69}
  A40-79: {ages: *A40-79}
  A40-84: {ages: *A40-84}
