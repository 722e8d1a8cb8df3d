$ Counts the rounds, and multiplies the inputs together.
set inStreamCount = 1
set past = [([0], [0, 1])]

s0.out1 + 1
s1.out1 * s0
