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
  exponential <- function(purpose, mean = 1) -mean * log(uniform(purpose))

  list(
    size = size,
    end_age = end_age,
    uniform = uniform,
    exponential = exponential,
    normal = function(purpose, mean = 0, sd = 1) mean + sd * stats::qnorm(uniform(purpose)),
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
  )
}

# Inverts the cumulative hazard H of a rate that is constant between ages: the age is that at which
# H has risen by an exponential draw beyond H(from).
age_at <- function(draws, rate, from) {
  if (!is.function(rate)) {
    rate <- lookup(rate)
  }
  starts <- c(0, lookup_keys(rate)[-1])
  rates <- rate(age = starts)
  cumulative <- c(0, cumsum(rates[-length(rates)] * diff(starts)))

  first <- findInterval(from, starts)
  reached <- draws + (cumulative[first] + rates[first] * (from - starts[first]))
  piece <- findInterval(reached, cumulative)
  starts[piece] + (reached - cumulative[piece]) / rates[piece]
}

new_courses <- function(size, rows, entries, ends) {
  if (is.list(entries)) {
    entries <- do.call(cbind, as.list(entries))
  }
  entries <- as.matrix(entries)
  if (!is.numeric(entries) && size > 0 || nrow(entries) != size || !all(lengths(ends) %in% c(1, size))) {
    stop("the courses need ages for each of the ", size, " women")
  }
  ends <- unlist(lapply(ends, rep_len, size))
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
