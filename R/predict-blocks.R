# Puts a matrix of answers together from parts. Each row that is asked about has `times` rows of
# answers, one after the other.

# So many answers are held at a time.
answer_block <- 2^22

# How many rows of `width` numbers make a block. Several copies of it must fit in memory.
block_size <- function(width) min(answer_block, memory_limit() / 8 / 32) / width

# Where the answers to some `rows` lie.
repeat_indices <- function(rows, times) rep((rows - 1) * times, each = times) + seq_len(times)

is_complete <- function(...) rowSums(is.na(cbind(...))) == 0

# `answer(rows)` for each of the `parts`, which share out all rows between them.
in_parts <- function(parts, answer, times = 1) {
  if (length(parts) <= 1) {
    return(answer(as.integer(unlist(parts, use.names = FALSE))))
  }
  answers <- NULL
  for (rows in parts) {
    own <- answer(rows)
    if (is.null(answers)) {
      check_answer_size(sum(lengths(parts)) * times, ncol(own))
      answers <- matrix(own[1], sum(lengths(parts)) * times, ncol(own))
    }
    answers[repeat_indices(rows, times), ] <- own
  }
  answers
}

# `width` columns of `answer(rows)`, for at most `size` of the `wanted` rows at a time. The others
# get NA.
in_blocks <- function(wanted, size, width, answer, times = 1, verbose = FALSE, label = NULL) {
  answers <- matrix(NA_real_, length(wanted) * times, width)
  rows <- which(wanted)
  progress <- progress_line(verbose, label)
  on.exit(progress())
  for (block in row_blocks(length(rows), size)) {
    answers[repeat_indices(rows[block], times), ] <- answer(rows[block])
    progress(percent_done(max(block) / length(rows)))
    stay_responsive()
  }
  answers
}

# `answer(rows)` for all rows of the matrix `keys`, of which equal ones are asked once.
once_each <- function(keys, answer, times = 1) {
  distinct <- distinct_rows(replace(keys, is.na(keys), Inf))
  answer(distinct$rows)[repeat_indices(distinct$index, times), , drop = FALSE]
}

# From a matrix for each argument, one in which the arguments vary fastest.
interleave <- function(answers) {
  do.call(rbind, answers)[order(sequence(vapply(answers, nrow, 1))), , drop = FALSE]
}
