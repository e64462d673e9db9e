# Schedules found anew in 100 steps from fast cancers to slow ones (Bansal et al. 2020, Tables S11-S13).
#
# A dwell time is one over a stage's progression rate. All four move together, from the lower end
# of Table S11 to the upper. The paper reports Peru only.
version: 1
name: Uncertain dwell times
question: How much do the best schedules depend on how fast the cancer progresses?
report: {analyses: [peru, us]}

analyses:
  peru:
    label: Peru
    plugin: bansal2020
    method: dwell_sweep
    params:
      country: peru
      life_table: peru-2010-2015
      # These are the defaults, in years.
      lower: &lower {in_situ: 4.5, local: 2.5, regional: 1.54, distant: 1.5}
      upper: &upper {in_situ: 5.5, local: 3.76, regional: 3.1, distant: 2.5}
      steps: 100
      # false keeps the base case's onset and diagnostic rates, as the paper's tables require: slower
      # cancers then gain less from screening. true holds incidence instead, and they gain more.
      recalibrate: false

  us:
    label: US
    plugin: bansal2020
    method: dwell_sweep
    params: {country: us, life_table: us-2010-2015}

  # Screens spread evenly between the first and last ages that Table S12 prints for each end.
  paper-lower:
    label: the paper's schedules, shortest dwell times
    plugin: bansal2020
    method: evaluate
    data: {windows: {file: windows.csv, where: {dwell_times: lower}}}
    params: {country: peru, life_table: peru-2010-2015, dwell_times: *lower}
  paper-upper:
    label: the paper's schedules, longest dwell times
    plugin: bansal2020
    method: evaluate
    data: {windows: {file: windows.csv, where: {dwell_times: upper}}}
    params: {country: peru, life_table: peru-2010-2015, dwell_times: *upper}
