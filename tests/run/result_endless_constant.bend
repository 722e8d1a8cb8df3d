# A constant that never ends shows by name.
forever = (List/Cons 7 forever)
main = (1, forever)
