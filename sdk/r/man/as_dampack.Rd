\name{as_dampack}
\alias{as_dampack}
\alias{as_bcea}
\title{Draws for dampack and BCEA}
\description{
  The costs and effects of one model in each parameter draw. They are for one woman, where Sojourn's tables
  are for 1000.
}
\usage{
as_dampack(results, model = NULL, cost = NULL, effect = NULL)
as_bcea(results, model = NULL, cost = NULL, effect = NULL)
}
\arguments{
  \item{results}{From \code{\link{run_study}} or \code{\link{read_results}}, of a manifest with \code{uncertainty}.}
  \item{model}{The model's name, if there are several.}
  \item{cost, effect}{The names of two measures. The defaults are those of the first frontier.}
}
\value{
  A list of arguments, with a row for each draw and a column for each strategy.
  For \code{dampack::make_psa_obj}: the data frames \code{cost}, \code{effectiveness} and \code{parameters}, then
  \code{strategies} and \code{currency}.
  For \code{BCEA::bcea}: the matrices \code{eff} and \code{cost}, and \code{interventions}.
}
\examples{
\dontrun{
do.call(dampack::make_psa_obj, as_dampack(results, "staged"))
do.call(BCEA::bcea, c(as_bcea(results, "staged"), ref = 2))
}
}
