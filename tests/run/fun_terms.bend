# `let`, `use`, `if`, `switch`, `match`, `fold`, `bend`, `open`, `with` and local functions in the Fun syntax.
object Box { item }

main =
  let (a, b) = (2, 3)
  use sum = (+ a b)
  def scale [] = []
      scale (List/Cons x xs) = (List/Cons (* x a) (scale xs))
  let tree = bend n = 1 {
    when (< n 4): ![(fork (* n 2)) (fork (+ (* n 2) 1))]
    else: !n
  }
  let total = fold tree { Tree/Node: (+ tree.left tree.right); Tree/Leaf: tree.value }
  let box = (Box 8)
  open Box box;
  let found = with Maybe { ask x = (Maybe/Some sum); (wrap (* x x)) }
  [
    if (== a 1) { 0 } elif (== a 2) { total } else { 1 },
    switch k = sum { 0: 0; 1: 1; _: k-2 },
    match found { Maybe/Some: found.value; Maybe/None: 0 },
    (List/sum (scale [1, 2, 3])),
    box.item
  ]
