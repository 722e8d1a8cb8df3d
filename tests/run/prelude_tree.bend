# The tree functions.
def main():
  return [
    Tree/to_list(Tree/range(3, 8)),
    Tree/to_list(Tree/reverse(![!1, ![!2, !3]])),
    Tree/reduce(Tree/map(Tree/range(0, 1000), lambda x: x * 2), lambda a, b: a + b),
    Tree/reduce(![!"a", ![!"b", !"c"]], String/concat),
  ]
