# A lookup is a number that may vary. In R it is a vectorised function of its axes.

named_axes <- c("state", "detection", "test")

lookup <- function(written) {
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

parse_lookup <- function(written) {
  if (!is.list(written)) {
    return(as.numeric(written))
  }
  axis <- sub("^by_", "", names(written))
  values <- as.list(written[[1]])
  keys <- names(values)
  if (!axis %in% named_axes) {
    values <- values[order(as.numeric(keys))]
    keys <- sort(as.numeric(keys))
  }
  is_flat <- !any(vapply(values, is.list, logical(1)))
  values <- if (is_flat) as.numeric(values) else lapply(values, parse_lookup)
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

# The keys along a numeric axis at which a lookup has a value, at any depth.
lookup_keys <- function(rate, axis = "age") {
  keys_in <- function(parsed) {
    if (!is.list(parsed)) {
      return(NULL)
    }
    inner <- if (is.list(parsed$values)) unlist(lapply(parsed$values, keys_in))
    c(if (parsed$axis == axis) parsed$keys, inner)
  }
  sort(unique(keys_in(attr(rate, "parsed"))))
}
