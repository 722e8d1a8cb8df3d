object Counter { value, ticks }

def tick(value):
  return Counter(value, 1)

def Counter/wrap(value):
  return Counter(value, 0)

def Counter/bind(first, next):
  open Counter: first
  second = undefer(next, first.value)
  open Counter: second
  return Counter(second.value, first.ticks + second.ticks)
