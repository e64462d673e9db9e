\name{try_courses}
\alias{try_courses}
\title{Try a Natural History at the Console}
\description{
  Calls a function for courses as Sojourn would, but with R's own random numbers, and without checking ranges.
}
\usage{
try_courses(courses, params, values = list(), size = 1000, end_age = 100)
}
\arguments{
  \item{courses}{A \code{function(p, women)}.}
  \item{params}{A named list of \code{\link{param}}.}
  \item{values}{A named list of values in place of their defaults.}
  \item{size, end_age}{The number of women, and the age at which the study ends.}
}
\details{
  Each draw has a number for each woman, and names its purpose.
  \describe{
    \item{\code{women$size}, \code{women$end_age}}{As above.}
    \item{\code{women$uniform(purpose)}}{Put it into any quantile function.}
    \item{\code{women$exponential(purpose, mean)}, \code{women$normal(purpose, mean, sd)}}{Short cuts.}
    \item{\code{women$age_at(purpose, rate, from = 0)}}{The age at an event with a yearly rate. That is a
      \code{\link{lookup}} by age, a function of age, or a constant for all women or for each.}
    \item{\code{women$where(chosen)}}{Some of the women, to skip those who stay healthy.}
    \item{\code{women$courses(entries, surfaces, dies, regresses)}}{The result: a named list of the ages at
      entering each state, and the ages at the three endings. \code{Inf} is never.}
  }
}
\value{A data frame with those ages.}
\examples{
params <- list(mean_sojourn = param("The mean time to symptoms.", default = 4))
courses <- function(p, women) {
  onset <- women$age_at("onset", 0.003, from = 40)
  surfaces <- onset + women$exponential("sojourn", p$mean_sojourn)
  women$courses(list(preclinical = onset), surfaces)
}
try_courses(courses, params, list(mean_sojourn = 2), size = 5)
}
