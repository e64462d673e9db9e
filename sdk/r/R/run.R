# Running the program.

find_program <- function() {
  named <- getOption("sojourn.program", "sojourn")
  found <- Sys.which(path.expand(named))
  if (!nzchar(found)) {
    stop(
      "the program ", named, " was not found. Put its folder on PATH, ",
      "or set options(sojourn.program = \"FOLDER/sojourn\")",
      call. = FALSE
    )
  }
  unname(found)
}

run_sojourn <- function(...) {
  printed <- tempfile()
  logged <- tempfile()
  on.exit(unlink(c(printed, logged)))
  status <- system2(find_program(), shQuote(as.character(c(...))), stdout = printed, stderr = logged)

  output <- readLines(printed, encoding = "UTF-8", warn = FALSE)
  log <- readLines(logged, encoding = "UTF-8", warn = FALSE)
  if (status != 0) {
    stop(paste(c(output, log), collapse = "\n"), call. = FALSE)
  }
  writeLines(output)
  if (length(log) > 0) {
    message(paste(log, collapse = "\n"))
  }
  invisible(output)
}

run_study <- function(manifest, out = tempfile("results"), plugins = NULL, flags = character()) {
  path <- manifest
  if (is.list(manifest)) {
    # Files are found from the manifest's folder, which for a list is the working one.
    path <- tempfile("manifest", ".", ".yaml")
    on.exit(unlink(c(path, paste0(table_stem(path), "*.csv"))))
    write_manifest(manifest, path)
  } else if (!is.character(manifest) || length(manifest) != 1) {
    stop("the manifest must be a list, or the path of one file", call. = FALSE)
  }
  folders <- sprintf("--plugins=%s", path.expand(as.character(plugins)))
  run_sojourn("run", path.expand(path), "--out", path.expand(out), folders, flags)
  invisible(read_results(out))
}
