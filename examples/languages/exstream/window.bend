# The last few rounds of input and output.

from ../lib/big import Big

#{
  One line of input, and the line of output that answered it.
#}
object Round { inputs: Array(Big), outputs: Array(Big) }

#{
  A ring of the last `size` rounds, of the `seen` that there have been.
#}
object Window { rounds: Array(Round), size: u64, seen: u64 }

def empty(size: u64) -> Window:
  return Window([||], size, 0)

def remember(window: Window, round: Round) -> Window:
  open Window: window
  if window.size == 0:
    rounds = window.rounds
  elif window.seen < window.size:
    rounds = Array/push(window.rounds, round)
  else:
    rounds = Array/set(window.rounds, window.seen % window.size, round)
  return Window(rounds, window.size, window.seen + 1)

#{
  The round `age` rounds ago, from 1 to the window's size. There is none from before the first.
#}
def recall(window: Window, age: u64) -> Maybe(Round):
  return Maybe/None if age > window.seen else Maybe/Some(window.rounds[(window.seen - age) % window.size])
