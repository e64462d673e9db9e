# That survival with today's adjuvant treatments, by receptors. For `survival`.
#
# The curves are derived from SEER, 1975-1979, and in situ from Narod et al. 2015. The receptors' shares are SEER's of 2010. The
# hazard ratios are products of the EBCTCG's (2011, 2012, 2015 and 2021). It is assumed that each local or regional cancer gets an
# anthracycline, a taxane and all that its receptors call for, and that their effects multiply and last for life.
curve: {file: us-survival.csv}
treatments:
  er_positive:
    share: 0.735
    hazard_ratio: {by_state: {local: {by_age: {0: 0.456, 50: 0.388}}, regional: {by_age: {0: 0.456, 50: 0.388}}, default: 1}}
  both_positive:
    share: 0.092
    hazard_ratio: {by_state: {local: {by_age: {0: 0.306, 50: 0.26}}, regional: {by_age: {0: 0.306, 50: 0.26}}, default: 1}}
  her2_positive:
    share: 0.048
    hazard_ratio: {by_state: {local: 0.449, regional: 0.449, default: 1}}
  both_negative:
    share: 0.125
    hazard_ratio: {by_state: {local: 0.671, regional: 0.671, default: 1}}
