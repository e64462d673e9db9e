# The functions for plugins, against closed forms.
library(sojourn)

nested <- lookup(list(by_age = list("50" = list(by_state = c(early = 0.6, default = 0.9)), "0" = 0.5)))
stopifnot(
  identical(nested(age = c(-1, 49.9, 50, 70), state = c("late", "late", "early", "late")), c(0.5, 0.5, 0.6, 0.9)),
  identical(lookup_keys(nested), c(0, 50)),
  grepl("needs `state =`", tryCatch(nested(age = 60), error = conditionMessage))
)

stopifnot(identical(param("A rate.", range = c(0, Inf))$range, "[0,)"))

# A tally is priced once, whether or not its price varies by test.
cells <- data.frame(tally = c("screens", "screens/test=mri", "screens/test=film", "invitations"), age = 50)
stopifnot(
  identical(charge(cells, "screens", 3), c(3, 0, 0, 0)),
  identical(charge(cells, "screens", list(by_test = c(mri = 5, default = 2))), c(0, 5, 2, 0))
)

# The share with no onset by an age is exp(-H), where H is the cumulative hazard.
set.seed(1)
params <- list(onset = param("The rate.", by = "age"))
courses <- function(p, women) women$courses(list(preclinical = women$age_at("onset", p$onset, from = 45)))
rate <- list(by_age = c("0" = 0, "40" = 0.01, "60" = 0.03, "70" = 0))
ages <- try_courses(courses, params, onset = rate, size = 200000)$preclinical
healthy <- vapply(c(45, 50, 65, 1000), function(age) mean(ages > age), numeric(1))
stopifnot(
  abs(healthy - exp(-c(0, 0.05, 0.3, 0.45))) < 0.005,
  grepl("no default", tryCatch(try_courses(courses, params), error = conditionMessage))
)
