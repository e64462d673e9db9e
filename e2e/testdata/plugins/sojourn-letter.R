# Uses the parts of the helper that `sojourn plugin new` does not. All figures are invented.

state <- param("A state.", fields = list(
  start = param("The share of onsets.", range = "[0,1]", default = 0),
  "next" = param("Rates.", type = "map", item = param("", by = "age", range = "[0,10]"), optional = TRUE)
))
params <- list(
  incidence = param("The incidence.", by = "age", range = "[0,0.1]"),
  states = param("The states.", type = "map", item = state)
)

disease <- function(p) {
  transitions <- list()
  for (name in names(p$states)) {
    own <- p$states[[name]]
    if (own$start > 0) {
      transitions <- c(transitions, list(list(from = "healthy", to = name, rate = own$start)))
    }
    for (to in names(own[["next"]])) {
      transitions <- c(transitions, list(list(from = name, to = to, rate = own[["next"]][[to]])))
    }
  }
  list(states = names(p$states), transitions = transitions, incidence = p$incidence)
}

means <- function(p, progress) {
  progress(1, 2)
  means <- aggregate(size ~ arm, p$tumours, mean)
  list(
    estimates = data.frame(name = "missing", value = sum(is.na(p$tumours$size))),
    tables = list(means = means)
  )
}
columns <- list(arm = "label", size = list(type = "number", gaps = TRUE))

plugin(
  "letter", "0.1.0", "A test of the helper.",
  natural_history("Like multistate.", params, disease),
  analysis_module("means", "Means by arm.", list(tumours = param("Tumours.", columns = columns)), means)
)
