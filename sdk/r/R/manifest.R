# Writing a list as a manifest.

write_manifest <- function(manifest, path) {
  if (!is.list(manifest) || !is_mapping(manifest)) {
    stop("a manifest is a list with names, as list(population = list(size = 1000))", call. = FALSE)
  }
  if (is.null(manifest[["version"]])) {
    manifest <- c(list(version = 1), manifest)
  }
  manifest <- save_tables(manifest, table_stem(path))
  writeLines(enc2utf8(yaml_block(manifest, "manifest")), path, useBytes = TRUE)
  invisible(path)
}

# The tables of study.yaml are study-1.csv and so on.
table_stem <- function(path) paste0(sub("\\.ya?ml$", "", path), "-")

# Saves each data frame, and puts its file's name in its place.
save_tables <- function(manifest, stem) {
  count <- 0
  save_within <- function(value) {
    if (is.data.frame(value)) {
      count <<- count + 1
      path <- paste0(stem, count, ".csv")
      utils::write.csv(value, path, row.names = FALSE, na = "", fileEncoding = "UTF-8")
      return(basename(path))
    }
    if (is.list(value)) lapply(value, save_within) else value
  }
  save_within(manifest)
}

is_mapping <- function(value) !is.null(names(value))

# The lines of a mapping or a sequence. `where` names it in errors.
yaml_block <- function(value, where) {
  if (!is_mapping(value)) {
    places <- sprintf("%s[[%d]]", where, seq_along(value))
    return(unlist(Map(yaml_entry, rep("-", length(value)), value, places), use.names = FALSE))
  }
  if (!all(nzchar(names(value)))) {
    stop(where, " has elements with names and without; name all or none", call. = FALSE)
  }
  value <- Filter(Negate(is.null), as.list(value))
  keys <- ifelse(grepl("^[A-Za-z0-9_][A-Za-z0-9_.-]*$", names(value)), names(value), yaml_text(names(value)))
  unlist(Map(yaml_entry, sprintf("%s:", keys), value, sprintf("%s$%s", where, names(value))), use.names = FALSE)
}

yaml_entry <- function(head, value, where) {
  value <- if (inherits(value, "sojourn_lookup")) plain(value) else value
  if (!is.list(value) && !is_mapping(value)) {
    return(paste(head, yaml_vector(value, where)))
  }
  lines <- yaml_block(value, where)
  if (length(lines) == 0) paste(head, "{}") else c(head, paste0("  ", lines))
}

# A vector of one is a single value, unless it is in I().
yaml_vector <- function(value, where) {
  if (!is.atomic(value) || anyNA(value) || is.numeric(value) && !all(is.finite(value))) {
    stop(where, " must be finite numbers, texts or logicals, without NA", call. = FALSE)
  }
  if (is.logical(value)) {
    written <- tolower(value)
  } else if (is.numeric(value)) {
    written <- yaml_numbers(as.numeric(value))
  } else {
    written <- yaml_text(as.character(value))
  }
  if (length(value) == 1 && !inherits(value, "AsIs")) written else paste0("[", toString(written), "]")
}

# Fifteen digits are easier to read, and seventeen always give the same number back.
yaml_numbers <- function(numbers) {
  short <- sprintf("%.15g", numbers)
  ifelse(as.numeric(short) == numbers, short, sprintf("%.17g", numbers))
}

yaml_text <- function(text) {
  escaped <- gsub("([\"\\\\])", "\\\\\\1", text)
  sprintf("\"%s\"", gsub("\n", "\\n", escaped, fixed = TRUE))
}
