# Times a gradient of the Stan baseline on a cohort. Usage: Rscript stan.R MODEL.stan COHORT.csv
# Prints CPU seconds per gradient, and the log-likelihood at the cohort's true values.
suppressMessages(library(rstan))
args <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(args[2])

# The baseline's tuned mode wants each distinct history once, with tables of ages and gaps.
women <- split(seq_len(nrow(rows)), rows$id)
key <- vapply(women, function(i) paste(c(rows$age[i], rows$event[max(i)]), collapse = " "), "")
kept <- women[!duplicated(key)]
weight <- as.vector(table(key)[key[!duplicated(key)]])
size <- lengths(kept)
age <- rows$age[unlist(kept)]
first <- cumsum(size) - size + 1
gap <- round(c(0, diff(age)), 8)
gap[first] <- 0
ages <- sort(unique(age))
gaps <- sort(unique(gap))
data <- list(
  mode = 1, N = length(kept), R = length(age), A = length(ages), G = length(gaps), s = c(40, 55, 65),
  n = size, g = match(rows$event[vapply(kept, max, 0)], c("censored", "screen_detected", "clinical")) - 1, w = weight,
  ia = match(age, ages), ig = match(gap, gaps), age = ages, gap = gaps,
  wfirst = as.vector(tapply(weight, factor(match(age[first], ages), seq_along(ages)), sum, default = 0))
)

model <- stan_model(args[1], boost_lib = Sys.getenv("BOOST_INCLUDE", "/usr/include"))
truth <- list(h = c(0.0017, 0.0029, 0.0035), psi = 0.045, lambda = 0.155, beta = 0.814)
# A short stretch of real sampling, less the cost of starting one.
walk <- function(iterations) {
  took <- system.time(fit <- suppressWarnings(sampling(
    model, data, chains = 1, iter = iterations, warmup = 0, init = list(truth), seed = 1, refresh = 0,
    control = list(adapt_engaged = FALSE, stepsize = 0.01, max_treedepth = 5)
  )))
  list(fit = fit, cpu = took[["user.self"]] + took[["sys.self"]], gradients = sum(get_num_leapfrog_per_iteration(fit)) + iterations)
}
invisible(walk(2))
short <- walk(2)
long <- walk(52)
prior <- -0.01 * (sum(truth$h) + truth$lambda) + 37.5 * log(truth$beta) + 4.8 * log(1 - truth$beta)
cat(sprintf("%.6f %.6f\n", (long$cpu - short$cpu) / (long$gradients - short$gradients),
            log_prob(long$fit, unconstrain_pars(long$fit, truth), adjust_transform = FALSE, gradient = TRUE) - prior))
