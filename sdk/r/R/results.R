# Reading a result folder. docs/measures.md describes its files.

newest_format <- 1

# These hold names, even if a name looks like a number.
name_columns <- c(
  "model", "strategy", "comparator", "best_strategy", "measure", "unit", "state", "detection", "test", "group",
  "parameter", "evidence", "id", "study", "given"
)

read_results <- function(dir) {
  run <- file.path(dir, "run.json")
  if (file.exists(file.path(dir, "INCOMPLETE"))) {
    stop(dir, " holds no whole result. Finish the run with --resume", call. = FALSE)
  }
  if (!file.exists(run)) {
    stop(dir, " is not a result folder: it has no run.json", call. = FALSE)
  }
  run <- readLines(run, encoding = "UTF-8", warn = FALSE)
  version <- grep("^  \"format_version\": [0-9]+,$", run, value = TRUE)
  if (length(version) != 1 || as.numeric(gsub("[^0-9]", "", version)) > newest_format) {
    stop(dir, " is damaged, or is from a later release of Sojourn. Upgrade this package", call. = FALSE)
  }

  # A user's own files may lie in the folder too. Histories can be too large to read unasked.
  files <- setdiff(grep("\\.csv$", texts_of(run, "files"), value = TRUE), "histories.csv")
  results <- list()
  for (file in files) {
    place <- strsplit(sub("\\.csv$", "", file), "/", fixed = TRUE)[[1]]
    results <- put_at(results, place, read_result_table(file.path(dir, file)))
  }
  results$warnings <- texts_of(run, "warnings")
  results$caveats <- texts_of(run, "caveats")
  structure(results, class = "sojourn_results", dir = normalizePath(dir))
}

# A list of texts at the top of run.json, which has one to a line. R reads a text as JSON writes it.
texts_of <- function(run, key) {
  first <- match(sprintf("  \"%s\": [", key), run)
  if (is.na(first)) {
    return(character())
  }
  after <- run[-seq_len(first)]
  lines <- after[seq_len(match(TRUE, startsWith(after, "  ]")) - 1)]
  as.character(parse(text = sub(",$", "", lines), encoding = "UTF-8", keep.source = FALSE))
}

put_at <- function(tree, place, table) {
  inner <- if (length(place) == 1) table else put_at(as.list(tree[[place[1]]]), place[-1], table)
  tree[[place[1]]] <- inner
  tree
}

read_result_table <- function(path) {
  table <- utils::read.csv(path, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8")
  table[] <- Map(read_result_column, table, names(table))
  table
}

read_result_column <- function(cells, name) {
  given <- !is.na(cells)
  numbers <- suppressWarnings(as.numeric(cells))
  if (!name %in% name_columns && !anyNA(numbers[given])) {
    return(numbers)
  }
  if (!name %in% name_columns && all(cells[given] %in% c("true", "false"))) {
    return(cells == "true")
  }
  # An apostrophe keeps a spreadsheet from running text as a formula.
  sub("^'([=+@\t\r-])", "\\1", cells)
}

print.sojourn_results <- function(x, ...) {
  cat("Sojourn's results in ", attr(x, "dir"), "\n", sep = "")
  for (name in names(x)[lengths(x) > 0]) {
    part <- x[[name]]
    if (is.data.frame(part)) {
      about <- paste(nrow(part), "rows")
    } else {
      about <- if (is.list(part)) toString(names(part)) else length(part)
    }
    cat(sprintf("  $%-16s %s\n", name, about))
  }
  invisible(x)
}
