# Deaths avoided by mammography against deaths induced by its radiation (Mattsson et al. 2000).
#
# The paper follows 100,000 Stockholm women from 40 to 100. Its incidence and survival are printed
# only as graphs, so these analyses use the built-in STAND-IN, derived from US and Swedish data.
# `sojourn verify mattsson2000` sets the results beside the paper's, and the scenario
# mattsson-own-data shows how to bring your own population.
version: 1
name: Radiation risk against benefit, on stand-in data for Stockholm
question: Does mammography at 40-49 save more lives than its radiation costs?

analyses:
  # The paper's first programme, the left half of its Table 1.
  ages-40-49:
    label: screening at 40-49
    plugin: mattsson2000
    method: balance
    params:
      # The estimates are for this risk model. Every table has rows for both `high` and `low`.
      risk: high
      # The paper does not say how fast the benefit fades after the last screen, and at these ages
      # it matters: try `short` and `none`.
      lead_time: full
      phases:
        - &younger                             # & names this phase, so that * can repeat it below
          ages: {from: 40, to: 49, every: 1.5}
          lag: 7                               # years from the first screen until deaths fall
          reduction: 0.25                      # the fall from then on, among invited women
          views: 1.5                           # a mean: half of the screens have two views
          dose_per_view_mgy: 1.5
          attendance: 0.8                      # lowers the dose, but not the reduction
          recall_rate: 0.05                    # each recall adds three views (recall_views)

  # The right half of Table 1. With several phases, the figures named added_ and the table
  # added_phase give the gain from adding the first phase to the others.
  ages-40-69:
    label: screening at 40-69
    plugin: mattsson2000
    method: balance
    params:
      phases:
        - *younger
        - &older
          # The last screen is at 68, but `to` makes the phase protect women diagnosed at 69 too.
          ages: {from: 50, to: 69, every: 2}
          lag: 3                               # meanwhile the reduction of the phase before holds
          reduction: 0.30
          views: 1.5
          dose_per_view_mgy: 1.5
          attendance: 0.8
          recall_rate: 0.03

  ages-50-69:
    label: screening at 50-69
    plugin: mattsson2000
    method: balance
    params:
      phases: [*older]
