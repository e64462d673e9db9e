# The usual outcomes, with US women's utilities. For `outcomes`.
#
# The healthy have the EQ-5D of Fryback et al. 2007. The losses are the modelling assumptions of Raftery 2011: 6% for life after
# breast surgery, and 5% for 0.2 years after a false positive, which at a utility of 0.85 is 0.0085 QALYs.
plugin: standard
params:
  healthy_utility: {by_age: {35: 0.89, 45: 0.87, 55: 0.84, 75: 0.82}}
  utility: 0.94
  false_positive_disutility: 0.0085
