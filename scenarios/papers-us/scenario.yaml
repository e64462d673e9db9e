# The papers' own models as published, beside the evidence that they do not fit.
#
# Their benefits are too high to be believed: see docs/papers-us.md. The scenario compare-us has calibrated models.
version: 1
name: The papers' models as published
question: What do the published models predict for US women, and do they meet registries and trials?
caveats:
  - These models do not fit well enough to be believed. The scenario compare-us has calibrated ones.
  - A Swedish dose of 1994 stands in for the US one.
engine: cohort

# Results are per 1000 of the women who are alive and undiagnosed at start_age.
population:
  start_age: 40
  end_age: 100
  life_table: us-2012   # built in; for your own, write {file: my-life-table.csv}

# Yearly rates. Measures that end in _discounted use them; all others are plain.
discount: {costs: 0.03, effects: 0.03}

# Each model is one view of how the disease runs unscreened. Every model meets every strategy.
models:
  # Ryser et al. 2022, at the published estimates: most cancers progress, and a few never surface.
  # The paper has no survival, so this model gives no deaths, life-years or total cost.
  ryser:
    label: Ryser et al.
    plugin: ryser2022
    # A model may bring its own test, cost, outcomes or engine in place of the shared ones below.
    # This sensitivity was fitted together with the disease, so it belongs to the model.
    test:
      plugin: bansal2020
      params: {sensitivity: 0.814, dose: 3}   # the dose is that of the shared test
    # Wherever a number can vary it takes a lookup: by_age, by_state, by_round and others, nested at
    # will. A by_age value holds from its age on. These US prices are from Bansal et al. 2020.
    cost:
      plugin: standard
      params:
        currency: USD
        screen: 81.35
        false_positive: {by_age: {40: 229.16, 50: 271.61, 65: 272.35, 75: 280.52}}

  # Bansal et al. 2020: in situ, local, regional and distant disease. It is calibrated to US incidence
  # by our own method, which gives larger benefits than the paper's.
  # Every cancer spends about five years in situ, where a screen finds it as easily as later.
  bansal:
    label: Bansal et al.
    plugin: bansal2020
    params: {country: us}

  # The same incidence, but a screen finds only 28% (under 50) or 40% of in-situ disease.
  bansal-case1:
    label: Bansal, case 1
    plugin: bansal2020
    params: {country: us, in_situ_case: 1}

  # In-situ disease lasts two years and is found 40% of the time; 19% of cancers skip it.
  bansal-case4:
    label: Bansal, case 4
    plugin: bansal2020
    params: {country: us, in_situ_case: 4}
    # The paper starts the risk of cancer death at diagnosis, so finding a cancer early can bring a
    # death forward. To rule that out, remove the # from the next line.
    # survival: {clock: clinical}

# Film mammography, whose accuracy depends on age and on the time since the last screen.
# For your own:  test: {plugin: standard, params: {sensitivity: 0.85, specificity: 0.92}}
test:
  plugin: bansal2020
  # mGy to the breast at each screen: two views at 1.5 mGy, the mean of routine mammography in Sweden
  # in 1994 (Mattsson et al. 2000). It stands in for a US figure, and leaves out the views at recall.
  params: {dose: 3}

# The paper's prices for the model's country, in US dollars.
cost:
  plugin: bansal2020

outcomes:
  - plugin: standard
  # The cancers, deaths and lost years that the dose induces, as the measures radiation_*. They are
  # not taken off the benefits. `high` is the worse of the paper's two risk models; the other is `low`.
  - plugin: mattsson2000
    params: {risk: high}

# Nothing here is fitted, so every row is a test.
evidence:
  seer-1975: seer-1975
  seer-2015: seer-2015
  bcsc: bcsc
  europe: europe
  hip: hip
  malmo: malmo
  two-county: two-county
  stockholm: stockholm
  gothenburg: gothenburg
  cnbss: cnbss
  uk-age: uk-age

# B is biennial and A annual, as CISNET names them (Mandelblatt et al. 2009). `to` is included if a
# screen falls on it. Ages may also be a list, as [45, {from: 50, to: 74, every: 2}], and a strategy
# may add `attendance: 0.8`. The strategy `none`, without screening, always exists.
strategies:
  B60-69: {ages: {from: 60, to: 69, every: 2}}
  B55-69: {ages: {from: 55, to: 69, every: 2}}
  B50-69: {ages: {from: 50, to: 69, every: 2}}
  B50-74: {ages: {from: 50, to: 74, every: 2}}
  B45-69: {ages: {from: 45, to: 69, every: 2}}
  B40-69: {ages: {from: 40, to: 69, every: 2}}
  B40-79: {ages: {from: 40, to: 79, every: 2}}
  A50-69: {ages: {from: 50, to: 69, every: 1}}
  A50-74: {ages: {from: 50, to: 74, every: 1}}
  A40-69: {ages: {from: 40, to: 69, every: 1}}
