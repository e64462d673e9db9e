# Parameter draws, in the shapes that other packages take.

as_bcea <- function(results, model = NULL, cost = NULL, effect = NULL) {
  draws <- draws_of(results, model, cost, effect)
  list(eff = draws$effect, cost = draws$cost, interventions = colnames(draws$cost))
}

as_dampack <- function(results, model = NULL, cost = NULL, effect = NULL) {
  draws <- draws_of(results, model, cost, effect)
  list(
    cost = as.data.frame(draws$cost),
    effectiveness = as.data.frame(draws$effect),
    parameters = parameters_of(results, draws$model),
    strategies = colnames(draws$cost),
    currency = draws$currency
  )
}

# Matrices with a row for each draw and a column for each strategy, for one woman.
draws_of <- function(results, model, cost, effect) {
  draws <- results[["draws"]]
  if (is.null(draws)) {
    stop("the result has no draws. Add `uncertainty: {draws: 1000}` to the manifest", call. = FALSE)
  }
  models <- unique(draws$model)
  model <- one_of(if (is.null(model)) models else model, models, "model")
  draws <- draws[draws$model == model, ]

  # Only amounts add up, so only they have a net benefit.
  per_1000 <- " ?per 1000 women$"
  summary <- results$summary[results$summary$model == model & grepl(per_1000, results$summary$unit), ]
  measures <- intersect(summary$measure, names(draws)[colSums(is.na(draws)) == 0])
  cost <- one_of(c(cost, results[["frontier"]]$cost_measure)[1], measures, "cost")
  effect <- one_of(c(effect, results[["frontier"]]$effect_measure)[1], measures, "effect")
  list(
    model = model,
    cost = spread(draws$draw, draws$strategy, draws[[cost]] / 1000),
    effect = spread(draws$draw, draws$strategy, draws[[effect]] / 1000),
    currency = sub(per_1000, "", summary$unit[match(cost, summary$measure)])
  )
}

one_of <- function(chosen, choices, argument) {
  if (length(chosen) != 1 || !chosen %in% choices) {
    stop("give `", argument, " =` as one of: ", toString(choices), call. = FALSE)
  }
  chosen
}

spread <- function(draw, column, values) {
  wide <- tapply(values, list(draw, factor(column, unique(column))), identity)
  rownames(wide) <- NULL
  wide
}

# A calibrated parameter is named MODEL.NAME, and bears on that model alone.
parameters_of <- function(results, model) {
  drawn <- results[["parameter_draws"]]
  if (is.null(drawn)) {
    return(NULL)
  }
  others <- setdiff(names(results[["calibration"]]), model)
  fitted_elsewhere <- unlist(lapply(others, function(other) {
    paste(other, results$calibration[[other]]$estimates$measure, sep = ".")
  }))
  drawn <- drawn[!drawn$parameter %in% fitted_elsewhere, ]
  as.data.frame(spread(drawn$draw, drawn$parameter, drawn$value))
}
