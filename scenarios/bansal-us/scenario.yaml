# When to screen in the US with 1 to 20 lifetime mammograms: the validation of Bansal et al. 2020.
#
# The scenario bansal-peru explains each step, and bansal-cisnet sets these schedules beside CISNET's.
version: 1
name: Mammography schedules for the US
question: For each number of lifetime screens, at what ages should US women be screened?
report: {analyses: [optimal]}

analyses:
  # Fitted to incidence from before screening (Table S3). Its plots are the paper's Figure S4, and
  # cumulative_onset.csv is Table S8.
  calibration:
    plugin: bansal2020
    method: calibrate
    params: {country: us, life_table: us-2010-2015}

  optimal:
    label: the best schedules
    plugin: bansal2020
    method: optimize
    params:
      rates: {from: calibration.rates}
      life_table: us-2010-2015
      max_screens: 20

  # Table S9: two of CISNET's strategies, and screens spread evenly between the first and last ages
  # of the paper's own schedules.
  paper:
    label: the paper's schedules, and some usual ones
    plugin: bansal2020
    method: evaluate
    data: {windows: windows.csv}
    params:
      rates: {from: calibration.rates}
      life_table: us-2010-2015
      schedules:
        once: [50]
        B60-69: {from: 60, to: 69, every: 2}
        B55-69: {from: 55, to: 69, every: 2}
