# warns: key
# skip classic: classic nets do not remember where a `*` came from
def main():
  stock = {1: 10}
  return [stock[1], stock[2]]
