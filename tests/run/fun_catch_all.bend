# A first equation that takes everything needs no type.
ignore * = 4
pick x * = x
main = (pick (ignore [1]) "unused")
