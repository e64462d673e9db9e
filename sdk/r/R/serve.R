# The loop in which R serves a plugin. Sojourn starts it; core/internal/plugin/relay is the other end.

# What a plugin's script may call without loading the package.
authors_functions <- c(
  "plugin", "natural_history", "test_module", "cost_module", "outcome_module", "analysis_module",
  "param", "mistake", "measure", "lookup", "lookup_keys", "charge",
  "has_tally", "tally_by_age", "tally_total", "tally_weighted"
)

connect <- function() {
  port <- Sys.getenv("SOJOURN_PORT")
  if (port == "") {
    return(list(from = file("/dev/fd/3", "rb", raw = TRUE), to = file("/dev/fd/4", "wb", raw = TRUE)))
  }
  month <- 30 * 24 * 3600
  socket <- socketConnection("127.0.0.1", as.integer(port), blocking = TRUE, open = "r+b", timeout = month)
  writeBin(charToRaw(Sys.getenv("SOJOURN_SECRET")), socket)
  list(from = socket, to = socket)
}

# Each value follows its length in bytes. R ends when Sojourn closes the connection.
receive <- function(connection) {
  size <- readBin(connection$from, "integer", endian = "little")
  if (length(size) == 0) {
    quit(save = "no")
  }
  unserialize(readBin(connection$from, "raw", size))
}

send <- function(connection, value) {
  bytes <- serialize(value, NULL, xdr = FALSE, version = 2)
  size <- writeBin(length(bytes), raw(), endian = "little")
  # A socket would hold a short second write back.
  if (length(bytes) < 65536) {
    writeBin(c(size, bytes), connection$to)
  } else {
    writeBin(size, connection$to)
    writeBin(bytes, connection$to)
  }
  flush(connection$to)
}

load_plugin <- function(script) {
  found <- NULL
  unreadable <- which(!validUTF8(readLines(script, warn = FALSE)))
  if (length(unreadable) > 0) {
    stop(script, ":", unreadable[1], ": this is not UTF-8; save the script in that encoding", call. = FALSE)
  }
  expressions <- parse(script, keep.source = TRUE, encoding = "UTF-8")
  for (i in seq_along(expressions)) {
    # Single brackets keep the number of its line.
    value <- eval(expressions[i], globalenv())
    if (inherits(value, "sojourn_plugin")) {
      found <- value
    }
  }
  if (is.null(found)) {
    stop(script, " does not call plugin()", call. = FALSE)
  }
  found
}

# R only warns of vectors that do not fit, as when one was not cut down after women$where(). The numbers would be wrong.
refuse_recycling <- function(warning) {
  recycled <- gettext(domain = "R", c(
    "longer object length is not a multiple of shorter object length",
    "number of items to replace is not a multiple of replacement length"
  ))
  if (conditionMessage(warning) %in% recycled) {
    stop(simpleError(conditionMessage(warning), conditionCall(warning)))
  }
}

with_warnings <- function(code) {
  warnings <- character()
  value <- withCallingHandlers(code, warning = function(w) {
    refuse_recycling(w)
    warnings <<- union(warnings, enc2utf8(conditionMessage(w)))
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = warnings)
}

# Gives one of a plugin's modules its parameters, and lets it refuse or amend them.
make_module <- function(declared, sent) {
  is_wanted <- function(m) m$description$kind == sent$kind && m$description$method == sent$method
  own <- Find(is_wanted, declared$modules)
  made <- list(parts = own$parts, setting = sent$setting, p = read_params(own$params, c(sent$params, sent$tables)))
  if (!is.null(own$prepare)) {
    prepared <- with_warnings(own$prepare(made$p, sent$setting))
    made$warnings <- prepared$warnings
    if (!is.list(prepared$value) || !all(names(own$params) %in% names(prepared$value))) {
      stop("prepare must end by returning p", call. = FALSE)
    }
    made$p <- prepared$value
  }
  if (sent$kind == "natural_history") {
    made$disease <- disease_of(made)
  }
  made
}

# Says what went wrong, with the innermost line of the author's files that led to it.
describe_error <- function(error, calls) {
  text <- conditionMessage(error)
  if (!is.null(conditionCall(error))) {
    text <- paste0("in ", strtrim(deparse(conditionCall(error))[1], 100), ": ", text)
  }
  lines <- Filter(Negate(is.null), lapply(calls, attr, "srcref"))
  if (length(lines) > 0) {
    line <- lines[[length(lines)]]
    text <- paste0(basename(attr(line, "srcfile")$filename), ":", line[1], ": ", text)
  }
  enc2utf8(paste("R failed:", text))
}

# Returns the reply to a call: its answer, a mistake in the parameters, or an error.
reply_with <- function(answer) {
  calls <- NULL
  tryCatch(
    withCallingHandlers(list(answer = answer), warning = refuse_recycling, error = function(e) calls <<- sys.calls()),
    sojourn_mistake = function(m) list(problems = list(plain(unclass(m)))),
    error = function(e) list(error = describe_error(e, calls))
  )
}

serve <- function() {
  connection <- connect()
  help <- function(request) {
    send(connection, list(help = request))
    receive(connection)
  }
  # This process serves one script, which is to find the helper's functions as it would a package's.
  do.call("attach", list(mget(authors_functions, environment(serve)), name = "sojourn"))
  .S3method("$", "sojourn_strict", `$.sojourn_strict`)
  .S3method("Ops", "sojourn_lookup", Ops.sojourn_lookup)
  options(keep.source = TRUE)
  answers <- list(
    open = answer_open, courses = answer_courses, performance = answer_performance,
    prices = answer_prices, measures = answer_measures, analyse = answer_analyse
  )

  declared <- NULL
  # Each slot has a module as it was sent, and once it is made, that too.
  slots <- list()
  answer <- function(message) {
    if (!is.null(message$module)) {
      slots[[message$slot]] <<- list(sent = message$module)
    }
    if (is.null(declared)) {
      declared <<- load_plugin(Sys.getenv("SOJOURN_SCRIPT"))
    }
    if (message$call == "describe") {
      return(plain(c(declared$about, list(modules = lapply(declared$modules, `[[`, "description")))))
    }
    if (is.null(slots[[message$slot]]$made)) {
      slots[[message$slot]]$made <<- make_module(declared, slots[[message$slot]]$sent)
    }
    answers[[message$call]](slots[[message$slot]]$made, message$arguments, help)
  }

  repeat {
    message <- receive(connection)
    send(connection, reply_with(answer(message)))
  }
}
