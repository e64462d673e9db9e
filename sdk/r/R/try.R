# Trying a natural history at the console, where browser() and traceback() work.

try_courses <- function(courses, params, values = list(), size = 1000, end_age = 100) {
  given <- values
  values <- lapply(params, `[[`, "default")
  required <- names(params)[vapply(params, `[[`, logical(1), "required")]
  if (length(given) > sum(names(given) %in% names(params)) || !all(required %in% names(given))) {
    stop("give values by name, to ", toString(names(params)), ", and to all that have no default", call. = FALSE)
  }
  values[names(given)] <- given

  draw <- function(purpose, occasion, rows) stats::runif(if (is.null(rows)) size else length(rows))
  made <- courses(read_params(params, values), new_women(size, end_age, draw))
  ends <- matrix(made$ends, ncol = 3, dimnames = list(NULL, c("surfaces", "dies", "regresses")))
  woman <- if (is.null(made$rows)) seq_len(size) else made$rows
  data.frame(woman, made$entries, ends, check.names = FALSE)
}
