# Schedules for a country of your own, from its incidence, stage shares, life table and prices.
#
# The three files and the prices are stand-ins: they hold Peru's figures. Replace them with yours,
# then:  sojourn check scenario.yaml   and   sojourn run scenario.yaml
#
#   incidence.csv   Incidence without screening, by age group (Bansal et al. 2020, Table S3). The header
#                   gives the unit, as "per 100000"; or use the columns cases and person_years. For
#                   one country of a larger file, write {file: PATH, where: {country: NAME}}.
#   stages.csv      Shares of the cancers whose stage is known (the same table). If they vary with age,
#                   give stage_shares_by_age, with the columns age, in_situ, local, regional, distant.
#   life-table.csv  Women's yearly risk of death from birth; an abridged table will do. This one is
#                   computed from United Nations, World Population Prospects 2024 (CC BY 3.0 IGO), for
#                   2010-2015, with single ages from a spline.
version: 1
name: Mammography for a new country (stand-in data)
question: With a few lifetime mammograms for each woman, at what ages should they be offered?
caveats:
  - The incidence, the stages, the life table and the prices are stand-ins. Replace them with your own.
report: {analyses: [optimal]}

analyses:
  # The paper's calibration. Read its warnings and its plots before you trust what follows.
  calibration:
    plugin: bansal2020
    method: calibrate
    data:
      incidence: incidence.csv
      life_table: &life_table {file: life-table.csv}
    params:
      stage_shares: &stages {file: stages.csv}

  # The best ages for each number of screens. Without prices, only the exact search is run.
  optimal:
    label: the best schedules
    plugin: bansal2020
    method: optimize
    params:
      rates: {from: calibration.rates}
      life_table: *life_table
      max_screens: 10
      first_age: 40
      last_age: 74
      # A false positive is charged its own work-up only; the paper's totals also add `work_up`.
      prices: &prices
        currency: USD
        screen: 2.45
        false_positive: 72.18
        work_up: 551.36
        treatment: {in_situ: 218.01, local: 218.01, regional: 464.58, distant: 684.84}
        terminal: {in_situ: 590, local: 590, regional: 787, distant: 1053}

# The paper's yearly matrices lengthen every stage, and its calibration misses the stage shares. So
# for figures to plan with, simulate the schedules in continuous time, which meets both inputs.
engine: cohort
population: {start_age: 40, end_age: 100, life_table: *life_table}
discount: {costs: 0.03, effects: 0.03}

models:
  consistent:
    plugin: bansal2020
    # To run the paper's calibration here instead, write  params: {rates: {from: calibration.rates}}
    params: {incidence: incidence.csv, stage_shares: *stages}

test: {plugin: bansal2020}
cost: {plugin: bansal2020, params: {prices: *prices}}

strategies:
  one: {ages: {from: optimal.best_1}}
  three: {ages: {from: optimal.best_3}}
  five: {ages: {from: optimal.best_5}}
  ten: {ages: {from: optimal.best_10}}
  biennial-50-69: {ages: {from: 50, to: 69, every: 2}}
