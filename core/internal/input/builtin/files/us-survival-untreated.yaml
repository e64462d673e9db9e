# Breast cancer survival before screening and adjuvant therapy, by stage and age. For `survival`.
#
# Derived from SEER's relative survival of the diagnoses of 1975-1979, made never to rise. In situ disease is from
# Narod et al. 2015. Later registry survival holds lead time and overdiagnosis, which a simulation would count twice.
curve: {file: us-survival.csv}
