# The ledger, as cost and outcome modules meet it. docs/protocol.md lists its tallies.

weightings <- c("plain", "costs", "effects")

tallies <- c(
  "undiagnosed_years", "invitations", "screens", "dose", "false_positives", "first_false_positives", "benign_biopsies",
  "first_invitations", "first_screens", "other_deaths", "diagnoses", "interval_cancers", "overdiagnoses",
  "indolent_overdiagnoses", "lead_time", "diagnosed_years", "cancer_deaths", "undiagnosed_deaths"
)

check_tally <- function(tally) {
  if (length(tally) != 1) {
    stop("name one tally at a time", call. = FALSE)
  }
  check_names(sub("/.*", "", tally), tallies, "tally")
}

# `sent` has only the series that are not all zeros, counted from 0.
new_ledger <- function(shape, sent) {
  values <- array(0, c(shape$years, length(weightings), length(shape$keys$tally)))
  values[, , sent$series + 1] <- sent$values
  strict(list(ages = shape$first_age + seq_len(shape$years) - 1, keys = shape$keys, values = values))
}

has_tally <- function(ledger, tally) {
  check_tally(tally)
  tally %in% ledger$keys$tally
}

# What a model cannot give is absent, and must not pass for 0.
require_tally <- function(ledger, tally) {
  if (!has_tally(ledger, tally)) {
    stop("this model cannot give ", tally, ". Ask has_tally() first, and leave the measure out", call. = FALSE)
  }
}

tally_by_age <- function(ledger, tally, state = NULL, detection = NULL, discounted = "plain") {
  require_tally(ledger, tally)
  keys <- ledger$keys
  matches <- keys$tally == tally
  check_names(state, setdiff(keys$state, ""), "state")
  check_names(detection, c("screen", "clinical"), "detection")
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
  require_tally(ledger, tally)
  weights <- charge(new_cells(ledger$keys, ledger$ages), tally, weight)
  weighting <- match(match.arg(discounted, weightings), weightings)
  rowSums(matrix(weights * ledger$values[, weighting, ], nrow = length(ledger$ages)))
}

# Each series at each age, with the ages running fastest.
new_cells <- function(keys, ages) {
  cells <- lapply(keys, rep, each = length(ages))
  cells$age <- rep(ages, length(keys$tally))
  strict(data.frame(cells, stringsAsFactors = FALSE))
}

# If the price varies by test or by years since diagnosis, the tally's parts bear it, and else the
# whole does. A part is named as screens/test=mri.
charge <- function(cells, tally, price) {
  check_tally(tally)
  price <- lookup(price)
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
