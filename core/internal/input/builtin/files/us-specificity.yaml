# The specificity of US mammography, by round and age. For a test's `specificity`.
#
# Source: the Breast Cancer Surveillance Consortium. First screens are from Hubbard et al. 2011, and later ones from Kerlikowske et al. 2015,
# averaged over breast density.
by_round:
  1: 0.837
  2: {by_age: {40: 0.872, 50: 0.903, 60: 0.918, 70: 0.924}}
