# Equations over numbers, strings, lists, tuples and nested constructors.
type Colour = Red | Green | (Mix first second)

name Colour/Red = "red"
name (Colour/Mix Colour/Red Colour/Green) = "yellow"
name (Colour/Mix * *) = "mud"
name * = "other"

reply "ping" = 1
reply "" = 2
reply * = 3

shape [] = 0
shape [(a, b)] = (+ a b)
shape (List/Cons * rest) = (+ 100 (shape rest))

stairs 0 = 1
stairs 1 = 1
stairs n = (+ (stairs (- n 1)) (stairs (- n 2)))

main = (
  [
    (name Colour/Red),
    (name (Colour/Mix Colour/Red Colour/Green)),
    (name (Colour/Mix Colour/Red Colour/Red)),
    (name Colour/Green)
  ],
  [(reply "ping"), (reply ""), (reply "pin"), (shape []), (shape [(0, 0), (3, 4)]), (stairs 10)]
)
