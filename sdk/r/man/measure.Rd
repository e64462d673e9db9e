\name{measure}
\alias{measure}
\alias{charge}
\alias{has_tally}
\alias{tally_by_age}
\alias{tally_total}
\alias{tally_weighted}
\title{Price and Read the Ledger}
\description{
  The ledger has what happened under a strategy, per 1000 women. \file{docs/protocol.md} in Sojourn's folder
  lists its tallies. A cost module prices them, and an outcome module turns them into measures.
}
\usage{
charge(cells, tally, price)
has_tally(ledger, tally)
tally_by_age(ledger, tally, state = NULL, detection = NULL, discounted = "plain")
tally_total(ledger, tally, ...)
tally_weighted(ledger, tally, weight, discounted = "plain")
measure(name, unit, value = sum(by_age), denominator = NULL, by_age = NULL)
}
\arguments{
  \item{cells}{What a cost module is given: a data frame of \code{tally}, \code{state}, \code{detection} and \code{age}.}
  \item{tally}{A name, as \code{"screens"}.}
  \item{price, weight}{A number or a \code{\link{lookup}}.}
  \item{ledger}{\code{comparison$ledger} or \code{comparison$unscreened}.}
  \item{state, detection}{Count only these.}
  \item{discounted}{\code{"plain"}, or at the rate for \code{"costs"} or \code{"effects"}.}
  \item{\dots}{As for \code{tally_by_age}.}
  \item{name, unit}{The measure's. The name has lower-case letters, digits and underscores.}
  \item{value, denominator}{An amount, or a ratio that Sojourn divides after pooling.}
  \item{by_age}{The amount in each year of age.}
}
\value{
  \code{charge} gives a price for each cell. \code{has_tally} says whether the model can give a tally: if not, leave
  the measure out. \code{tally_by_age} and \code{tally_weighted} give a number for each of \code{ledger$ages}.
}
