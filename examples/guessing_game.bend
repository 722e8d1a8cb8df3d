# Thinks of a number and answers guesses: a loop of input and output.
#
#     bend run-cpu examples/guessing_game.bend

def read_number() -> IO(Maybe(u24)):
  with IO:
    * <- IO/print("Your guess? ")
    line <- IO/input()
    match line:
      case Result/Ok:
        return wrap(u24/from_string(line.val))
      case Result/Err:
        return wrap(Maybe/None)

def hint(guess: u24, secret: u24) -> String:
  if guess < secret:
    return "Higher.\n"
  else:
    return "Lower.\n"

def play(secret: u24, tries: u24) -> IO(String):
  with IO:
    guess <- read_number()
    match guess:
      case Maybe/None:
        return wrap(String/concat("it was ", u24/to_string(secret)))
      case Maybe/Some:
        if guess.value == secret:
          return wrap(String/concat("found on try ", u24/to_string(tries)))
        else:
          * <- IO/print(hint(guess.value, secret))
          return play(secret, tries + 1)

def game(seed: u24) -> IO(String):
  (secret, *) = Random/below(seed, 100)
  with IO:
    * <- IO/print("I have a number below 100. Anything but a number gives up.\n")
    return play(secret, 1)

def main() -> IO(String):
  with IO:
    (*, nanoseconds) <- IO/get_time()
    return game(nanoseconds)
