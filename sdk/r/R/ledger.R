# The ledger, as cost and outcome modules meet it. docs/protocol.md lists its tallies.

weightings <- c("plain", "costs", "effects")

# `sent` has only the series that are not all zeros, counted from 0.
new_ledger <- function(shape, sent) {
  values <- array(0, c(shape$years, length(weightings), length(shape$keys$tally)))
  values[, , sent$series + 1] <- sent$values
  list(ages = shape$first_age + seq_len(shape$years) - 1, keys = shape$keys, values = values)
}

has_tally <- function(ledger, tally) tally %in% ledger$keys$tally

tally_by_age <- function(ledger, tally, state = NULL, detection = NULL, discounted = "plain") {
  keys <- ledger$keys
  matches <- keys$tally == tally
  if (!is.null(state)) {
    matches <- matches & keys$state %in% state
  }
  if (!is.null(detection)) {
    matches <- matches & keys$detection %in% detection
  }
  weighting <- match(match.arg(discounted, weightings), weightings)
  rowSums(ledger$values[, weighting, matches, drop = FALSE])
}

tally_total <- function(ledger, tally, ...) sum(tally_by_age(ledger, tally, ...))

tally_weighted <- function(ledger, tally, weight, discounted = "plain") {
  weights <- charge(new_cells(ledger$keys, ledger$ages), tally, weight)
  weighting <- match(match.arg(discounted, weightings), weightings)
  rowSums(matrix(weights * ledger$values[, weighting, ], nrow = length(ledger$ages)))
}

# Each series at each age, with the ages running fastest.
new_cells <- function(keys, ages) {
  cells <- lapply(keys, rep, each = length(ages))
  cells$age <- rep(ages, length(keys$tally))
  data.frame(cells, stringsAsFactors = FALSE)
}

# If the price varies by test or by years since diagnosis, the tally's parts bear it, and else the
# whole does. A part is named as screens/test=mri.
charge <- function(cells, tally, price) {
  if (!is.function(price)) {
    price <- lookup(price)
  }
  by_years <- tally == "diagnosed_years" && length(lookup_keys(price, "years_since_diagnosis")) > 0
  by_parts <- by_years || length(lookup_keys(price, "test")) > 0
  rows <- which(if (by_parts) startsWith(cells$tally, paste0(tally, "/")) else cells$tally == tally)
  place <- sub(".*?=", "", cells$tally[rows], perl = TRUE)

  prices <- numeric(nrow(cells))
  if (length(rows) > 0) {
    prices[rows] <- price(
      age = cells$age[rows], state = cells$state[rows], detection = cells$detection[rows],
      test = place, years_since_diagnosis = if (by_years) as.numeric(place) else 0
    )
  }
  prices
}
