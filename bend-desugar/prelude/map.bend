# Maps

#{
  A map from u24 keys to values, written `{1: "one", 2: "two"}`. Key 0 is the node itself; otherwise an even key
  goes left, an odd one right, and the key is halved. So an operation takes one step for each bit of its key.
#}
type Map(T):
  Node { value: Maybe(T), ~left: Map(T), ~right: Map(T) }
  Leaf

#{
  The map with no keys, `{}`.
#}
def Map/empty() -> Map(T):
  return Map/Leaf

#{
  The value at `key`, and the map. A missing key gives `unreachable()`. `map[key]` calls this.
#}
def Map/get(map: Map(T), key: u24) -> (T, Map(T)):
  match map:
    case Map/Leaf:
      return (unreachable(), Map/Leaf)
    case Map/Node:
      if key == 0:
        return (Maybe/unwrap(map.value), Map/Node(map.value, map.left, map.right))
      elif key % 2 == 0:
        (value, left) = Map/get(map.left, key / 2)
        return (value, Map/Node(map.value, left, map.right))
      else:
        (value, right) = Map/get(map.right, key / 2)
        return (value, Map/Node(map.value, map.left, right))

#{
  The value at `key` as a `Maybe`, and the map.
#}
def Map/get_check(map: Map(T), key: u24) -> (Maybe(T), Map(T)):
  match map:
    case Map/Leaf:
      return (Maybe/None, Map/Leaf)
    case Map/Node:
      if key == 0:
        return (map.value, Map/Node(map.value, map.left, map.right))
      elif key % 2 == 0:
        (found, left) = Map/get_check(map.left, key / 2)
        return (found, Map/Node(map.value, left, map.right))
      else:
        (found, right) = Map/get_check(map.right, key / 2)
        return (found, Map/Node(map.value, map.left, right))

#{
  The value at `key`, or `fallback` if there is none.
#}
def Map/get_or(map: Map(T), key: u24, fallback: T) -> T:
  match map:
    case Map/Leaf:
      return fallback
    case Map/Node:
      if key == 0:
        return Maybe/unwrap_or(map.value, fallback)
      elif key % 2 == 0:
        return Map/get_or(map.left, key / 2, fallback)
      else:
        return Map/get_or(map.right, key / 2, fallback)

#{
  1 if the map has `key` and otherwise 0, and the map.
#}
def Map/contains(map: Map(T), key: u24) -> (u24, Map(T)):
  (found, map) = Map/get_check(map, key)
  match found:
    case Maybe/Some:
      return (1, map)
    case Maybe/None:
      return (0, map)

#{
  The map with `value` at `key`. `map[key] = value` calls this.
#}
def Map/set(map: Map(T), key: u24, value: T) -> Map(T):
  match map:
    case Map/Leaf:
      return Map/set/branch(key, value)
    case Map/Node:
      if key == 0:
        return Map/Node(Maybe/Some(value), map.left, map.right)
      elif key % 2 == 0:
        return Map/Node(map.value, Map/set(map.left, key / 2, value), map.right)
      else:
        return Map/Node(map.value, map.left, Map/set(map.right, key / 2, value))

# The map that has this key alone.
def Map/set/branch(key: u24, value: T) -> Map(T):
  if key == 0:
    return Map/Node(Maybe/Some(value), Map/Leaf, Map/Leaf)
  elif key % 2 == 0:
    return Map/Node(Maybe/None, Map/set/branch(key / 2, value), Map/Leaf)
  else:
    return Map/Node(Maybe/None, Map/Leaf, Map/set/branch(key / 2, value))

#{
  The map with `f` applied to the value at `key`. A missing key changes nothing. `map[key] @= f` and
  `map[key] += value` call this.
#}
def Map/map(map: Map(T), key: u24, f: T -> T) -> Map(T):
  match map:
    case Map/Leaf:
      return Map/Leaf
    case Map/Node:
      if key == 0:
        return Map/Node(Maybe/map(map.value, f), map.left, map.right)
      elif key % 2 == 0:
        return Map/Node(map.value, Map/map(map.left, key / 2, f), map.right)
      else:
        return Map/Node(map.value, map.left, Map/map(map.right, key / 2, f))

#{
  As `Map/map`, but a missing key gets `f(start)`. `Map/update(counts, key, 0, lambda n: n + 1)` counts a key.
#}
def Map/update(map: Map(T), key: u24, start: T, f: T -> T) -> Map(T):
  match map:
    case Map/Leaf:
      return Map/set/branch(key, f(start))
    case Map/Node:
      if key == 0:
        return Map/Node(Maybe/Some(f(Maybe/unwrap_or(map.value, start))), map.left, map.right)
      elif key % 2 == 0:
        return Map/Node(map.value, Map/update(map.left, key / 2, start, f), map.right)
      else:
        return Map/Node(map.value, map.left, Map/update(map.right, key / 2, start, f))
