# Sorts 2^depth random numbers with a bitonic network. Which pairs are compared never depends on the data, so every
# stage is parallel. Gives whether the result is in order, and its least and greatest numbers.
#
#     bend run-cpu examples/bitonic_sort.bend
#     bend run-cpu -s examples/bitonic_sort.bend -e sort_random 20

def random_tree(depth: u24, index: u24) -> Tree(u24):
  if depth == 0:
    return !Random/hash(index)
  else:
    return ![random_tree(depth - 1, index * 2), random_tree(depth - 1, index * 2 + 1)]

# Compares two trees of one shape leaf by leaf, and swaps the pairs that are out of order.
def exchange(down: u24, a: Tree(u24), b: Tree(u24)) -> (Tree(u24), Tree(u24)):
  match a:
    case Tree/Leaf:
      match b:
        case Tree/Leaf:
          if (a.value > b.value) ^ down:
            return (!b.value, !a.value)
          else:
            return (!a.value, !b.value)
        case Tree/Node:
          return unreachable()
    case Tree/Node:
      match b:
        case Tree/Leaf:
          return unreachable()
        case Tree/Node:
          (first_left, second_left) = exchange(down, a.left, b.left)
          (first_right, second_right) = exchange(down, a.right, b.right)
          return (![first_left, first_right], ![second_left, second_right])

# Sorts leaves that first rise and then fall.
def merge(down: u24, tree: Tree(u24)) -> Tree(u24):
  match tree:
    case Tree/Leaf:
      return !tree.value
    case Tree/Node:
      (first, second) = exchange(down, tree.left, tree.right)
      return ![merge(down, first), merge(down, second)]

def sort(down: u24, tree: Tree(u24)) -> Tree(u24):
  match tree:
    case Tree/Leaf:
      return !tree.value
    case Tree/Node:
      return merge(down, ![sort(0, tree.left), sort(1, tree.right)])

def inspect(tree: Tree(u24)) -> (u24, u24, u24):
  fold tree:
    case Tree/Leaf:
      return (1, tree.value, tree.value)
    case Tree/Node:
      (left_sorted, first, left_last) = tree.left
      (right_sorted, right_first, last) = tree.right
      return (left_sorted & right_sorted & left_last <= right_first, first, last)

def sort_random(depth: u24) -> (u24, u24, u24):
  return inspect(sort(0, random_tree(depth, 0)))

def main() -> (u24, u24, u24):
  return sort_random(12)
