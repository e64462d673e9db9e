# Times a gradient of the Stan baseline on a cohort. Usage: Rscript stan.R MODEL.stan COHORT.csv
# Prints CPU seconds per gradient, and the log-likelihood at the cohort's true values.
suppressMessages(library(rstan))
args <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(args[2])

# The baseline's tuned mode wants each distinct history once, with the number of women who have it.
rows_by_woman <- split(seq_len(nrow(rows)), rows$id)
key <- vapply(rows_by_woman, function(i) paste(c(rows$age[i], rows$event[max(i)]), collapse = " "), "")
is_distinct <- !duplicated(key)
histories <- rows_by_woman[is_distinct]
women <- as.vector(table(key)[key[is_distinct]])
ending <- rows$event[vapply(histories, max, 0)]

# It also wants tables of the distinct ages, and of the gaps from one row to the next.
size <- lengths(histories)
first_row <- cumsum(size) - size + 1
age <- rows$age[unlist(histories)]
gap <- round(c(0, diff(age)), 8)
gap[first_row] <- 0
ages <- sort(unique(age))
gaps <- sort(unique(gap))
entry_age <- factor(match(age[first_row], ages), seq_along(ages))

data <- list(
  mode = 1,
  N = length(histories),
  R = length(age),
  A = length(ages),
  G = length(gaps),
  s = c(40, 55, 65),
  n = size,
  g = match(ending, c("censored", "screen_detected", "clinical")) - 1,
  w = women,
  ia = match(age, ages),
  ig = match(gap, gaps),
  age = ages,
  gap = gaps,
  wfirst = as.vector(tapply(women, entry_age, sum, default = 0))
)
model <- stan_model(args[1], boost_lib = Sys.getenv("BOOST_INCLUDE", "/usr/include"))
truth <- list(h = c(0.0017, 0.0029, 0.0035), psi = 0.045, lambda = 0.155, beta = 0.814)

time_sampling <- function(iterations) {
  started <- proc.time()
  fit <- suppressWarnings(sampling(
    model, data,
    chains = 1, iter = iterations, warmup = 0, init = list(truth), seed = 1, refresh = 0,
    control = list(adapt_engaged = FALSE, stepsize = 0.01, max_treedepth = 5)
  ))
  took <- proc.time() - started
  list(
    fit = fit,
    cpu = took[["user.self"]] + took[["sys.self"]],
    gradients = sum(get_num_leapfrog_per_iteration(fit)) + iterations
  )
}

# The first run loads the model. The difference between the next two leaves out the cost of starting.
invisible(time_sampling(2))
short <- time_sampling(2)
long <- time_sampling(52)
per_gradient <- (long$cpu - short$cpu) / (long$gradients - short$gradients)

log_posterior <- log_prob(long$fit, unconstrain_pars(long$fit, truth), adjust_transform = FALSE, gradient = TRUE)
log_prior <- -0.01 * (sum(truth$h) + truth$lambda) + 37.5 * log(truth$beta) + 4.8 * log(1 - truth$beta)
cat(sprintf("%.6f %.6f\n", per_gradient, log_posterior - log_prior))
