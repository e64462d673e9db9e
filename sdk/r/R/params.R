# Parameters: how a module declares them, and how they arrive.

param <- function(meaning, default = NULL, range = "", unit = "", by = NULL, choices = NULL,
                  columns = NULL, item = NULL, fields = NULL, type = NULL, optional = FALSE) {
  if (is.null(type)) {
    implied <- c(
      lookup = !is.null(by),
      table = !is.null(columns),
      list = !is.null(item),
      record = !is.null(fields),
      text = !is.null(choices) || is.character(default),
      boolean = is.logical(default),
      number = TRUE
    )
    type <- names(which(implied))[1]
  }
  if (is.numeric(range)) {
    range <- closed_interval(range)
  }
  declared <- list(
    type = type, meaning = meaning, default = default, range = range, unit = unit, by = by,
    choices = choices, columns = columns, item = item, fields = fields,
    required = is.null(default) && !optional
  )
  structure(declared, class = "sojourn_param")
}

# c(0, Inf) is "[0,)".
closed_interval <- function(ends) {
  if (length(ends) != 2 || anyNA(ends)) {
    stop("a range is written as \"(0,1]\", or as two numbers", call. = FALSE)
  }
  low <- if (is.finite(ends[1])) paste0("[", ends[1]) else "("
  high <- if (is.finite(ends[2])) paste0(ends[2], "]") else ")"
  paste0(low, ",", high)
}

describe_params <- function(params) {
  are_params <- vapply(params, inherits, logical(1), "sojourn_param")
  if (!all(are_params) || length(params) > 0 && (is.null(names(params)) || !all(nzchar(names(params))))) {
    stop("params must be a list with a name for each, as list(rate = param(\"The rate.\"))")
  }
  unname(Map(describe_param, params, names(params)))
}

describe_param <- function(declared, name) {
  described <- c(list(name = name), unclass(declared))
  described[c("columns", "item", "fields")] <- NULL
  if (!is.null(declared$columns)) {
    described$layout <- list(columns = describe_columns(declared$columns))
  }
  if (!is.null(declared$item)) {
    described$item <- describe_param(declared$item, "")
  }
  if (!is.null(declared$fields)) {
    described$fields <- describe_params(declared$fields)
  }
  described
}

# A column is its type, or a list as the protocol has it.
describe_columns <- function(columns) {
  describe <- function(column, name) {
    c(list(name = name), if (is.list(column)) column else list(type = column))
  }
  unname(Map(describe, columns, names(columns)))
}

# Every declared name is in the list, if only as NULL.
read_params <- function(params, values) {
  read <- lapply(names(params), function(name) read_param(params[[name]], values[[name]]))
  strict(stats::setNames(read, names(params)))
}

read_param <- function(declared, value) {
  if (is.null(value)) {
    return(NULL)
  }
  switch(declared$type,
    lookup = lookup(value),
    table = read_table(value),
    record = read_params(declared$fields, value),
    list = ,
    map = read_items(declared$item, value),
    value
  )
}

read_items <- function(item, values) {
  if (item$type %in% c("number", "integer", "text", "boolean")) {
    return(unlist(values))
  }
  lapply(values, read_param, declared = item)
}

read_table <- function(columns) {
  read_column <- function(column) {
    if (!is.list(column)) {
      return(replace(column, is.nan(column), NA))
    }
    # The code of a missing label is -1.
    c(NA, column$levels)[column$codes + 2]
  }
  data.frame(lapply(columns, read_column), check.names = FALSE, stringsAsFactors = FALSE)
}
