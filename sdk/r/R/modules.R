# What a plugin's script declares: the plugin and its modules.

plugin <- function(name, version, summary, ..., citation = "") {
  modules <- list(...)
  if (!all(vapply(modules, inherits, logical(1), "sojourn_module"))) {
    stop("after its summary, a plugin takes only modules, such as natural_history()")
  }
  about <- list(name = name, version = as.character(version), summary = summary, citation = citation)
  structure(list(about = about, modules = unname(modules)), class = "sojourn_plugin")
}

natural_history <- function(summary, params, disease, courses = NULL, ...) {
  module("natural_history", summary, params, list(disease = disease, courses = courses), ...)
}

test_module <- function(summary, params, performance, memory = NULL, ...) {
  module("test", summary, params, list(performance = performance, memory = memory), ...)
}

cost_module <- function(summary, params, currency, prices, ...) {
  module("cost", summary, params, list(currency = currency, prices = prices), ...)
}

outcome_module <- function(summary, params, measures, presentation = NULL, ...) {
  module("outcome", summary, params, list(measures = measures, presentation = presentation), ...)
}

analysis_module <- function(method, summary, params, run, ...) {
  module("analysis", summary, params, list(run = run), ..., method = method)
}

module <- function(kind, summary, params, parts, example = NULL, prepare = NULL,
                   without_rates = FALSE, method = "") {
  description <- list(
    kind = kind,
    method = method,
    summary = summary,
    params = describe_params(params),
    example = example,
    without_rates = without_rates
  )
  structure(
    list(description = description, params = params, parts = parts, prepare = prepare),
    class = "sojourn_module"
  )
}

mistake <- function(path, message, fix, row = 0) {
  problem <- list(path = path, message = message, fix = fix, row = row)
  stop(structure(problem, class = c("sojourn_mistake", "error", "condition")))
}

measure <- function(name, unit, value = sum(by_age), denominator = NULL, by_age = NULL) {
  if (length(value) != 1 || length(denominator) > 1) {
    stop("the measure ", name, " needs one value; a curve goes in by_age")
  }
  structure(
    list(name = name, unit = unit, value = value, denominator = denominator, by_age = by_age),
    class = "sojourn_measure"
  )
}
