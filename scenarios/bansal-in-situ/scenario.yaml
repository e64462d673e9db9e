# Schedules for Peru and the US under five views of in-situ disease (Bansal et al. 2020, Tables S14-S18).
#
#   case   years in situ   cancers that skip it   sensitivity for it
#   1      5.22            none                   28% under 50, then 40%
#   2      0.25            none                   88%
#   3      0.42            none                   88%
#   4      2               18.9%                  40%
#   5      15              18.9%                  40%
#
# Each case is calibrated anew, so all have the same incidence. The base case is in the scenarios
# bansal-peru and bansal-us.
version: 1
name: Five views of in-situ disease
question: How much do the best schedules depend on what is assumed of in-situ disease?
report: {analyses: [peru-1, peru-2, peru-3, peru-4, peru-5]}

analyses:
  peru-1:
    label: Peru, 5.22 years in situ
    plugin: bansal2020
    method: optimize
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 1}
  peru-2:
    label: Peru, 3 months in situ
    plugin: bansal2020
    method: optimize
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 2}
  peru-3:
    label: Peru, 5 months in situ
    plugin: bansal2020
    method: optimize
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 3}
  peru-4:
    label: Peru, 2 years in situ
    plugin: bansal2020
    method: optimize
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 4}
  peru-5:
    label: Peru, 15 years in situ
    plugin: bansal2020
    method: optimize
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 5}

  us-1:
    label: US, 5.22 years in situ
    plugin: bansal2020
    method: optimize
    params: {country: us, life_table: us-2010-2015, in_situ_case: 1}
  us-2:
    label: US, 3 months in situ
    plugin: bansal2020
    method: optimize
    params: {country: us, life_table: us-2010-2015, in_situ_case: 2}
  us-3:
    label: US, 5 months in situ
    plugin: bansal2020
    method: optimize
    params: {country: us, life_table: us-2010-2015, in_situ_case: 3}
  us-4:
    label: US, 2 years in situ
    plugin: bansal2020
    method: optimize
    params: {country: us, life_table: us-2010-2015, in_situ_case: 4}
  us-5:
    label: US, 15 years in situ
    plugin: bansal2020
    method: optimize
    params: {country: us, life_table: us-2010-2015, in_situ_case: 5}

  # Tables S15-S17: screens spread evenly between the first and last ages that Table S18 prints for Peru.
  paper-1:
    label: the paper's schedules, 5.22 years in situ
    plugin: bansal2020
    method: evaluate
    data: {windows: {file: windows.csv, where: {in_situ_case: 1}}}
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 1}
  paper-2:
    label: the paper's schedules, 3 months in situ
    plugin: bansal2020
    method: evaluate
    data: {windows: {file: windows.csv, where: {in_situ_case: 2}}}
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 2}
  paper-3:
    label: the paper's schedules, 5 months in situ
    plugin: bansal2020
    method: evaluate
    data: {windows: {file: windows.csv, where: {in_situ_case: 3}}}
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 3}
  paper-4:
    label: the paper's schedules, 2 years in situ
    plugin: bansal2020
    method: evaluate
    data: {windows: {file: windows.csv, where: {in_situ_case: 4}}}
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 4}
  paper-5:
    label: the paper's schedules, 15 years in situ
    plugin: bansal2020
    method: evaluate
    data: {windows: {file: windows.csv, where: {in_situ_case: 5}}}
    params: {country: peru, life_table: peru-2010-2015, in_situ_case: 5}
