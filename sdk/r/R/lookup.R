# A lookup is a number that may vary. In R it is a vectorised function of its axes.

named_axes <- c("state", "detection", "test")
numeric_axes <- c("age", "round", "years_since_screen", "years_since_diagnosis")

lookup <- function(written) {
  if (inherits(written, "sojourn_lookup")) {
    return(written)
  }
  if (is.numeric(written)) {
    written <- unname(written)
  } else if (is.list(written)) {
    written <- plain(written)
  }
  parsed <- parse_lookup(written)
  at <- function(age = NULL, state = NULL, detection = NULL, round = NULL,
                 years_since_screen = NULL, years_since_diagnosis = NULL, test = NULL) {
    points <- list(
      age = age, state = state, detection = detection, round = round, test = test,
      years_since_screen = years_since_screen, years_since_diagnosis = years_since_diagnosis
    )
    given <- !vapply(points, is.null, logical(1))
    size <- if (any(given)) max(lengths(points)) else 1
    read_lookup(parsed, lapply(points[given], rep_len, size), size)
  }
  structure(at, class = "sojourn_lookup", written = written, parsed = parsed)
}

axis_of <- function(written) {
  if (!is.list(written) || length(written) != 1 || is.null(names(written)) || is.null(names(written[[1]]))) {
    stop(
      "a number that varies is written as list(by_state = c(early = 0.1, late = 0.3)), ",
      "or as list(by_age = setNames(values, ages))",
      call. = FALSE
    )
  }
  check_names(names(written), paste0("by_", c(named_axes, numeric_axes)), "axis")
  sub("^by_", "", names(written))
}

parse_lookup <- function(written) {
  if (is.numeric(written) && length(written) == 1) {
    return(as.numeric(written))
  }
  axis <- axis_of(written)
  values <- as.list(written[[1]])
  keys <- names(values)
  if (!axis %in% named_axes) {
    if (anyNA(suppressWarnings(as.numeric(keys)))) {
      stop("the names of by_", axis, " must be the numbers from which each value holds", call. = FALSE)
    }
    values <- values[order(as.numeric(keys))]
    keys <- sort(as.numeric(keys))
  }
  is_flat <- !any(vapply(values, is.list, logical(1)))
  values <- if (is_flat) vapply(values, parse_lookup, numeric(1), USE.NAMES = FALSE) else lapply(values, parse_lookup)
  list(axis = axis, keys = keys, values = values)
}

read_lookup <- function(parsed, points, size) {
  if (!is.list(parsed)) {
    return(rep_len(parsed, size))
  }
  where <- points[[parsed$axis]]
  if (is.null(where)) {
    stop("the lookup varies by ", parsed$axis, ", so it needs `", parsed$axis, " =`", call. = FALSE)
  }
  if (parsed$axis %in% named_axes) {
    index <- match(where, parsed$keys, nomatch = match("default", parsed$keys))
    check_names(where[is.na(index) & !is.na(where)], parsed$keys, paste("value for the", parsed$axis))
  } else {
    # A value holds from its key on, and the first also below.
    index <- pmax(1, findInterval(where, parsed$keys))
  }
  if (!is.list(parsed$values)) {
    return(parsed$values[index])
  }

  values <- rep(NA_real_, size)
  for (i in unique(index[!is.na(index)])) {
    rows <- which(index == i)
    values[rows] <- read_lookup(parsed$values[[i]], lapply(points, `[`, rows), length(rows))
  }
  values
}

# Arithmetic with a number applies to every value, as for a relative risk.
Ops.sojourn_lookup <- function(e1, e2) {
  operator <- match.fun(.Generic) # nolint: object_usage_linter. R sets this.
  is_number <- function(value) is.numeric(value) && length(value) == 1
  if (nargs() < 2 || !is_number(e1) && !is_number(e2)) {
    stop("a lookup goes only with one number. To read it, call it, as rate(age = ages)", call. = FALSE)
  }
  apply_to <- function(written) {
    if (is.list(written)) {
      return(lapply(written, apply_to))
    }
    if (is_number(e1)) operator(unname(e1), written) else operator(written, unname(e2))
  }
  lookup(apply_to(attr(if (is_number(e1)) e2 else e1, "written")))
}

# The keys along a numeric axis at which a lookup has a value, at any depth.
lookup_keys <- function(rate, axis = "age") {
  keys_in <- function(parsed) {
    if (!is.list(parsed)) {
      return(NULL)
    }
    inner <- if (is.list(parsed$values)) unlist(lapply(parsed$values, keys_in))
    c(if (parsed$axis == axis) parsed$keys, inner)
  }
  sort(unique(keys_in(attr(lookup(rate), "parsed"))))
}
