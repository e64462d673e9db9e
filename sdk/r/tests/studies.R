# Studies, run by the program. All figures are invented.
library(sojourn)

error_of <- function(code) tryCatch(code, error = conditionMessage)

manifest <- list(a = c(1, 0.1 + 0.2), b = I("x\"\\"), c = c("40" = 1e5), d = NULL, e = list(list(f = TRUE), FALSE))
expected <- c(
  "version: 1", "a: [1, 0.30000000000000004]", "b: [\"x\\\"\\\\\"]", "c:", "  40: 100000",
  "e:", "  -", "    f: true", "  - false"
)
stopifnot(
  identical(readLines(write_manifest(manifest, tempfile())), expected),
  grepl("manifest$a$b must be finite", error_of(write_manifest(list(a = list(b = NA)), tempfile())), fixed = TRUE),
  grepl("no run.json", error_of(read_results(tempdir())))
)

if (!nzchar(Sys.which("sojourn"))) {
  stopifnot(grepl("was not found", error_of(run_sojourn("version"))))
  quit(save = "no")
}

study <- list(
  name = "Fekj\u00e6r's <test>",
  caveats = I("Fekj\u00e6r's \"figures\" are <invented>"),
  engine = "cohort",
  population = list(start_age = 40, life_table = "us-2012"),
  parameters = list(found = list(distribution = "beta", mean = 0.8, sd = 0.1)),
  models = list(m = list(plugin = "ryser2022", survival = list(
    fatal = list(by_detection = c(screen = 0.2, clinical = 0.3)), hazard = 0.15
  ))),
  test = list(plugin = "standard", params = list(
    sensitivity = "$found", specificity = list(file = data.frame(age = c(0, 65), specificity = c(0.9, 0.95)))
  )),
  cost = list(plugin = "standard", params = list(screen = 100, currency = "EUR")),
  strategies = list("60" = list(ages = 60), "NA" = list(ages = seq(50, 70, by = 5))),
  uncertainty = list(draws = 50)
)
results <- run_study(study, out = file.path(tempdir(), "R & D results"))
stopifnot(
  identical(unique(results$summary$strategy), c("none", "60", "NA")),
  all.equal(with(subset(results$summary, strategy == "60"), {
    value[measure == "false_positives"] / value[measure == "screens"]
  }), 0.1, tolerance = 0.05),
  identical(results$caveats, "Fekj\u00e6r's \"figures\" are <invented>"),
  length(list.files(pattern = "^manifest")) == 0,
  grepl("did you mean \"size\"", error_of(run_study(modifyList(study, list(population = list(sise = 1))))))
)

# The draws give the program's own EVPI and acceptability, by their definitions.
bcea <- as_bcea(results)
dampack <- as_dampack(results)
highest <- results$evpi[which.max(results$evpi$evpi), ]
benefit <- highest$willingness_to_pay * bcea$eff - bcea$cost
acceptability <- results$acceptability[results$acceptability$willingness_to_pay == highest$willingness_to_pay, ]
stopifnot(
  highest$evpi > 0,
  all.equal(1000 * (mean(apply(benefit, 1, max)) - max(colMeans(benefit))), highest$evpi, tolerance = 1e-6),
  all.equal(tabulate(max.col(benefit, "first"), 3) / 50, acceptability$probability),
  identical(bcea$interventions, acceptability$strategy),
  identical(as.matrix(dampack$cost), bcea$cost),
  cor(dampack$parameters$found, dampack$effectiveness[["60"]]) > 0.99,
  dampack$currency == "EUR",
  grepl("one of: m$", error_of(as_bcea(results, "other"))),
  grepl("give `effect =`", error_of(as_bcea(results, effect = "mean_lead_time")))
)
