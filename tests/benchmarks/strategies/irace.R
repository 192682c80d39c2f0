# irace with its defaults, for peers.py. Arguments: the runs, the seed, and whether an instance may run again.
# It reads its files from the working folder. It prints a batch of runs, and then reads their costs.
suppressPackageStartupMessages(library(irace))
arguments <- commandArgs(trailingOnly = TRUE)
parameters <- readParameters("parameters.txt", digits = 8)
answers <- file("stdin", "r")
words <- function(configuration) paste(unlist(lapply(configuration[parameters$names], as.character)), collapse = " ")

run_batch <- function(experiments, ...) {
  lines <- sapply(experiments, function(e) paste(e$instance, e$seed, words(e$configuration)))
  cat("\nruns ", paste(lines, collapse = ";"), "\n", sep = "")
  flush(stdout())
  lapply(as.numeric(strsplit(readLines(answers, 1), " ")[[1]]), function(cost) list(cost = cost, time = NA))
}

scenario <- list(
  targetRunnerParallel = run_batch, targetRunner = function(...) NULL,
  instances = scan("order.txt", quiet = TRUE), sampleInstances = FALSE, deterministic = !as.logical(arguments[3]),
  configurationsFile = if (file.exists("default.txt")) "default.txt" else "",
  maxExperiments = as.integer(arguments[1]), seed = as.integer(arguments[2]), logFile = ""
)
elites <- if (packageVersion("irace") < "4.0") {
  irace(c(scenario, digits = 8), parameters)
} else {
  irace(c(scenario, list(parameters = parameters)))
}
cat("\nwinner ", words(elites[1, ]), "\n", sep = "")
