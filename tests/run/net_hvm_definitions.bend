# Hand-written nets call, and are called by, ordinary functions.
hvm swap:
  ((a b) (b a))

hvm square_then_add:
  (a (b r))
  & @square ~ (a $([+] $(b r)))

def square(n):
  return n * n

def main():
  return (swap((1, [2])), square_then_add(6, 3))
