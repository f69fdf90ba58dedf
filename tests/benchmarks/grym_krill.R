# Time Grym on the krill case of cases/krill.
# Arguments: a Grym checkout, a CSV of M, mnQ and vrQ with one row a run, and the gammas.
# Prints CPU seconds a run, the mean final status, and CPU seconds for one catch solve.
arguments <- commandArgs(trailingOnly = TRUE)
for (path in list.files(file.path(arguments[1], "R"), full.names = TRUE)) source(path)
sets <- read.csv(arguments[2])
gammas <- as.numeric(arguments[-(1:2)])
set.seed(1)

step <- 1 / 365
size <- vonBertalanffyRAL(outer(0:365 * step, 1:7, "+"), 0, 0.48, 60, 21 / 365, 135 / 365)
weight <- powerLW(size, 2.236e-6, 3.314)
elapsed <- ctrapz(size * 0 + 1, step)
effort <- c(rep(1, 365), 0) / (364.5 * step)
spawning <- 76:138
survey <- 93:107

final_status <- function(m, q_mean, q_variance) {
  second <- 2 + q_mean * (1 + q_mean) / q_variance
  recruits <- function(count) {
    share <- rbeta(count, q_mean * (second - 1), second)
    share / (1 - share) / q_mean
  }
  maturity <- rampOgive(size, runif(1, 32, 37), 6)
  selectivity <- rampOgive(size, runif(1, 30, 35), 11)
  fishing <- effort * selectivity
  fished <- ctrapz(fishing, step)
  deaths <- m * elapsed
  ssb0 <- spawningB0S(matrix(recruits(7000), 1000), maturity, weight, elapsed, m, spawning)$median
  first <- project(weight, deaths, Nref = ageStructureS(recruits(7), final(elapsed), m), yield = 0)
  estimate <- meanStock(first$B, period = survey) * rlnorm(1, -0.361^2 / 2, 0.361)
  future <- recruits(20)
  # What Forecaster keeps of every year.
  record <- function(year) {
    c(status = spawningStock(year$B, maturity, spawning) / ssb0,
      spawners = spawningStock(year$N, maturity, spawning),
      biomass = meanStock(year$B, period = survey),
      exploitable = exploitableStock(year$B, selectivity, survey),
      catch = sum(year$Y))
  }
  fish <- function(quota) {
    year <- first
    kept <- record(year)
    for (new in future) {
      numbers <- advance(year$N, new * min(1, kept[["status"]] / 0.2))
      year <- projectC(weight, deaths, fished, fishing, quota, numbers, yield = 1, Fmax = 1.5)
      kept <- record(year)
    }
    kept[["status"]]
  }
  sapply(gammas * estimate, fish)
}

cpu <- function(expression) sum(system.time(expression)[c("user.self", "sys.self")])
invisible(final_status(sets$M[1], sets$mnQ[1], sets$vrQ[1]))  # R compiles on first use
run_time <- cpu(statuses <- mapply(final_status, sets$M, sets$mnQ, sets$vrQ)) / nrow(sets)

fishing <- effort * rampOgive(size, 32.5, 11)
solve_time <- cpu(for (i in 1:100) {
  projectC(weight, 0.8 * elapsed, ctrapz(fishing, step), fishing, 0.1, exp(-0.8 * 0:6))
}) / 100
cat(run_time, mean(statuses), solve_time, "\n")
