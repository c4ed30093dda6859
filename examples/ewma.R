# An exponentially weighted moving average, as a covlab estimator of kind command.
#
#   H[t] = lambda * H[t-1] + (1 - lambda) * r[t-1] r[t-1]'
#
# It starts at the second moments of the training rows, and forecasts one step
# ahead. For a method of your own, replace start and advance. The protocol is in
# docs/protocol.md. It needs the package jsonlite.

start <- function(rows, options) {
  lambda <- if (is.null(options$lambda)) 0.94 else options$lambda
  if (lambda <= 0 || lambda > 1) stop("lambda is ", lambda, "; it must be above 0 and at most 1")
  list(lambda = lambda, covariance = crossprod(rows) / nrow(rows))
}

advance <- function(model, row) {
  model$covariance <- model$lambda * model$covariance + (1 - model$lambda) * tcrossprod(row)
  model
}

model <- NULL

respond <- function(request) {
  answer <- list()
  if (request$type == "fit") {
    rows <- request$rows
    model <<- start(rows, request$options)
    path <- matrix(0, nrow(rows), ncol(rows)^2)
    for (t in seq_len(nrow(rows))) {
      path[t, ] <- model$covariance
      model <<- advance(model, rows[t, ])
    }
    # jsonlite writes a data frame as one object a row, much faster than a list of lists.
    answer$fitted <- data.frame(row.names = seq_len(nrow(rows)))
    answer$fitted$covariance <- path
  } else {
    model <<- advance(model, request$row)
  }
  c(answer, list(forecast = list(covariance = model$covariance)))
}

input <- file("stdin", open = "r", encoding = "UTF-8")
while (length(line <- readLines(input, n = 1)) > 0) {
  request <- jsonlite::fromJSON(line)
  answer <- tryCatch(respond(request), error = function(e) list(error = conditionMessage(e)))
  answer <- c(list(id = request$id, protocol = 1), answer)
  # Without digits, jsonlite rounds to four decimals.
  writeLines(jsonlite::toJSON(answer, auto_unbox = TRUE, digits = I(17), rownames = FALSE))
  flush(stdout())
}
