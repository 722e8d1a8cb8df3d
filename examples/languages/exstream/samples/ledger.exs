$ Each line is money in and money out.
set pastCount = 2
set inStreamCount = 2

s0.out1 + (s0 - s1)    $ the balance
s1 + s1.in1 + s1.in2   $ spent in the last three rounds
(s0 - s0.in1) * -1     $ the fall in income
