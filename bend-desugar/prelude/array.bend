# Arrays

#{
  `n` copies of the value.
#}
def Array/new(n: Integer(_), value: T) -> Array(T):
  return Internal/tabulate_from(Internal/count(n), value, lambda *: value)

#{
  The values `f(0)` to `f(n - 1)`, computed in parallel.
#}
def unchecked Array/tabulate(n: Integer(_), f: u32 -> T) -> Array(T):
  count = Internal/count(n)
  # The first item gives the layout, and the others wait for it. That would hold up too much of a short array.
  if count < 8:
    return Array/from_list(Internal/list_items(0u32, count, f))
  else:
    return Internal/tabulate_from(count, f(0u32), f)

#{
  The number of items.
#}
def Array/length(a: Array(T)) -> u32:
  return Internal/length(a)

#{
  The item at an index, which is also written `a[i]`. An index out of range is an error.
#}
def Array/get(a: Array(T), i: Integer(_)) -> T:
  return Internal/get(a, i)

#{
  The array with one item replaced, which is also written `a[i] = value`.
#}
def Array/set(a: Array(T), i: Integer(_), value: T) -> Array(T):
  return Internal/set(Internal/writable(a, Internal/layout_for(value)), i, value)

#{
  The array with `f` applied to one item. An item that has no other owner can be changed in place by `f`.
#}
def Array/update(a: Array(T), i: Integer(_), f: T -> T) -> Array(T):
  own = Internal/writable(a, Internal/layout(a))
  return Array/set(own, i, f(Internal/take(own, i)))

#{
  The array with one more item at its end, in amortised constant time.
#}
def Array/push(a: Array(T), value: T) -> Array(T):
  length = Internal/length(a)
  roomy = Internal/with_room(a, Internal/layout_for(value), length)
  return Internal/resize(roomy, Internal/init(roomy, length, value) + 1)

#{
  `f` of each item, computed in parallel.
#}
def Array/map(a: Array(T), f: T -> U) -> Array(U):
  return Array/tabulate(Internal/length(a), lambda i: f(Internal/peek(a, i)))

#{
  `f` of the items at each index, computed in parallel. It stops at the end of the shorter array.
#}
def Array/zip_with(a: Array(T), b: Array(U), f: T -> U -> V) -> Array(V):
  count = Internal/least(Internal/length(a), Internal/length(b))
  return Array/tabulate(count, lambda i: f(Internal/peek(a, i), Internal/peek(b, i)))

#{
  The items for which `keep` is true, in their order. They are tested in parallel.
#}
def unchecked Array/filter(a: Array(T), keep: T -> u24) -> Array(T):
  (count, layout) = (Internal/length(a), Internal/unpacked(Internal/layout(a)))
  size = Internal/block_size(count)
  kept = Internal/allocate(layout, count)
  counts = Internal/each_block(count, size, lambda start, end: Internal/sift(a, start, end, kept, start, keep) - start)
  ends = Array/scan(counts, 0u32, lambda x, y: x + y)
  total = Array/sum(counts)
  result = Internal/allocate(layout, total)
  moved = Array/tabulate(
    Internal/length(counts), lambda block: Internal/gather(result, kept, block, size, counts, ends)
  )
  # Nothing is left in `kept`, whose length is still 0.
  return Internal/resize(Internal/own(result, moved), total)

#{
  The sum of the items, computed in parallel. It is 0 for an empty array.
#}
def unchecked Array/sum(a: Array(N)) -> N:
  return Internal/sum_items(Internal/length(a), lambda i: Internal/peek(a, i), 0)

#{
  `zero` and the items, combined in parallel by `f`, which must be associative. The order in which they are combined
  depends only on the length.
#}
def Array/reduce(a: Array(T), zero: T, f: T -> T -> T) -> T:
  return Internal/reduce_items(Internal/length(a), lambda i: Internal/peek(a, i), 0, zero, f)

#{
  The running results of `Array/reduce`, computed in parallel. Item `i` includes `a[i]`.
#}
def unchecked Array/scan(a: Array(T), zero: T, f: T -> T -> T) -> Array(T):
  count = Internal/length(a)
  if count == 0:
    return a
  else:
    size = Internal/block_size(count)
    item = lambda i: Internal/peek(a, i)
    # The last block's total is not needed.
    totals = Internal/each_block(
      (count - 1) / size * size, size, lambda start, end: Internal/combine(start, end, item, f)
    )
    before = Array/scan(totals, zero, f)
    first = f(zero, item(0u32))
    result = Internal/starting_with(first, count)
    misfits = Internal/each_block(
      count, size, lambda start, end: Internal/scan_block(a, start, end, result, before, size, f)
    )
    return Array/fold(misfits, Internal/resize(Internal/own(result, misfits), count), Internal/place)

#{
  `f(f(start, a[0]), a[1])` and so on, one item after another.
#}
def Array/fold(a: Array(T), start: U, f: U -> T -> U) -> U:
  return Internal/fold_items(0u32, Internal/length(a), lambda i: Internal/peek(a, i), start, f)

#{
  The items from index `start` up to, but not including, `end`. As in Python, a negative index counts from the end, and
  one that is out of range stands for the nearest end.
#}
def unchecked Array/slice(a: Array(T), start: Integer(_), end: Integer(_)) -> Array(T):
  (first, last) = (Internal/clamp(start, Internal/length(a)), Internal/clamp(end, Internal/length(a)))
  count = last - Internal/least(first, last)
  part = Internal/allocate(Internal/layout(a), count)
  return Internal/resize(part, Internal/copy_items(part, 0u32, a, first, count))

#{
  The items of `a`, then those of `b`.
#}
def unchecked Array/concat(a: Array(T), b: Array(T)) -> Array(T):
  (left, right) = (Internal/length(a), Internal/length(b))
  total = Internal/count(u64(left) + right)
  if Internal/layout(a) == Internal/layout(b):
    both = Internal/allocate(Internal/layout(a), total)
    return Internal/resize(
      both, Internal/copy_items(both, Internal/copy_items(both, 0u32, a, 0u32, left), b, 0u32, right)
    )
  else:
    return Array/tabulate(total, lambda i: Internal/peek(a, i) if i < left else Internal/peek(b, i - left))

#{
  The items in the opposite order.
#}
def Array/reverse(a: Array(T)) -> Array(T):
  last = Internal/length(a) - 1
  return Array/tabulate(Internal/length(a), lambda i: Internal/peek(a, last - i))

#{
  An array of a list's items.
#}
def unchecked Array/from_list(xs: List(T)) -> Array(T):
  match xs:
    case List/Nil:
      return Internal/allocate(0, 0)
    case List/Cons:
      (layout, count) = Internal/survey(xs.tail, Internal/layout_for(xs.head), 1u32)
      a = Internal/allocate(layout, count)
      return Internal/resize(a, Internal/init_from_list(a, 0u32, xs))

#{
  A list of an array's items.
#}
def Array/to_list(a: Array(T)) -> List(T):
  return Internal/to_list(a, Internal/length(a), List/Nil)

# Lengths and layouts. A layout is a code of `hvm-net/src/array.rs`: 0 is u24s, 9 is bytes, and 10 is any values.

# A length as a u32. Allocating reports any number that cannot be one.
def unchecked Internal/count(n: Integer(_)) -> u32:
  if (i64(n) >> 32 == 0) & (Internal/kind(n) % 3 != 2):
    return u32(n)
  else:
    return Internal/length(Internal/allocate(0, n))

def Internal/least(x: u32, y: u32) -> u32:
  return x if x < y else y

def unchecked Internal/clamp(index: Integer(_), length: u32) -> u32:
  if index < 0:
    return u32(f64(index) + f64(length))
  else:
    return Internal/least(u32(f64(index)), length)

def Internal/is_array(value: Any) -> u24:
  return Internal/kind(value) == 9

# Bytes can only be written a word at a time, so arrays that are made from them hold u24s.
def Internal/unpacked(layout: u24) -> u24:
  return layout * (layout != 9)

# Whether a value that wants this layout can be written to the array.
def Internal/fits(a: Array(T), layout: u24) -> u24:
  return (Internal/layout(a) == layout) | (Internal/layout(a) == 10)

# Changing an array

# The array or a copy, which has no other owner, and to which a value that wants this layout can be written.
def Internal/writable(a: Array(T), layout: u24) -> Array(T):
  own = Internal/own(a, layout)
  if Internal/is_unique(own) & Internal/fits(own, layout):
    return own
  else:
    return Internal/reallocate(own, layout, Internal/capacity(own))

# The same, with room for one more item than `length`.
def Internal/with_room(a: Array(T), layout: u24, length: u32) -> Array(T):
  own = Internal/own(a, length)
  if Internal/is_unique(own) & Internal/fits(own, layout) & (length < Internal/capacity(own)):
    return own
  else:
    return Internal/reallocate(own, layout, Internal/least(length, 0x7FFFFFFDu32) * 2 + 4)

def unchecked Internal/reallocate(a: Array(T), wanted: u24, capacity: u32) -> Array(T):
  length = Internal/length(a)
  if Internal/fits(a, wanted) & (length > 0):
    copy = Internal/allocate(Internal/layout(a), capacity)
    return Internal/resize(copy, Internal/copy_items(copy, 0u32, a, 0u32, length))
  else:
    is_alike = (length == 0) | (Internal/unpacked(Internal/layout(a)) == wanted)
    copy = Internal/allocate(wanted if is_alike else 10, capacity)
    misfits = Internal/fill(0u32, length, copy, List/Nil, lambda i: Internal/peek(a, i))
    return Internal/resize(Internal/own(copy, misfits), length)

# The array without its last item, which it must have.
def unchecked Internal/pop(a: Array(T)) -> Array(T):
  own = Internal/writable(a, Internal/layout(a))
  last = Internal/length(own) - 1
  return Internal/resize(Internal/own(own, Internal/take(own, last)), last)

# Copies items between arrays of one layout, in parallel, and gives the index after the last. The pieces are cut at
# multiples of 256 in the target, so that no two write to one word.
def unchecked Internal/copy_items(target: Array(T), at: u32, source: Array(T), start: u32, count: u32) -> u32:
  head = Internal/least(count, 256 - at % 256)
  rest = Internal/copy(target, at, source, start, head)
  if head == count:
    return rest
  else:
    piece = lambda first, end: Internal/copy(target, rest + first, source, start + head + first, end - first)
    return Internal/own(at + count, Internal/each_block(count - head, 256u32, piece))

# Filling a new array

# An array with room for `count` items, at least one, of which the first has been written.
def Internal/starting_with(first: T, count: u32) -> Array(T):
  a = Internal/allocate(Internal/layout_for(first), count)
  return Internal/own(a, Internal/init(a, 0u32, first))

def unchecked Internal/tabulate_from(count: u32, first: T, f: u32 -> T) -> Array(T):
  if count == 0:
    return Internal/allocate(0, 0)
  else:
    a = Internal/starting_with(first, count)
    misfits = Internal/fill(1u32, count, a, List/Nil, f)
    return Internal/place(Internal/resize(Internal/own(a, misfits), count), misfits)

# Writes `f(index)` at each index up to the end. An item that does not fit the layout joins `misfits` with its index, and
# the first item stands in for it. This is the loop that every back end knows how to run in parallel.
def unchecked Internal/fill(index: u32, end: u32, a: Array(T), misfits: List((u32, T)), f: u32 -> T) -> List((u32, T)):
  if index < end:
    item = f(index)
    if Internal/fits(a, Internal/layout_for(item)):
      return Internal/fill(Internal/init(a, index, item) + 1, end, a, misfits, f)
    else:
      return Internal/fill(Internal/stand_in(a, index) + 1, end, a, List/Cons((index, item), misfits), f)
  else:
    return misfits

# The same, as one turn and two halves that can all run at once.
def unchecked Internal/fill/halves(
  index: u32, end: u32, a: Array(T), misfits: List((u32, T)), f: u32 -> T
) -> List((u32, T)):
  if index < end:
    middle = index + 1 + (end - index - 1) / 2
    first = Internal/put(a, index, f(index), misfits)
    left = Internal/fill(index + 1, middle, a, List/Nil, f)
    right = Internal/fill(middle, end, a, List/Nil, f)
    return List/concat(left, List/concat(right, first))
  else:
    return misfits

def Internal/stand_in(a: Array(T), index: u32) -> u32:
  return Internal/init(a, index, Internal/peek(a, 0u32))

def Internal/put(a: Array(T), index: u32, item: T, misfits: List((u32, T))) -> List((u32, T)):
  if Internal/fits(a, Internal/layout_for(item)):
    return Internal/own(misfits, Internal/init(a, index, item))
  else:
    return List/Cons((Internal/stand_in(a, index), item), misfits)

def Internal/place(a: Array(T), misfits: List((u32, T))) -> Array(T):
  match misfits:
    case List/Nil:
      return a
    case List/Cons:
      (index, item) = misfits.head
      return Internal/place(Array/set(a, index, item), misfits.tail)

# Lists

def Internal/list_items(index: u32, end: u32, f: u32 -> T) -> List(T):
  if index < end:
    return List/Cons(f(index), Internal/list_items(index + 1, end, f))
  else:
    return List/Nil

# The layout that all the items fit, and how many there are.
def Internal/survey(xs: List(T), layout: u24, count: u32) -> (u24, u32):
  match xs:
    case List/Nil:
      return (layout, count)
    case List/Cons:
      if Internal/layout_for(xs.head) == layout:
        return Internal/survey(xs.tail, layout, count + 1)
      else:
        return Internal/survey(xs.tail, 10, count + 1)

def Internal/init_from_list(a: Array(T), index: u32, xs: List(T)) -> u32:
  match xs:
    case List/Nil:
      return index
    case List/Cons:
      return Internal/init_from_list(a, Internal/init(a, index, xs.head) + 1, xs.tail)

def Internal/to_list(a: Array(T), end: u32, rest: List(T)) -> List(T):
  if end == 0:
    return rest
  else:
    return Internal/to_list(a, end - 1, List/Cons(Internal/peek(a, end - 1), rest))

# Blocks, which are the units of work of `reduce`, `scan` and `filter`

# It depends on nothing but the length, so neither does the order in which floats are combined.
def Internal/block_size(count: u32) -> u32:
  return 256u32 if count <= 0x10000000u32 else 4096u32

# `f(start, end)` for each block, in parallel.
def Internal/each_block(count: u32, size: u32, f: u32 -> u32 -> T) -> Array(T):
  blocks = count / size + u32(count % size != 0)
  return Array/tabulate(
    blocks, lambda block: f(block * size, block * size + Internal/least(size, count - block * size))
  )

def Internal/fold_items(index: u32, end: u32, item: u32 -> T, total: U, f: U -> T -> U) -> U:
  if index < end:
    return Internal/fold_items(index + 1, end, item, f(total, item(index)), f)
  else:
    return total

def Internal/combine(start: u32, end: u32, item: u32 -> T, f: T -> T -> T) -> T:
  return Internal/fold_items(start + 1, end, item, item(start), f)

def unchecked Internal/sum_items(count: u32, item: u32 -> N, is_costly: u24) -> N:
  return Internal/reduce_items(count, item, is_costly, 0, lambda x, y: x + y)

# `Array/reduce` of an array that is not built. Costly items that would make few blocks are worth computing one by one.
def Internal/reduce_items(count: u32, item: u32 -> T, is_costly: u24, zero: T, f: T -> T -> T) -> T:
  if is_costly & (count <= 0x100000u32):
    # Written as a call of `Array/reduce`, this would be fused again.
    items = Array/tabulate(count, item)
    return Internal/reduce_items(count, lambda i: Internal/peek(items, i), 0, zero, f)
  elif count <= 256:
    return Internal/fold_items(0u32, count, item, zero, f)
  else:
    totals = Internal/each_block(
      count, Internal/block_size(count), lambda start, end: Internal/combine(start, end, item, f)
    )
    return Array/reduce(totals, zero, f)

# Writes one block's running results, and gives the misfits. `before` has the total up to the end of each block.
def Internal/scan_block(
  a: Array(T), start: u32, end: u32, result: Array(T), before: Array(T), size: u32, f: T -> T -> T
) -> List((u32, T)):
  if start == 0:
    return Internal/scan_items(a, 1u32, end, result, Internal/peek(result, 0u32), List/Nil, f)
  else:
    return Internal/scan_items(a, start, end, result, Internal/peek(before, start / size - 1), List/Nil, f)

def Internal/scan_items(
  a: Array(T), index: u32, end: u32, result: Array(T), total: T, misfits: List((u32, T)), f: T -> T -> T
) -> List((u32, T)):
  if index < end:
    next = f(total, Internal/peek(a, index))
    if Internal/fits(result, Internal/layout_for(next)):
      return Internal/scan_items(a, Internal/init(result, index, next) + 1, end, result, next, misfits, f)
    else:
      return Internal/scan_items(
        a, Internal/stand_in(result, index) + 1, end, result, next, List/Cons((index, next), misfits), f
      )
  else:
    return misfits

# Writes the items to keep from `at` on, and gives the index after the last.
def Internal/sift(a: Array(T), index: u32, end: u32, kept: Array(T), at: u32, keep: T -> u24) -> u32:
  if index < end:
    item = Internal/peek(a, index)
    if keep(item):
      return Internal/sift(a, index + 1, end, kept, Internal/init(kept, at, item) + 1, keep)
    else:
      return Internal/sift(a, index + 1, end, kept, at, keep)
  else:
    return at

# Moves what one block has kept to its place in the result.
def Internal/gather(
  result: Array(T), kept: Array(T), block: u32, size: u32, counts: Array(u32), ends: Array(u32)
) -> u32:
  end = Internal/peek(ends, block)
  return Internal/move_items(result, end - Internal/peek(counts, block), end, kept, block * size)

def Internal/move_items(target: Array(T), at: u32, end: u32, source: Array(T), start: u32) -> u32:
  if at < end:
    count = Internal/least(end - at, 256u32)
    return Internal/move_items(target, Internal/move(target, at, source, start, count), end, source, start + count)
  else:
    return at
