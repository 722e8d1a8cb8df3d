# A program that takes an action apart sees the call that comes first in it.
def first_call(action):
  match action:
    case IO/Done:
      return ""
    case IO/Call:
      return action.func

def twice(text):
  with IO:
    * <- IO/print(text)
    return IO/print(text)

def main():
  return first_call(twice("a"))
