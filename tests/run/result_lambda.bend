# A lambda's body is reduced in order to print it.
compose f g = λx (f (g x))
main = (compose λy [y, 1] λz z)
