# Times one R peer on a CSV file: Rscript peers.R survreg|two_limit FILE FORMULA, or Rscript peers.R glmer FILE.
# Prints the best time in seconds, then the estimates. Reading the file is not timed.
args <- commandArgs(TRUE)
data <- read.csv(args[2])
best <- function(runs, work) {
  times <- numeric(runs)
  for (run in seq_len(runs)) times[run] <- system.time(fit <- work())[["elapsed"]]
  list(time = min(times), fit = fit)
}
if (args[1] == "survreg") {
  library(survival)
  data$rating <- relevel(factor(data$rating), "IG")
  model <- as.formula(paste("Surv(log_recovery, log_recovery < 0) ~", args[3]))
  found <- best(3, function() survreg(model, data, dist = "gaussian", control = survreg.control(maxiter = 200)))
  estimates <- c(coef(found$fit), found$fit$scale)
} else if (args[1] == "two_limit") {
  library(survival)
  data$low <- ifelse(data$lgd <= 0, NA, pmin(data$lgd, 1))
  data$high <- ifelse(data$lgd >= 1, NA, pmax(data$lgd, 0))
  model <- as.formula(paste('Surv(low, high, type = "interval2") ~', args[3]))
  found <- best(3, function() survreg(model, data, dist = "gaussian"))
  estimates <- c(coef(found$fit), found$fit$scale)
} else {
  suppressMessages(library(lme4))
  found <- best(15, function() glmer(cbind(d, n - d) ~ 1 + (1 | year), data, binomial("probit"), nAGQ = 25))
  s <- getME(found$fit, "theta")
  estimates <- c(fixef(found$fit), s) / sqrt(1 + s^2)
}
cat(sprintf("%.12g", c(found$time, estimates)), "\n")
