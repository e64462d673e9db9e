# A batch of women, for a natural history. Each draw has a number for each of them.
#
# `draw(purpose, occasion, rows)` asks Sojourn for uniform numbers. `rows` are the women's places in
# their batch, or NULL for all. `used` counts the draws so far for each purpose.
new_women <- function(size, end_age, draw, rows = NULL, used = integer()) {
  uniform <- function(purpose) {
    occasion <- if (purpose %in% names(used)) used[[purpose]] else 0
    used[[purpose]] <<- occasion + 1
    draw(purpose, occasion, rows)
  }
  exponential <- function(purpose, mean = 1) {
    check_each(mean, size, "the mean")
    -mean * log(uniform(purpose))
  }
  normal <- function(purpose, mean = 0, sd = 1) {
    check_each(mean, size, "the mean")
    check_each(sd, size, "sd")
    mean + sd * stats::qnorm(uniform(purpose))
  }

  strict(list(
    size = size,
    end_age = end_age,
    uniform = uniform,
    exponential = exponential,
    normal = normal,
    age_at = function(purpose, rate, from = 0) age_at(exponential(purpose), rate, from),
    where = function(chosen) {
      if (!is.logical(chosen) || length(chosen) != size || anyNA(chosen)) {
        stop("where() needs TRUE or FALSE for each of the ", size, " women")
      }
      own <- if (is.null(rows)) which(chosen) else rows[chosen]
      new_women(length(own), end_age, draw, own, used)
    },
    courses = function(entries, surfaces = Inf, dies = Inf, regresses = Inf) {
      new_courses(size, rows, entries, list(surfaces, dies, regresses))
    }
  ))
}

# Inverts the cumulative hazard H of a rate that is constant between ages: the age is that at which
# H has risen by an exponential draw beyond H(from).
age_at <- function(draws, rate, from) {
  check_each(from, length(draws), "from")
  if (is.numeric(rate) && (length(rate) == 1 || is.null(names(rate)))) {
    check_each(rate, length(draws), "a rate that is not a lookup or a function of age")
    return(from + draws / check_rates(unname(rate)))
  }

  if (is.function(rate) && !inherits(rate, "sojourn_lookup")) {
    # The midpoint rule. It is exact for steps at whole ages, and misses a smooth H by rate'' / 6000 a year.
    step <- 1 / 16
    starts <- seq(0, 150, by = step)
    rates <- rate(starts + step / 2)
    if (length(rates) != length(starts)) {
      stop("a rate's function must take many ages, and give a rate for each", call. = FALSE)
    }
  } else {
    starts <- c(0, lookup_keys(rate)[-1])
    rates <- lookup(rate)(age = starts)
  }
  cumulative <- c(0, cumsum(check_rates(rates)[-length(rates)] * diff(starts)))

  first <- findInterval(from, starts)
  reached <- draws + (cumulative[first] + rates[first] * (from - starts[first]))
  piece <- findInterval(reached, cumulative)
  replace(starts[piece] + (reached - cumulative[piece]) / rates[piece], from == Inf, Inf)
}

check_rates <- function(rates) {
  if (!all(is.finite(rates) & rates >= 0)) {
    stop("a rate is negative, infinite or NA", call. = FALSE)
  }
  rates
}

# One age for all women is the mark of max() in place of pmax(), unless it is never.
check_ages <- function(ages, size) {
  if (!is.numeric(ages) && size > 0 || length(ages) != size && !identical(ages, Inf)) {
    stop(
      "the courses need an age for each of the ", size, " women, but one vector has ", length(ages), ". ",
      "Use pmax() and pmin(), and cut every vector down after women$where()",
      call. = FALSE
    )
  }
  rep_len(ages, size)
}

new_courses <- function(size, rows, entries, ends) {
  if (is.list(entries)) {
    entries <- do.call(cbind, lapply(entries, check_ages, size))
  }
  entries <- as.matrix(entries)
  check_ages(entries[, 1], size)
  ends <- unlist(lapply(ends, check_ages, size))
  if (anyNA(entries) || anyNA(ends)) {
    stop("an age is NA or NaN; for an event that never happens, give Inf")
  }
  structure(list(rows = rows, entries = entries, ends = as.numeric(ends)), class = "sojourn_courses")
}

# The state of each column: by its name, or else by its place.
states_of_columns <- function(entries, states) {
  if (is.null(colnames(entries)) && ncol(entries) == length(states)) {
    return(seq_along(states))
  }
  index <- match(colnames(entries), states)
  if (length(index) == 0 || anyNA(index)) {
    stop(
      "the entries are named (", toString(colnames(entries), 200), "), ",
      "but each must have the name of one of the states: ", toString(states, 200),
      call. = FALSE
    )
  }
  index
}
