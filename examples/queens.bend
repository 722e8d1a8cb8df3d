# Counts the ways to put n queens on an n by n board so that none attacks another. Each of the three masks has a bit
# for every square of the next row that a queen above attacks: down its column, or along a diagonal.
#
#     bend run-cpu examples/queens.bend
#     bend run-cpu -s examples/queens.bend -e queens 13

def solutions(board: u24, columns: u24, left: u24, right: u24) -> u24:
  if columns == board:
    return 1
  else:
    safe = board ^ (board & (columns | left | right))
    # The two terms of the sum are searched in parallel, however uneven they turn out.
    bend untried = safe:
      when untried != 0:
        queen = untried & (0 - untried)
        with_queen = solutions(board, columns | queen, (left | queen) << 1, (right | queen) >> 1)
        count = with_queen + fork(untried ^ queen)
      else:
        count = 0
    return count

def queens(n: u24) -> u24:
  return solutions((1 << n) - 1, 0, 0, 0)

def main() -> u24:
  return queens(8)
