# A name that is used once for a literal gives way as the literal would, unless it is passed into an arm.
def in_place(x):
  sign = -1
  return x * sign

def in_an_arm(x):
  sign = -1
  if x > 1:
    return x * sign
  else:
    return 0

def main():
  return [in_place(5), in_an_arm(5)]
