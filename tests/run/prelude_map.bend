# The map functions, on keys that are there and keys that are not.
def first(pair):
  (value, map) = pair
  return value

def main():
  return [
    Map/get(Map/set(Map/empty, 1, 5), 1),
    first(Map/get({2: 20, 6: 60, 16777215: 1}, 6)),
    first(Map/get(Map/set({2: 20, 3: 30}, 2, 21), 2)),
    first(Map/get_check({2: 20}, 2)),
    first(Map/get_check({2: 20}, 0)),
    first(Map/contains({16777215: 1}, 16777215)),
    first(Map/contains({2: 20}, 3)),
    first(Map/get(Map/map({5: 50, 6: 60}, 6, lambda x: x + 1), 6)),
    first(Map/contains(Map/map({2: 20}, 0, lambda x: 1), 0)),
  ]
