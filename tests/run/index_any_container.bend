# skip classic: nets have no arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them
def bump(items, key):
  items[key] = 5
  items[key] += 1
  return items

def read(items, key):
  return items[key]

def doubled(items):
  return [item * 2 for item in items]

def main():
  grid = [|{0: [|1, 2|]}|]
  before = grid
  grid[0][0][1] += grid[0][0][0] + 10
  items = [read(bump([|1|], 0i64), 0), read(bump({}, 3), 3), read(bump(Dict/empty, "key"), "key")]
  return (items, grid[0][0], before[0][0], doubled([|1, 2|]), doubled([3]))
