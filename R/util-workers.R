# Talks to the workers of a cluster. The functions of `parallel` wait for one worker or for all, and
# so would not notice a death meanwhile.
#
# A *line* to the workers has `send(worker, fun, args)`, which starts a call as do.call() would, and
# `receive()`, which waits briefly and gives a `worker` with its `answer`, or NULL. A worker that is
# gone is an error.

check_cluster <- function(cluster) {
  has_socket <- function(node) is.list(node) && inherits(node[["con"]], "sockconn")
  known <- inherits(cluster, "cluster") && is.list(cluster) && length(cluster) > 0 &&
    (inherits(cluster, "miraiCluster") || all(vapply(cluster, has_socket, NA)))
  if (!is.null(cluster) && !known) {
    abort_argument(
      "cluster", "a cluster from parallel::makeCluster(), parallelly or mirai::make_cluster()",
      cluster
    )
  }
  cluster
}

abort_lost <- function(...) {
  abort(
    "A worker of `cluster` has died, or the cluster was stopped. A worker may be killed for lack ",
    "of memory. Make a new cluster."
  )
}

# In seconds. An answer ends a wait on sockets, so that only has to keep the status line running.
# mirai is polled.
line_waits <- c(socket = 0.2, mirai = 0.002)

socket_line <- function(cluster) {
  sockets <- lapply(cluster, `[[`, "con")
  or_lost <- function(code) tryCatch(code, error = abort_lost, warning = abort_lost)
  # A closed socket's number may have passed to another connection, which must not be written to.
  for (socket in sockets) {
    id <- or_lost(attr(getConnection(socket), "conn_id"))
    if (!identical(id, attr(socket, "conn_id"))) abort_lost()
  }
  list(
    send = function(worker, fun, args) {
      order <- list(type = "EXEC", data = list(fun = fun, args = args, return = TRUE))
      bytes <- serialize(order, NULL, xdr = !inherits(cluster[[worker]], "SOCK0node"))
      or_lost(write_whole(bytes, sockets[[worker]]))
    },
    # A dead worker's socket is ready too, and fails to be read.
    receive = function() {
      worker <- match(TRUE, socketSelect(sockets, timeout = line_waits[["socket"]]))
      if (!is.na(worker)) list(worker = worker, answer = or_lost(read_whole(sockets[[worker]])))
    }
  )
}

# A socket that is ready takes so many bytes at once, so no interrupt falls within them.
socket_chunk <- 4096

# Half a message would put a socket out of step for good, and R takes an interrupt whenever it waits
# on one, even where they are suspended. So an interrupted write is finished on the way out.
write_whole <- function(bytes, socket) {
  sent <- 0
  write_rest <- function() {
    suspendInterrupts(while (sent < length(bytes)) {
      writeBin(bytes[(sent + 1):min(sent + socket_chunk, length(bytes))], socket)
      sent <<- sent + socket_chunk
    })
  }
  on.exit(write_rest())
  write_rest()
}

# Likewise the rest of an interrupted answer is dropped, up to a second's silence.
read_whole <- function(socket) {
  on.exit({
    timeout <- socketTimeout(socket, 1)
    while (length(readBin(socket, "raw", socket_chunk)) == socket_chunk) next
    socketTimeout(socket, timeout)
  })
  message <- unserialize(socket)
  on.exit()
  message$value
}

# mirai picks the process itself, so a `worker` is only a place for one open call. It would also go
# on with fewer processes, or wait for ever with none.
mirai_line <- function(cluster) {
  if (!requireNamespace("mirai", quietly = TRUE)) abort("This `cluster` needs the package mirai.")
  calls <- vector("list", length(cluster))
  check_alive <- function() if (mirai::status(cluster)$connections < length(cluster)) abort_lost()
  list(
    send = function(worker, fun, args) {
      check_alive()
      calls[[worker]] <<- mirai::mirai(
        do.call(fun, args, quote = TRUE),
        .args = list(fun = fun, args = args), .compute = attr(cluster, "id")
      )
    },
    receive = function() {
      check_alive()
      worker <- Position(function(call) !is.null(call) && !mirai::unresolved(call), calls)
      if (is.na(worker)) {
        Sys.sleep(line_waits[["mirai"]])
        return(NULL)
      }
      answer <- calls[[worker]]$data
      calls[worker] <<- list(NULL)
      if (mirai::is_error_value(answer) && !mirai::is_mirai_error(answer)) abort_lost()
      list(worker = worker, answer = answer)
    }
  )
}

next_reply <- function(line) {
  repeat {
    reply <- line$receive()
    if (!is.null(reply)) {
      return(reply)
    }
    heartbeat()
  }
}

# The value of `code` on each of `count` workers. An interrupted call leaves answers unread, so
# these come with a token, and any without it are dropped.
ask_workers <- function(line, count, code) {
  token <- new_token()
  for (worker in seq_len(count)) line$send(worker, "eval", list(call("list", token, code)))
  values <- list()
  while (length(values) < count) {
    answer <- next_reply(line)$answer
    if (is.list(answer) && identical(unname(answer[1]), list(token))) values <- c(values, answer[2])
  }
  values
}

# The clock alone may be too coarse, and R's random stream is the user's.
new_token <- function() basename(tempfile("fastslgp"))
