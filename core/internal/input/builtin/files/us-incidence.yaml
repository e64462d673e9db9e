# Invasive breast cancer in US women before screening, by age. For `incidence`.
#
# Source: SEER, 1975-1979. Incidence has risen since for other reasons than screening, so give it a factor with `times`.
file: us-incidence.csv
