# Imputes a file of screens with mice, by linear discriminants in five sweeps, and fits both of the
# paper's models to each completed set. It prints the CPU seconds of the imputation and of the fits.
arguments <- commandArgs(TRUE)
screens <- read.csv(arguments[1], na.strings = "", stringsAsFactors = TRUE)
screens <- within(screens, {
  age <- age - 55
  year <- as.numeric(as.Date(exam_date) - as.Date("2020-01-31")) / 365.25
  age2 <- age^2
  year2 <- year^2
  site <- factor(site)
  family_history <- factor(family_history)
  competing <- factor(competing)
  rm(woman_id, exam_date, fold)
})
cpu <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
invisible(loadNamespace("mice"))
imputing <- cpu(imputed <- mice::mice(screens,
  m = as.integer(arguments[2]), maxit = 5, seed = 1, printFlag = FALSE,
  method = ifelse(colSums(is.na(screens)) > 0, "lda", ""), visitSequence = "monotone"
))
model <- ~ age + age2 + year + year2 + interval + race + family_history + biopsy + first_birth +
  menopause * bmi + age * density + age * false_positive
fitting <- cpu(for (set in mice::complete(imputed, "all")) {
  glm(update(model, dcis ~ .), binomial, set)
  glm(update(model, competing ~ .), binomial, set[!is.na(screens$competing), ])
})
cat(imputing, fitting, "\n")
