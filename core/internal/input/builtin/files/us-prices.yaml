# US prices of screening, work-up, treatment and terminal care. For `cost`.
#
# Source: Bansal et al. 2020. The year of the prices is not known.
plugin: standard
params:
  currency: USD
  screen: 81.35
  false_positive: {by_age: {40: 229.16, 50: 271.61, 65: 272.35, 75: 280.52}}
  work_up: {by_age: {40: 2187.89, 50: 2053.74, 65: 2065.13, 75: 1741.3}}
  treatment: {by_state: {in_situ: 13055, local: 13055, regional: 24682, distant: 38119}}
  terminal: {by_state: {in_situ: 35335, local: 35335, regional: 41825, distant: 58665}}
