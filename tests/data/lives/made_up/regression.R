# Makes up lives with covariates, and writes R's regressions on them. Run it in this folder: Rscript regression.R
# The committed files come from R 4.2.2 with survival 3.5-3.
library(survival)
set.seed(2)

n <- 120
load <- round(runif(n, 2000, 9000))
make <- sample(c("Ash", "Birch", "Cedar"), n, replace = TRUE)
age <- ceiling(rweibull(n, 2.2, 2000 * exp(-load / 8000 + 0.4 * (make == "Birch"))))
end <- ceiling(runif(n, 300, 2200))
lives <- function(time, failed, entry = 0, count = 1, upper = NA) {
  data.frame(time, failed = as.integer(failed), entry, count, upper, load, make)
}
# A third of the parts are only inspected, every 400 hours.
inspected <- seq_len(n) %% 3 == 0 & age <= end
passed <- 400 * floor((age - 1) / 400)
entry <- round(runif(n, 0, 700)) * (runif(n) < 0.6)
tables <- list(
  censored = lives(pmin(age, end), age <= end),
  inspected = lives(
    ifelse(inspected, passed, pmin(age, end)), age <= end,
    count = sample(1:4, n, replace = TRUE), upper = ifelse(inspected, passed + 400, NA)
  ),
  late_entry = lives(pmin(age, entry + end), age <= entry + end, entry)[age > entry, ]
)
terms <- c("intercept", "load", "make=Birch", "make=Cedar", "log_sigma")

by_survreg <- function(rows, family) {
  from <- ifelse(rows$time > 0, rows$time, NA)
  to <- ifelse(rows$failed == 0, NA, ifelse(is.na(rows$upper), rows$time, rows$upper))
  model <- survreg(
    Surv(from, to, type = "interval2") ~ load + make, rows,
    weights = count, dist = family, control = survreg.control(rel.tolerance = 1e-13, maxiter = 200)
  )
  se <- c(sqrt(diag(vcov(model))), 0)[1:5]
  data.frame(term = terms, estimate = c(coef(model), log(model$scale)), se, loglik = model$loglik[2])
}

# survreg has no late entry. For that, optim maximises a likelihood on R's own distributions.
by_optim <- function(rows, family) {
  x <- model.matrix(~ I(load / 1e4) + make, rows)
  loss <- function(theta) {
    location <- x %*% theta[1:4]
    survives <- function(t) 1 - psurvreg(t, location, exp(theta[5]), family)
    ends <- ifelse(rows$failed == 1, dsurvreg(rows$time, location, exp(theta[5]), family), survives(rows$time))
    -sum(log(ends / survives(rows$entry)))
  }
  control <- list(reltol = 1e-16, ndeps = rep(1e-6, 5), fnscale = nrow(rows), maxit = 1000)
  best <- optim(c(7.5, -1, 0, 0, -0.7), loss, method = "BFGS", control = control)
  stopifnot(best$convergence == 0)
  se <- sqrt(diag(solve(optimHess(best$par, loss, control = list(ndeps = rep(1e-4, 5))))))
  unit <- c(1, 1e-4, 1, 1, 1)
  data.frame(term = terms, estimate = best$par * unit, se = se * unit, loglik = -best$value)
}

fits <- NULL
for (table in names(tables)) {
  late <- table == "late_entry"
  for (family in c("weibull", "lognormal", if (!late) "exponential")) {
    fits <- rbind(fits, cbind(table, family, (if (late) by_optim else by_survreg)(tables[[table]], family)))
  }
}

# Where both methods apply, they agree.
for (family in c("weibull", "lognormal")) {
  both <- lapply(c(by_optim, by_survreg), function(method) method(tables$censored, family))
  stopifnot(all.equal(both[[1]], both[[2]], tolerance = 1e-5, check.attributes = FALSE))
}

stacked <- do.call(rbind, Map(function(table, rows) cbind(table, rows), names(tables), tables))
write.csv(stacked, "regression_lives.csv", row.names = FALSE, quote = FALSE, na = "")
write.csv(fits, "regression_fits.csv", row.names = FALSE, quote = FALSE)
