# Trees

#{
  A binary tree with values at its leaves: `![a, b]` is a node and `!x` a leaf. Work on the two sides of a node runs
  in parallel, which makes this the type to use for work on many cores.
#}
type Tree(T):
  Node { ~left: Tree(T), ~right: Tree(T) }
  Leaf { value: T }

#{
  A balanced tree of the numbers from `start` up to, but not including, `end`, built in parallel. A tree cannot be
  empty, so an empty range gives `unreachable()`.
#}
def Tree/range(start: u24, end: u24) -> Tree(u24):
  if start < end:
    return Tree/range/go(start, end - start)
  else:
    return unreachable()

def Tree/range/go(start: u24, count: u24) -> Tree(u24):
  if count == 1:
    return Tree/Leaf(start)
  else:
    half = count / 2
    return Tree/Node(Tree/range/go(start, half), Tree/range/go(start + half, count - half))

#{
  Applies `f` to each leaf, in parallel.
#}
def Tree/map(tree: Tree(A), f: A -> B) -> Tree(B):
  match tree:
    case Tree/Node:
      return Tree/Node(Tree/map(tree.left, f), Tree/map(tree.right, f))
    case Tree/Leaf:
      return Tree/Leaf(f(tree.value))

#{
  Combines the leaves in parallel, with `f(left, right)` at each node.
#}
def Tree/reduce(tree: Tree(T), f: T -> T -> T) -> T:
  match tree:
    case Tree/Node:
      return f(Tree/reduce(tree.left, f), Tree/reduce(tree.right, f))
    case Tree/Leaf:
      return tree.value

#{
  The mirror image of a tree.
#}
def Tree/reverse(tree: Tree(T)) -> Tree(T):
  match tree:
    case Tree/Node:
      return Tree/Node(Tree/reverse(tree.right), Tree/reverse(tree.left))
    case Tree/Leaf:
      return Tree/Leaf(tree.value)

#{
  The leaves, from left to right.
#}
def Tree/to_list(tree: Tree(T)) -> List(T):
  return Tree/to_list/go(tree, List/Nil)

def Tree/to_list/go(tree: Tree(T), rest: List(T)) -> List(T):
  match tree:
    case Tree/Node:
      return Tree/to_list/go(tree.left, Tree/to_list/go(tree.right, rest))
    case Tree/Leaf:
      return List/Cons(tree.value, rest)
