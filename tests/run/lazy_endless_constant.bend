# A recursive constant unfolds as far as it is looked at.
ticks = (List/Cons 0 (List/Cons 1 ticks))
main = (List/take ticks 5)
