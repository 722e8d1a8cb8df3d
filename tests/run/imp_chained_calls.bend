# A call of a call, and of a bracketed lambda.
def adder(a):
  return lambda b: lambda c: a * 100 + b * 10 + c

def main():
  return (adder(1)(2)(3), (lambda x: x + 1)(9))
