# Runs irace, with its defaults, on the table that strategies_irace.py wrote into a folder.
# Arguments: the folder, and the number of runs. Prints the winner's column and the runs used, a line a seed.
suppressPackageStartupMessages(library(irace))
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])

parameters <- readParameters("parameters.txt")
strides <- rev(cumprod(c(1, rev(lengths(parameters$domain))[-parameters$nbParameters])))
column <- function(configuration) sum(as.integer(unlist(configuration[parameters$names])) * strides)
orders <- as.matrix(read.table("orders.txt"))
costs <- matrix(readBin("costs.bin", "double", file.size("costs.bin") / 8), nrow = ncol(orders), byrow = TRUE)

for (seed in seq_len(nrow(orders))) {
  runs <- 0
  look_up <- function(experiment, scenario) {
    runs <<- runs + 1
    list(cost = costs[as.integer(experiment$instance) + 1, column(experiment$configuration) + 1])
  }
  # A table holds one result a block, so irace is told not to spend runs on repeating one.
  scenario <- list(
    targetRunner = look_up, instances = orders[seed, ], sampleInstances = FALSE, deterministic = TRUE,
    maxExperiments = as.integer(arguments[2]), seed = seed, logFile = "", quiet = TRUE
  )
  invisible(capture.output(elites <- irace(scenario, parameters)))
  cat(column(elites[1, ]), runs, "\n")
}
