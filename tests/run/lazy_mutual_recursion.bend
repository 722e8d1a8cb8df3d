# skip classic: classic nets reduce under lambdas, so this never ends
zero = λmore λdone done
succ n = λmore λdone (more n)
even n count = (n λrest (odd rest (+ count 1)) (1, count))
odd n count = (n λrest (even rest (+ count 1)) (0, count))
main = (even (succ (succ (succ zero))) 0)
