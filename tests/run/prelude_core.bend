# Results, optional values and thunks.
def add_results(a, b):
  with Result:
    x <- a
    y <- b
    return wrap(x + y)

def next(m):
  with Maybe:
    x <- m
    return wrap(x + 1)

def main():
  return [
    Result/unwrap(Result/Ok(1)),
    Result/unwrap(Result/Err(2)),
    Result/and(Result/Ok(1), Result/Ok(2)),
    Result/and(Result/Err(1), Result/Ok(2)),
    Result/map_err(Result/Err(1), lambda x: x + 1),
    Result/map_err(Result/Ok(1), lambda x: x + 1),
    add_results(Result/Ok(1), Result/Ok(2)),
    add_results(Result/Ok(1), Result/Err("no")),
    Maybe/unwrap(Maybe/Some(4)),
    Maybe/unwrap_or(Maybe/Some(4), 5),
    Maybe/unwrap_or(Maybe/None, 5),
    Maybe/map(Maybe/Some(4), lambda x: x + 1),
    next(Maybe/Some(1)),
    next(Maybe/None),
    undefer(defer_arg(defer(lambda x: x + 1), 2)),
    IOError/unwrap_inner(IOError/Inner(7)),
  ]
