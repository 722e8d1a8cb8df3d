# `with` blocks over the prelude's monads and the program's own.
object Logged { value, steps }

def Logged/wrap(value):
  return Logged(value, 0)

def Logged/bind(first, next):
  open Logged: first
  second = undefer(next, first.value)
  open Logged: second
  return Logged(second.value, first.steps + second.steps + 1)

def halve(n):
  if n % 2:
    return Result/Err(n)
  else:
    return Result/Ok(n / 2)

def quarter(n):
  with Result:
    half <- halve(n)
    rest <- halve(half)
    return wrap(rest)

def main():
  with Logged:
    a <- wrap(quarter(12))
    b <- wrap(quarter(14))
    return wrap([a, b])
