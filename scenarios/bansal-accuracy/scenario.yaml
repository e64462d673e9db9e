# Schedules for Peru and the US with a less accurate mammogram (Bansal et al. 2020, Table S10).
#
# `accuracy: low` is the film mammography of 1995-1999 in Table S7. For a test of your own, write
# sensitivity: 0.7 and specificity: 0.9; either may vary, as {by_age: {40: 0.65, 50: 0.75}}.
# The paper reports Peru only.
version: 1
name: A less accurate mammogram
question: How do the best schedules change if mammography is less sensitive and less specific?
report: {analyses: [peru-base, peru-low, us-base, us-low]}

analyses:
  peru:
    label: calibration for Peru
    plugin: bansal2020
    method: calibrate
    params: {country: peru, life_table: peru-2010-2015}
  peru-base:
    label: Peru, usual accuracy
    plugin: bansal2020
    method: optimize
    params: {rates: {from: peru.rates}, life_table: peru-2010-2015, max_screens: 17}
  peru-low:
    label: Peru, low accuracy
    plugin: bansal2020
    method: optimize
    params: {rates: {from: peru.rates}, life_table: peru-2010-2015, max_screens: 17, accuracy: low}

  # Screens spread evenly between the first and last ages that Table S10 prints.
  paper-low:
    label: the paper's schedules, low accuracy
    plugin: bansal2020
    method: evaluate
    data: {windows: windows.csv}
    params: {rates: {from: peru.rates}, life_table: peru-2010-2015, accuracy: low}

  us:
    label: calibration for the US
    plugin: bansal2020
    method: calibrate
    params: {country: us, life_table: us-2010-2015}
  us-base:
    label: US, usual accuracy
    plugin: bansal2020
    method: optimize
    params: {rates: {from: us.rates}, life_table: us-2010-2015, max_screens: 17}
  us-low:
    label: US, low accuracy
    plugin: bansal2020
    method: optimize
    params: {rates: {from: us.rates}, life_table: us-2010-2015, max_screens: 17, accuracy: low}
