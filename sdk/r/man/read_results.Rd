\name{read_results}
\alias{read_results}
\alias{print.sojourn_results}
\title{Read a Result Folder}
\description{Reads every table of a finished run. It does not need the program.}
\usage{
read_results(dir)
\method{print}{sojourn_results}(x, ...)
}
\arguments{
  \item{dir}{The result folder.}
  \item{x}{What \code{read_results} returned.}
  \item{\dots}{Not used.}
}
\value{
  A list with a data frame for each CSV file, as \code{$summary}. Folders are lists, as
  \code{$calibration$MODEL$estimates} and \code{$analyses$NAME$estimates}. An absent value is \code{NA}.
  \code{$warnings} and \code{$caveats} are texts to read before you publish. Individual histories are not read.
  The attribute \code{dir} is the folder, which also has \file{report.html}.
}
\seealso{\file{docs/measures.md} in Sojourn's folder defines the measures and columns.}
