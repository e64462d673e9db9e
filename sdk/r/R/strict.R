# Checks of the slips that R would pass over.

# A strict list refuses a misspelt name. A plain one would answer with NULL, or with an element that begins alike.
strict <- function(value) {
  class(value) <- c("sojourn_strict", oldClass(value))
  value
}

`$.sojourn_strict` <- function(x, name) {
  check_names(name, names(x), "element")
  .subset2(x, name)
}

check_names <- function(given, known, what) {
  unknown <- setdiff(given, known)
  if (length(unknown) > 0) {
    stop("there is no ", what, " \"", unknown[1], "\"; there are ", toString(known, 400), call. = FALSE)
  }
}

check_each <- function(values, size, what, things = "women") {
  if (!is.numeric(values) && size > 0 || !length(values) %in% c(1, size)) {
    stop(what, " must be one number, or one for each of the ", size, " ", things, call. = FALSE)
  }
}
