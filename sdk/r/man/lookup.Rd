\name{lookup}
\alias{lookup}
\alias{lookup_keys}
\title{A Number That May Vary}
\description{A lookup is a vectorised function of its axes. A value holds from its key on, and the first also below.
  Arithmetic with one number gives another lookup.}
\usage{
lookup(written)
lookup_keys(rate, axis = "age")
}
\arguments{
  \item{written}{A number, or a list as in a manifest.}
  \item{rate}{A lookup.}
  \item{axis}{The name of an axis.}
}
\value{
  A function of \code{age}, \code{state}, \code{detection}, \code{round}, \code{years_since_screen},
  \code{years_since_diagnosis} and \code{test}; and the keys along one of those.
}
\examples{
sensitivity <- lookup(list(by_age = c("0" = 0.7, "50" = 0.85)))
sensitivity(age = c(45, 50, 60))
lookup_keys(0.9 * sensitivity)
}
