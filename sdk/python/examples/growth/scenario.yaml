# A tumour growth model in Python beside two Go models. Its parameters are illustrative, not fitted to data.
# From this folder:  sojourn run scenario.yaml --plugins .
# That flag makes `growth` mean the script in this folder, and not the plugin that comes with Sojourn.
version: 1
name: Tumour growth (illustrative) beside staged models
population: {size: 200000, start_age: 40, end_age: 100, life_table: us-2012}
models:
  growth-illustrative:
    plugin: growth
    test: {plugin: growth}
  bansal-case4:
    plugin: bansal2020
    params: {country: us, in_situ_case: 4}
  ryser:
    plugin: ryser2022
    test: {plugin: bansal2020, params: {sensitivity: 0.814}}
test: {plugin: bansal2020}
strategies:
  B50-74: {ages: {from: 50, to: 74, every: 2}}
  B40-74: {ages: {from: 40, to: 74, every: 2}}
  A40-74: {ages: {from: 40, to: 74, every: 1}}
