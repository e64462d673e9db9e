\name{run_study}
\alias{run_study}
\alias{run_sojourn}
\alias{write_manifest}
\title{Run a Study}
\description{
  \code{run_study} runs a manifest, prints its answer and returns its tables. \code{run_sojourn} runs any
  command of the program. \code{write_manifest} saves a list as a manifest.
}
\usage{
run_study(manifest, out = tempfile("results"), plugins = NULL, flags = character())
run_sojourn(...)
write_manifest(manifest, path)
}
\arguments{
  \item{manifest}{The path of a manifest, or a list with the same keys.}
  \item{out}{The result folder. The default is removed when R ends.}
  \item{plugins}{Folders that hold plugins of your own.}
  \item{flags}{More flags of \command{sojourn run}, as \code{c("--size", 1000, "--force")}.}
  \item{\dots}{The command and its arguments, as \code{"plugin", "list"}.}
  \item{path}{The file to write.}
}
\details{
  The program is \command{sojourn} on \env{PATH}, or else that of \code{options(sojourn.program = )}.
  Its errors become R's, and its warnings are messages.

  In a list, anything with names is a mapping, and a data frame stands for the name of a file, as in
  \code{list(file = rates)}. Those of \file{study.yaml} are saved as \file{study-1.csv} and so on. A vector of
  length 1 is a single value, unless it is in \code{I()}. \code{NULL} is left out, and \code{version} is 1 if it is
  missing. Files are found from the working folder, where the manifest is kept while it runs.
  To resume a long run, save the list with \code{write_manifest} and run that file.
}
\value{
  Invisibly: what \code{\link{read_results}} returns; the lines that the command printed; the path.
}
\examples{
# These figures are invented.
study <- list(
  population = list(size = 100000, start_age = 40, life_table = "us-2012"),
  models = list(ryser = list(plugin = "ryser2022")),
  test = list(plugin = "standard", params = list(sensitivity = 0.8, specificity = 0.9)),
  strategies = list(biennial = list(ages = seq(50, 74, by = 2)))
)
writeLines(readLines(write_manifest(study, tempfile())))

if (nzchar(Sys.which("sojourn"))) {
  results <- run_study(study)
  subset(results$summary, measure == "overdiagnosed")
}
}
