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
meets <- function(rate, ages, cumulative, from = 45) {
  courses <- function(p, women) women$courses(list(preclinical = women$age_at("onset", rate, from)))
  onsets <- try_courses(courses, list(), size = 200000)$preclinical
  all(abs(vapply(ages, function(age) mean(onsets > age), numeric(1)) - exp(-cumulative)) < 0.005)
}
steps <- lookup(list(by_age = c("0" = 0, "40" = 0.01, "60" = 0.03, "70" = 0)))
stopifnot(
  meets(steps, c(45, 50, 65, 1000), c(0, 0.05, 0.3, 0.45)),
  meets(2 * steps, c(50, 65), c(0.1, 0.6)),
  meets(function(age) 2 * steps(age = age), c(50, 65), c(0.1, 0.6)),
  meets(function(age) 0.001 * exp(0.08 * age), c(30, 50), expm1(0.08 * c(30, 50)) / 80, from = 0),
  meets(rep(c(0.1, 1), 100000), 47, -log((exp(-0.2) + exp(-2)) / 2)),
  meets(steps, 1000, 0, from = Inf)
)

# Nothing is taken for something else.
refuses <- function(code, message) grepl(message, tryCatch(code, error = conditionMessage), fixed = TRUE)
stopifnot(
  refuses(meets(c("0" = 0, "40" = 0.1), 50, 1), "list(by_age = "),
  refuses(meets(steps(age = 0:99), 50, 1), "one for each of the"),
  refuses(meets(function(age) max(age), 50, 1), "a rate for each"),
  refuses(charge(cells, "screen", 1), "there is no tally \"screen\""),
  refuses(charge(cells, "screens", c(early = 1, late = 2)), "list(by_state = "),
  refuses(lookup(list(by_state = c(early = 1)))(state = "late"), "no value for the state \"late\""),
  refuses(try_courses(function(p, women) women$courses(list(a = max(women$uniform("a")))), list()), "pmax()"),
  refuses(try_courses(function(p, women) p$rate, list(rate = param("A rate."))), "no default")
)
