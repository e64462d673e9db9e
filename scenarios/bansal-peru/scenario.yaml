# When to screen in Peru with 1 to 17 lifetime mammograms: the base case of Bansal et al. 2020.
#
# An analysis is a plugin's method with its params. Each writes its tables to analyses/NAME/.
# `sojourn plugin describe bansal2020` lists the params, and `sojourn verify bansal2020` sets these
# results beside the paper's. For another country, start from the scenario bansal-new-country.
version: 1
name: Mammography schedules for Peru
question: For each number of lifetime screens, at what ages should Peruvian women be screened?
report: {analyses: [optimal]}

analyses:
  # The two steps: onset rates from incidence, then the rates of diagnosis without screening.
  # Expect warnings: stage_ratio comes closest to the paper's tables, but misses the stage shares.
  calibration:
    plugin: bansal2020
    method: calibrate
    params:
      country: peru                 # incidence and stage shares of Table S3, prices of Table S7
      life_table: peru-2010-2015
      calibration: stage_ratio      # or per_stage, which meets the shares but hits its caps

  # The paper's Markov decision process (mdp_1, mdp_2, ...) and the exact best (best_1, best_2, ...).
  optimal:
    label: the best schedules
    plugin: bansal2020
    method: optimize
    params:
      rates: {from: calibration.rates}
      life_table: peru-2010-2015
      max_screens: 17
      # The paper's totals charge each false positive the work-up of a cancer too. To charge what
      # the paper prints, remove the # from the next line.
      # double_work_up: false

  # Any schedule, at whole ages.
  chosen:
    label: three chosen schedules
    plugin: bansal2020
    method: evaluate
    params:
      rates: {from: calibration.rates}
      life_table: peru-2010-2015
      schedules:
        once: [50]
        biennial: {from: 50, to: 69, every: 2}
        best_ten: {from: optimal.best_10}

  # The paper prints only the first and last age of its schedules (Tables S10 and S12), so these
  # spread the screens evenly between them.
  paper:
    label: the paper's schedules
    plugin: bansal2020
    method: evaluate
    data: {windows: windows.csv}
    params:
      rates: {from: calibration.rates}
      life_table: peru-2010-2015
