# Makes up tables of lives, and writes what R finds in them. Run it in this folder: Rscript make.R
# The committed files come from R 4.2.2 with survival 3.5-3.
library(survival)
set.seed(1)

lives <- function(time, failed, entry = 0, count = 1, upper = NA) {
  data.frame(time, failed = as.integer(failed), entry, count, upper)
}

exact <- lives(ceiling(rweibull(25, 2.5, 900)), TRUE)

age <- ceiling(rweibull(60, 1.6, 1500))
end <- ceiling(runif(60, 100, 1600))
right_censored <- lives(pmin(age, end), age <= end)

# Failures before the first check, at 400, are known only to lie before it.
age <- ceiling(rlnorm(50, 6.4, 0.7))
left_censored <- lives(ifelse(age < 400, 0, pmin(age, 1300)), age <= 1300, upper = ifelse(age < 400, 400, NA))

# Each part is inspected six times, at a gap of its own.
age <- rgamma(50, 3, scale = 300)
gap <- sample(120:260, 50, replace = TRUE)
passed <- pmin(floor(age / gap), 6)
interval_censored <- lives(passed * gap, passed < 6, upper = ifelse(passed < 6, (passed + 1) * gap, NA))

edges <- seq(0, 1500, 250)
count <- as.vector(table(cut(rweibull(400, 1.3, 1100), c(edges, Inf))))
grouped <- lives(edges, edges < 1500, count = count, upper = c(edges[-1], NA))

# Rounding to tens ties failures with suspensions and entries. Parts that fail before entry are never seen.
age <- 10 * ceiling(rweibull(90, 2.2, 1000) / 10)
entry <- 10 * sample(0:70, 90, replace = TRUE) * (runif(90) < 0.7)
end <- entry + 10 * sample(20:110, 90, replace = TRUE)
late_entry <- lives(pmin(age, end), age <= end, entry)[age > entry, ]

tables <- mget(c("exact", "right_censored", "left_censored", "interval_censored", "grouped", "late_entry"))

# Each family's parameters from the intercept and the scale of survreg, with their standard errors.
by_survreg <- function(rows, family) {
  from <- ifelse(rows$time > 0, rows$time, NA)
  to <- ifelse(rows$failed == 0, NA, ifelse(is.na(rows$upper), rows$time, rows$upper))
  model <- survreg(
    Surv(from, to, type = "interval2") ~ 1,
    weights = rows$count, dist = if (family == "normal") "gaussian" else family,
    control = survreg.control(rel.tolerance = 1e-13, maxiter = 200)
  )
  mu <- coef(model)[[1]]
  sigma <- model$scale
  se <- sqrt(diag(vcov(model)))
  found <- switch(family,
    exponential = list("mean", exp(mu), exp(mu) * se[1]),
    weibull = ,
    loglogistic = list(c("shape", "scale"), c(1 / sigma, exp(mu)), c(se[2] / sigma, exp(mu) * se[1])),
    list(c("mu", "sigma"), c(mu, sigma), c(se[1], sigma * se[2]))
  )
  data.frame(parameter = found[[1]], estimate = found[[2]], se = unname(found[[3]]), loglik = model$loglik[1])
}

# survreg has no late entry and no gamma. For those, optim maximises a likelihood on R's own distributions.
distributions <- list(
  weibull = list(dweibull, pweibull, c(shape = 2, scale = 1000)),
  lognormal = list(dlnorm, plnorm, c(mu = 6.5, sigma = 0.6)),
  normal = list(dnorm, pnorm, c(mu = 900, sigma = 400)),
  exponential = list(function(t, mean) dexp(t, 1 / mean), function(t, mean) pexp(t, 1 / mean), c(mean = 1000)),
  gamma = list(
    function(t, shape, scale) dgamma(t, shape, scale = scale),
    function(t, shape, scale) pgamma(t, shape, scale = scale),
    c(shape = 3, scale = 300)
  )
)

by_optim <- function(rows, family) {
  parts <- distributions[[family]]
  loss <- function(logs) {
    at <- function(f, t) do.call(f, c(list(t), as.list(unname(exp(logs)))))
    survives <- function(t) ifelse(t > 0, 1 - at(parts[[2]], t), 1)
    fails <- ifelse(is.na(rows$upper), at(parts[[1]], rows$time), survives(rows$time) - survives(rows$upper))
    -sum(rows$count * log(ifelse(rows$failed == 1, fails, survives(rows$time)) / survives(rows$entry)))
  }
  size <- length(parts[[3]])
  control <- list(reltol = 1e-16, ndeps = rep(1e-6, size), fnscale = sum(rows$count), maxit = 1000)
  best <- suppressWarnings(optim(log(parts[[3]]), loss, method = "BFGS", control = control))
  stopifnot(best$convergence == 0)
  se <- sqrt(diag(solve(optimHess(best$par, loss, control = list(ndeps = rep(1e-4, size))))))
  estimate <- unname(exp(best$par))
  data.frame(parameter = names(best$par), estimate, se = estimate * unname(se), loglik = -best$value)
}

fits_of <- function(rows) {
  late <- any(rows$entry > 0)
  families <- c(names(distributions), if (!late) "loglogistic")
  stacked("family", sapply(families, simplify = FALSE, function(family) {
    if (late || family == "gamma") by_optim(rows, family) else by_survreg(rows, family)
  }))
}

kaplan_meier_of <- function(rows) {
  curve <- survfit(Surv(entry, time, failed) ~ 1, rows, conf.type = "log-log", conf.int = 0.9)
  with(summary(curve), data.frame(time, at_risk = n.risk, failures = n.event, reliability = surv, lower, upper))
}

stacked <- function(column, frames) {
  do.call(rbind, Map(function(name, rows) cbind(setNames(data.frame(name), column), rows), names(frames), frames))
}

write_tables <- function(frames, file) {
  write.csv(stacked("table", frames), file, row.names = FALSE, quote = FALSE, na = "")
}

# Where both methods apply, they agree.
for (family in c("weibull", "lognormal", "normal", "exponential")) {
  stopifnot(all.equal(by_optim(grouped, family), by_survreg(grouped, family), tolerance = 1e-5))
}

write_tables(tables, "lives.csv")
write_tables(lapply(tables, fits_of), "fits.csv")
write_tables(lapply(tables[c("exact", "right_censored", "late_entry")], kaplan_meier_of), "kaplan_meier.csv")
