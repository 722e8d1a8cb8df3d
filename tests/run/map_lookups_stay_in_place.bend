# In a lambda, a comprehension, a `bend` condition and a key.
def main():
  next = {1: 4, 4: 6, 6: 0}
  look = lambda key: next[key]
  bend at = 1:
    when next[at] != 0:
      hops = 1 + fork(next[at])
    else:
      hops = 0
  next[next[1]] = 9
  named = {next[1]: 77}
  return (look(4), hops, [next[key] for key in [4, 1]], named[4])
