# A match that builds its value again gives data, even where it was inlined on a constant encoding.
again m = match m { Maybe/Some: (Maybe/Some m.value); Maybe/None: Maybe/None }
main = (again λk (k 0 5))
