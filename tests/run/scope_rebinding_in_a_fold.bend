# Binding a name again in an arm does not reach the recursion.
def scaled(tree, factor):
  fold tree:
    case Tree/Node:
      factor = factor * 1000
      return tree.left + tree.right + factor
    case Tree/Leaf:
      return tree.value * factor

def main():
  return scaled(![!1, ![!2, !3]], 2)
