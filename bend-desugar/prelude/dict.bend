# Dictionaries
#
# The keys and the values lie side by side in two arrays, with no gaps, so an entry needs no node of its own. The table
# finds them by linear probing. Its length is a power of 2, and it is at most half full. A slot is 0, or a key's hash in
# its high 32 bits and, in the low ones, 1 more than the entry's index.

#{
  A hash map, whose keys are numbers or any data. Two keys are the same if `compare` says so, as it does of `1` and
  `1u64`. Changing one that has no other owner happens in place, and changing a shared one copies it. It prints as
  `{"a": 1, "b": 2}`, in no set order.
#}
type Dict(K, V):
  Internal { entry_keys: Array(K), entry_values: Array(V), entry_table: Array(u64) }

#{
  The dictionary with no keys.
#}
def Dict/empty() -> Dict(K, V):
  return Dict/Internal(Array/from_list(List/Nil), Array/from_list(List/Nil), Array/new(8, 0u64))

#{
  The dictionary of these keys and values. A later value for a key replaces an earlier one.
#}
def Dict/from_list(entries: List((K, V))) -> Dict(K, V):
  return List/fold(entries, Dict/empty, lambda d, (key, value): Dict/set(d, key, value))

#{
  The keys and their values, in the order of the keys.
#}
def Dict/to_list(d: Dict(K, V)) -> List((K, V)):
  return List/sort_by(Internal/Dict/entries(d), lambda (a, *), (b, *): compare(a, b) < +0)

#{
  The number of keys.
#}
def Dict/size(d: Dict(K, V)) -> u32:
  match d:
    case Dict/Internal:
      return Array/length(d.entry_keys)

#{
  The value at `key`, if there is one.
#}
def unchecked Dict/get(d: Dict(K, V), key: K) -> Maybe(V):
  match d:
    case Dict/Internal:
      entry = Internal/Dict/entry(d.entry_table, d.entry_keys, key)
      return Maybe/Some(Array/get(d.entry_values, entry - 1)) if entry else Maybe/None

#{
  The value at `key`. A missing key is an error. `d[key]` calls this.
#}
def unchecked Dict/at(d: Dict(K, V), key: K) -> V:
  match d:
    case Dict/Internal:
      entry = Internal/Dict/entry(d.entry_table, d.entry_keys, key)
      return Array/get(d.entry_values, entry - 1) if entry else Array/get(d.entry_values, Internal/Dict/MISSING)

#{
  The dictionary with `value` at `key`. `d[key] = value` calls this.
#}
def unchecked Dict/set(d: Dict(K, V), key: K, value: V) -> Dict(K, V):
  match d:
    case Dict/Internal:
      hash = Internal/Dict/hash(key)
      at = Internal/Dict/find(d.entry_table, d.entry_keys, key, hash, hash)
      entry = u32(Array/get(d.entry_table, at))
      if entry:
        return Dict/Internal(d.entry_keys, Array/set(d.entry_values, entry - 1, value), d.entry_table)
      else:
        return Internal/Dict/add(
          Array/push(d.entry_keys, key), Array/push(d.entry_values, value), d.entry_table, hash, at
        )

#{
  The dictionary with `f` applied to the value at `key`. A missing key is an error. `d[key] += value` calls this.
#}
def unchecked Dict/map(d: Dict(K, V), key: K, f: V -> V) -> Dict(K, V):
  match d:
    case Dict/Internal:
      entry = Internal/Dict/entry(d.entry_table, d.entry_keys, key)
      if entry:
        return Dict/Internal(d.entry_keys, Array/update(d.entry_values, entry - 1, f), d.entry_table)
      else:
        return Array/get(d.entry_values, Internal/Dict/MISSING)

#{
  As `Dict/map`, but a missing key gets `f(start)`. `Dict/update(counts, word, 0, lambda n: n + 1)` counts a word.
#}
def unchecked Dict/update(d: Dict(K, V), key: K, start: V, f: V -> V) -> Dict(K, V):
  match d:
    case Dict/Internal:
      hash = Internal/Dict/hash(key)
      at = Internal/Dict/find(d.entry_table, d.entry_keys, key, hash, hash)
      entry = u32(Array/get(d.entry_table, at))
      if entry:
        return Dict/Internal(d.entry_keys, Array/update(d.entry_values, entry - 1, f), d.entry_table)
      else:
        return Internal/Dict/add(
          Array/push(d.entry_keys, key), Array/push(d.entry_values, f(start)), d.entry_table, hash, at
        )

#{
  The dictionary without `key`, which need not be there.
#}
def unchecked Dict/remove(d: Dict(K, V), key: K) -> Dict(K, V):
  match d:
    case Dict/Internal:
      hash = Internal/Dict/hash(key)
      at = Internal/Dict/find(d.entry_table, d.entry_keys, key, hash, hash)
      entry = u32(Array/get(d.entry_table, at))
      if entry:
        table = Internal/Dict/close_gap(d.entry_table, at, at + 1)
        return Internal/Dict/drop(d.entry_keys, d.entry_values, table, entry)
      else:
        return Dict/Internal(d.entry_keys, d.entry_values, d.entry_table)

def unchecked Internal/is_dict(value: Any) -> u24:
  return Internal/kind(value) == Internal/kind(Dict/Internal(0, 0, 0))

def Internal/Dict/entries(d: Dict(K, V)) -> List((K, V)):
  match d:
    case Dict/Internal:
      return List/zip(Array/to_list(d.entry_keys), Array/to_list(d.entry_values))

# The index that no array has, and that `src/explain.rs` words as a missing key.
def Internal/Dict/MISSING() -> i64:
  return -0x4E6F2073756368i64

# The low half of a key's slot.
def unchecked Internal/Dict/entry(table: Array(u64), keys: Array(K), key: K) -> u32:
  hash = Internal/Dict/hash(key)
  return u32(Array/get(table, Internal/Dict/find(table, keys, key, hash, hash)))

# The index of a key's slot, or else of the empty one that it would get.
def unchecked Internal/Dict/find(table: Array(u64), keys: Array(K), key: K, hash: u32, at: u32) -> u32:
  at = at & (Array/length(table) - 1)
  slot = Array/get(table, at)
  if slot == 0 or ((slot >> 32) == hash and compare(Array/get(keys, u32(slot) - 1), key) == +0):
    return at
  else:
    return Internal/Dict/find(table, keys, key, hash, at + 1)

# Gives the last entry the empty slot `at`.
def unchecked Internal/Dict/add(keys: Array(K), values: Array(V), table: Array(u64), hash: u32, at: u32) -> Dict(K, V):
  size = Array/length(keys)
  table = Array/set(table, at, (u64(hash) << 32) | size)
  if size > Array/length(table) / 2:
    larger = Array/new(u64(Array/length(table)) * 2, 0u64)
    move = lambda larger, slot: Internal/Dict/place(larger, slot, u32(slot >> 32)) if slot else larger
    return Dict/Internal(keys, values, Array/fold(table, larger, move))
  else:
    return Dict/Internal(keys, values, table)

def unchecked Internal/Dict/place(table: Array(u64), slot: u64, at: u32) -> Array(u64):
  at = at & (Array/length(table) - 1)
  return Internal/Dict/place(table, slot, at + 1) if Array/get(table, at) else Array/set(table, at, slot)

# Empties the slot `gap`, and moves back each of the following that could no longer be found.
def unchecked Internal/Dict/close_gap(table: Array(u64), gap: u32, at: u32) -> Array(u64):
  mask = Array/length(table) - 1
  at = at & mask
  slot = Array/get(table, at)
  if slot == 0:
    return Array/set(table, gap, slot)
  elif ((at - u32(slot >> 32)) & mask) >= ((at - gap) & mask):
    return Internal/Dict/close_gap(Array/set(table, gap, slot), at, at + 1)
  else:
    return Internal/Dict/close_gap(table, gap, at + 1)

# Removes an entry that has no slot, and moves the last one into its place.
def unchecked Internal/Dict/drop(keys: Array(K), values: Array(V), table: Array(u64), entry: u32) -> Dict(K, V):
  last = Array/length(keys) - 1
  if entry > last:
    return Dict/Internal(Internal/pop(keys), Internal/pop(values), table)
  else:
    key = Array/get(keys, last)
    hash = Internal/Dict/hash(key)
    at = Internal/Dict/find(table, keys, key, hash, hash)
    keys = Array/set(Internal/own(keys, at), entry - 1, key)
    values = Array/set(values, entry - 1, Array/get(values, last))
    return Dict/Internal(Internal/pop(keys), Internal/pop(values), Array/set(table, at, (u64(hash) << 32) | entry))

def Internal/Dict/hash(key: K) -> u32:
  return u32(Internal/hash/mix(Internal/hash(key, 0u64), 0u64))

# Adds a value to a hash. Values that `compare` finds equal add the same.
def unchecked Internal/hash(value: Any, hash: u64) -> u64:
  kind = Internal/kind(value)
  if kind < 9:
    return Internal/hash/mix(hash, Internal/hash/float(f64(value)) if kind % 3 == 2 else u64(value))
  elif kind == Internal/kind(String/Nil) + 1:
    return Internal/hash/text(value, hash)
  elif kind == 9:
    return Array/fold(value, hash + kind, lambda hash, item: Internal/hash(item, hash))
  elif Internal/is_dict(value):
    return Internal/hash(Dict/to_list(value), hash)
  elif kind == 11 or Internal/arity(value) == 0:
    return Internal/hash/mix(hash, u64(kind))
  else:
    return Internal/hash/fields(value, 0, Internal/arity(value) - 1, hash + kind)

def unchecked Internal/hash/float(n: f64) -> u64:
  if (Internal/floor(n) == n) & (n >= -9223372036854775808f64) & (n <= 18446744073709551616f64):
    return Internal/whole(n)
  else:
    return Internal/bits(n)

def unchecked Internal/hash/text(text: String, hash: u64) -> u64:
  match text:
    case String/Nil:
      return Internal/hash/mix(hash, 1u64)
    case String/Cons:
      return Internal/hash/text(text.tail, Internal/hash/mix(hash, u64(text.head)))

def unchecked Internal/hash/fields(data: Any, at: u24, last: u24, hash: u64) -> u64:
  if at == last:
    return Internal/hash(Internal/field(data, at), hash)
  else:
    return Internal/hash/fields(data, at + 1, last, Internal/hash(Internal/field(data, at), hash))

def Internal/hash/mix(hash: u64, bits: u64) -> u64:
  mixed = (hash ^ bits) * 0x9E3779B97F4A7C15u64
  return mixed ^ (mixed >> 32)
