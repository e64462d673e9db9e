\name{plugin}
\alias{plugin}
\alias{natural_history}
\alias{test_module}
\alias{cost_module}
\alias{outcome_module}
\alias{analysis_module}
\title{Declare a Plugin and Its Modules}
\description{
  A plugin is a script named \file{sojourn-NAME.R} that calls \code{plugin}. Sojourn supplies these functions to
  it, so it does not need this package. \command{sojourn plugin new NAME --lang r} writes one.
}
\usage{
plugin(name, version, summary, ..., citation = "")
natural_history(summary, params, disease, courses = NULL, ...)
test_module(summary, params, performance, memory = NULL, ...)
cost_module(summary, params, currency, prices, ...)
outcome_module(summary, params, measures, presentation = NULL, ...)
analysis_module(method, summary, params, run, ...)
}
\arguments{
  \item{name, version, citation}{The plugin's. The name is that in the script's.}
  \item{summary}{What it is, in one line.}
  \item{\dots}{For \code{plugin}, its modules. For a module: \code{example}, a list of parameters that work;
    \code{prepare}, a \code{function(p, setting)} that may call \code{\link{mistake}} or \code{warning}, and returns
    \code{p}; and \code{without_rates = TRUE} if it reads neither the disease's rates nor its survival.}
  \item{params}{A named list of \code{\link{param}}. Their values are the list \code{p}.}
  \item{disease}{The names of the states, or a list that has them as \code{states}. That may also have
    \code{transitions}, \code{incidence}, \code{stages}, \code{survival}, \code{utility} and \code{tags}.}
  \item{courses}{A \code{function(p, women)}: see \code{\link{try_courses}}. Without it, courses are drawn from
    the transitions.}
  \item{performance}{A \code{function(p, screens)} that gives the chance of a positive result in each row.}
  \item{memory}{The round and the gap from which all are alike, as \code{c(rounds = 2, years = 0)}.}
  \item{currency}{The unit of the prices.}
  \item{prices}{A \code{function(p, cells)} that gives a named list of \code{\link{charge}}.}
  \item{measures}{A \code{function(p, comparison)} that gives a list of \code{\link{measure}}.}
  \item{presentation}{How the report shows the measures.}
  \item{method}{The name of the analysis.}
  \item{run}{A \code{function(p, progress)} that gives a list of findings. It should call
    \code{progress(done, total)} every few minutes.}
}
\details{
  \code{disease}, \code{memory}, \code{currency} and \code{presentation} may also be functions of \code{p}.
  \file{docs/r.md} in Sojourn's folder has the rest.
}
\value{The plugin or the module.}
