\name{param}
\alias{param}
\alias{mistake}
\title{Declare or Refuse a Parameter}
\description{
  Sojourn checks a manifest against each \code{param}. \code{mistake} refuses what that cannot, and the user sees it
  with file and line.
}
\usage{
param(meaning, default = NULL, range = "", unit = "", by = NULL, choices = NULL,
      columns = NULL, item = NULL, fields = NULL, type = NULL, optional = FALSE)
mistake(path, message, fix, row = 0)
}
\arguments{
  \item{meaning, unit}{For the plugin's help.}
  \item{default}{The value if the manifest has none.}
  \item{range}{An interval, as \code{"[0,1]"} or \code{"(0,)"}. Two numbers are a closed one.}
  \item{by}{The axes along which it may vary. It then arrives as a \code{\link{lookup}}.}
  \item{choices}{The texts that it may be.}
  \item{columns}{The type of each column, as \code{c(age = "number")}. It then arrives as a data frame.}
  \item{item}{The \code{param} of each item of a list.}
  \item{fields}{A named list of \code{param}, for a record.}
  \item{type}{Needed only for \code{"integer"}, \code{"text"}, \code{"boolean"}, \code{"ages"}, \code{"life_table"}
    and \code{"map"}.}
  \item{optional}{Whether it may be left out without a default. It is then \code{NULL}.}
  \item{path}{The parameter's name.}
  \item{message, fix}{What is wrong, and what to do.}
  \item{row}{The row, if the parameter is a table.}
}
\value{\code{param} returns the declaration. \code{mistake} signals an error.}
\examples{
params <- list(mean_sojourn = param("The mean time to symptoms.", default = 4, range = "(0,)"))
}
