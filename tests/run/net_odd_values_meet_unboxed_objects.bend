# skip classic: classic nets print a pair whose first half is `*` as a lambda
# A `*`, a superposition or an encoding that reaches an inlined match spreads no further than that call.
object V { x, y }
hide n x = switch n { 0: x; _: (hide n-1 x) }
add (V a b) (V c d) = (V (+ a c) (+ b d))
sum (V a b) = (+ a b)
find xs = match xs { List/Nil: Maybe/None; List/Cons: if xs.head { (Maybe/Some xs.head) } else { (find xs.tail) } }
both v = ((sum (add v (V 1 2))), 7)
found xs = match m = (find xs) { Maybe/Some: (+ m.value 1); Maybe/None: 0 }
main =
  let {a b} = (sum (add (hide 1 {(V 1 1) (V 2 2)}) (V 1 2)))
  [(both (hide 1 *)), (both (hide 1 λk (k 0 3 4))), (a, b), ((found (hide 1 [0, *])), (found (hide 1 [0, 5])))]
