# A template for weighing radiation risk against benefit with your own incidence and survival.
#
# The two files beside this one are STAND-INS that show the layout: US SEER figures for 1975-79,
# rescaled to the lifetime incidence and mortality of Mattsson et al. 2000. Replace them with your
# own, then:  sojourn check scenario.yaml   and   sojourn run scenario.yaml
version: 1
name: Radiation risk against benefit, on stand-in files
question: Does this programme save more lives than its radiation costs?
caveats:
  - The incidence and the survival are stand-ins. Replace the two files with your own.

analyses:
  programme:
    plugin: mattsson2000
    method: balance
    data:
      # First breast cancers WITHOUT screening, by age or age group. The header gives the unit;
      # the columns cases and person_years also serve. For other headers, or a workbook:
      #   {file: registry.xlsx, sheet: Breast, per: 100000, columns: {incidence: Crude rate}}
      incidence: incidence.csv
      # Survival from breast cancer, also without screening. No deaths are counted after the last
      # row, so give as many years as you have. A column `age` gives each age group its own curve.
      survival: survival.csv
      # All causes of death. This one is built in; for your own, give its file.
      life_table: us-1980
    params:
      # Cause-specific and relative survival leave out other causes of death, so put them back.
      competing_deaths: true
      # To screen before 40, lower start_age: the files must then begin by that age.
      start_age: 40
      phases:
        - ages: {from: 45, to: 49, every: 1}
          lag: 7
          reduction: 0.25
          views: 2
          dose_per_view_mgy: 1.5
          attendance: 0.8
          recall_rate: 0.05
        - ages: {from: 50, to: 74, every: 2}
          lag: 3
          reduction: 0.30
          views: 2
          dose_per_view_mgy: 1.5
          attendance: 0.8
          recall_rate: 0.03
