# Fits the model of Heggland et al. (2023) with glm, and prints the deviance and glm's own CPU seconds.
library(splines)
registry <- read.csv(commandArgs(TRUE)[1])
time <- system.time(fit <- glm(
  cases ~ 0 + age + ns(age, knots = c(50, 52, 54, 56, 60, 70, 80)) + ns(year - age, df = 3) + ns(year, df = 3) +
    ht + scr1 + scr2 + scr3 + I(scr3 * ns(age, knots = 60, Boundary.knots = c(53, 72))) +
    scr_prev + I(scr_prev * ns(time_since_screening, knots = c(1, 2, 5, 10, 13))) + factor(county),
  family = poisson, data = registry, offset = log(person_years)
))
invisible(summary(fit))
cat(sprintf("%.7f %.3f\n", deviance(fit), time[["user.self"]] + time[["sys.self"]]))
