# IO in continuation-passing style. An element passes through many machines, each of which waits for the one before.
# Here the waiting is a chain of plain functions, so a read costs the same however long the pipeline is.

object Flow(T) {run: (T -> IO(None)) -> IO(None)}

def Flow/wrap(value: T) -> Flow(T):
  return Flow(lambda then: then(value))

def Flow/bind(first: Flow(A), next: (Id -> Id) -> A -> Flow(B)) -> Flow(B):
  return Flow(lambda then: first.run(lambda value: undefer(next)(value).run(then)))

def perform(action: IO(T)) -> Flow(T):
  return Flow(perform_then(action))

def perform_then(action: IO(T), then: T -> IO(None)) -> IO(None):
  with IO:
    value <- action
    return then(value)
