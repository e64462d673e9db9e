# The answer to each of Sojourn's calls. `made` is a module with its parameters, `arguments` is what
# the call brings, and `help` sends Sojourn a request and returns its reply.

# A part of a module may be a value, or a function of the parameters that gives it.
part_of <- function(made, name) {
  part <- made$parts[[name]]
  if (is.function(part)) part(made$p) else part
}

disease_of <- function(made) {
  disease <- part_of(made, "disease")
  if (is.character(disease)) {
    disease <- list(states = disease)
  }
  if (is.null(made$parts$courses) && is.null(disease[["transitions"]])) {
    stop("a natural history needs a function for its courses, or a disease with transitions")
  }
  if (!is.null(disease[["stages"]])) {
    stage <- function(name, share) list(name = name, share = share)
    disease$stages <- unname(Map(stage, names(disease$stages), disease$stages))
  }
  if (!is.null(disease[["survival"]])) {
    usual <- list(clock = "clinical", fatal = 1)
    disease$survival <- c(disease$survival, usual[setdiff(names(usual), names(disease$survival))])
  }
  disease$transitions <- as_rows(disease[["transitions"]])
  plain(with_lookups(disease))
}

# Checks whatever in a disease may vary.
with_lookups <- function(part) {
  if (!is.list(part)) {
    return(part)
  }
  keys <- if (is.null(names(part))) character(length(part)) else names(part)
  varies <- keys %in% c("rate", "share", "fatal", "hazard", "utility", "incidence") & lengths(part) > 0
  nested <- keys %in% c("", "transitions", "stages", "survival")
  part[varies] <- lapply(part[varies], lookup)
  part[nested] <- lapply(part[nested], with_lookups)
  part
}

answer_open <- function(made, arguments, help) {
  memory <- part_of(made, "memory")
  if (!is.null(memory) && !setequal(names(memory), c("rounds", "years"))) {
    stop("a test's memory is written as c(rounds = 2, years = 0)")
  }
  list(
    warnings = made$warnings,
    disease = made$disease,
    memory = memory,
    presentation = plain(part_of(made, "presentation"))
  )
}

answer_courses <- function(made, arguments, help) {
  end_age <- made$setting$end_age
  if (is.null(made$parts$courses)) {
    return(list(end_age = end_age, disease = made$disease))
  }
  draw <- function(purpose, occasion, rows) help(list(purpose = purpose, occasion = occasion, rows = rows))
  seed_before <- globalenv()$.Random.seed
  courses <- made$parts$courses(made$p, new_women(arguments$count, end_age, draw))
  if (!identical(globalenv()$.Random.seed, seed_before)) {
    stop(
      "the courses use R's own random numbers, so results would depend on the batches. ",
      "Draw from the women, as qgamma(women$uniform(\"sojourn\"), 2) in place of rgamma()",
      call. = FALSE
    )
  }
  if (!inherits(courses, "sojourn_courses")) {
    stop("the function for the courses must end with women$courses(...)", call. = FALSE)
  }
  states <- states_of_columns(courses$entries, made$disease$states)
  c(unclass(courses), list(end_age = end_age, states = states))
}

# One number stands for all rows.
for_each <- function(values, rows, what) {
  check_each(values, rows, what, "rows")
  rep_len(values, rows)
}

answer_performance <- function(made, arguments, help) {
  # The state is -1 without preclinical disease.
  arguments$state <- c(NA, made$setting$disease$states)[arguments$state + 2]
  screens <- strict(data.frame(arguments, stringsAsFactors = FALSE))
  performance <- made$parts$performance(made$p, screens)
  if (!is.list(performance)) {
    performance <- list(positive = performance)
  }
  if (is.null(names(performance)) || !all(names(performance) %in% c("positive", "dose", "biopsy"))) {
    stop("a test's performance is a list of positive, and perhaps dose and biopsy", call. = FALSE)
  }
  Map(for_each, performance, nrow(screens), names(performance))
}

answer_prices <- function(made, arguments, help) {
  cells <- new_cells(arguments$keys, arguments$first_age + seq_len(arguments$years) - 1)
  categories <- made$parts$prices(made$p, cells)
  if (!is.list(categories) || is.null(names(categories))) {
    stop("the prices are a list by category, as list(screen = charge(...))", call. = FALSE)
  }
  list(
    currency = part_of(made, "currency"),
    categories = Map(for_each, categories, nrow(cells), names(categories))
  )
}

answer_measures <- function(made, arguments, help) {
  unscreened <- new_ledger(arguments, arguments$unscreened)
  lapply(arguments$comparisons, function(sent) {
    ledger <- if (is.null(sent$ledger)) unscreened else new_ledger(arguments, sent$ledger)
    sent$strategy$attendance <- lookup(sent$strategy$attendance)
    comparison <- strict(list(strategy = sent$strategy, ledger = ledger, unscreened = unscreened))
    measures <- made$parts$measures(made$p, comparison)
    if (inherits(measures, "sojourn_measure")) {
      measures <- list(measures)
    }
    measures <- Filter(Negate(is.null), measures)
    if (!all(vapply(measures, inherits, logical(1), "sojourn_measure"))) {
      stop("an outcome module gives a list of measure()", call. = FALSE)
    }
    plain(measures)
  })
}

answer_analyse <- function(made, arguments, help) {
  if (arguments$check_only) {
    return(list(findings = list(warnings = made$warnings)))
  }
  set.seed(sum(made$setting$seed) %% .Machine$integer.max)
  progress <- function(done, total) {
    if (nargs() != 2 || !is.numeric(c(done, total))) {
      stop("progress takes two numbers: the work done, and the whole", call. = FALSE)
    }
    invisible(help(list(done = done, total = total)))
  }
  ran <- with_warnings(made$parts$run(made$p, progress))
  findings <- ran$value
  if (!is.list(findings) || is.data.frame(findings)) {
    stop("an analysis gives a list, as list(estimates = data.frame(name, value))", call. = FALSE)
  }

  tables <- findings[["tables"]]
  tables$draws <- findings[["draws"]]
  findings[c("tables", "draws")] <- NULL
  findings$estimates <- as_rows(findings[["estimates"]])
  findings$warnings <- c(made$warnings, ran$warnings, findings[["warnings"]])
  list(findings = plain(findings), tables = plain(lapply(tables, as.data.frame, optional = TRUE)))
}

# A data frame becomes a list of its rows, each without its missing values.
as_rows <- function(table) {
  if (!is.data.frame(table)) {
    return(table)
  }
  columns <- plain(table)
  lapply(seq_len(nrow(table)), function(i) {
    row <- lapply(columns, `[[`, i)
    row[!is.na(row) | names(row) %in% c("value", "rate")]
  })
}

# Leaves only what Sojourn reads: numbers, texts in UTF-8, logicals and lists of those.
plain <- function(value) {
  if (inherits(value, "sojourn_lookup")) {
    return(attr(value, "written"))
  }
  if (is.function(value)) {
    stop("a function cannot be sent to Sojourn; give its values", call. = FALSE)
  }
  if (is.list(value)) {
    return(lapply(value, plain))
  }
  if (is.factor(value) || inherits(value, "Date")) {
    value <- as.character(value)
  }
  if (is.character(value)) enc2utf8(value) else value
}
