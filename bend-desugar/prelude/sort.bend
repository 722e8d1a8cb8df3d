# Sorting arrays

#{
  The items in the order of `compare`, sorted in parallel. Equal items keep their order.
#}
def unchecked Array/sort(a: Array(T)) -> Array(T):
  layout = Internal/unpacked(Internal/layout(a))
  if (layout > 8) | (Internal/length(a) < 512):
    return Array/sort_by(a, lambda x, y: compare(x, y) < +0)
  else:
    # Flipping the sign bit, and the other bits of a negative float, makes the bits sort as the numbers do.
    top = 23 + (layout > 2) * 8 + (layout > 5) * 32
    sign = u64(layout % 3 != 0) << top
    rest = (sign - 1) * u64(layout % 3 == 2)
    key = lambda x: Internal/sort_key(Internal/bits(x), top, sign, rest)
    first = key(Internal/peek(a, 0u32))
    varying = Array/reduce(Array/map(a, lambda x: key(x) ^ first), 0u64, lambda x, y: x | y)
    return Internal/radix_sort(a, key, 0, varying)

#{
  The items sorted in parallel, so that `x` comes first wherever `before(x, y)` is true. Other items keep their order.
#}
def Array/sort_by(a: Array(T), before: T -> T -> u24) -> Array(T):
  return Internal/merge_sort(a, 1u64, before)

# Merge sort, from the bottom up. The runs of `width` items are sorted already.

def unchecked Internal/merge_sort(a: Array(T), width: u64, before: T -> T -> u24) -> Array(T):
  count = Internal/length(a)
  if width >= count:
    return a
  else:
    merged = Internal/allocate(Internal/unpacked(Internal/layout(a)), count)
    done = Internal/each_block(
      count, 1024u32, lambda start, end: Internal/merge_block(a, merged, start, end, u32(width), before)
    )
    return Internal/merge_sort(Internal/resize(Internal/own(merged, done), count), width * 2, before)

# Writes the part of the merged runs from `at` up to `stop`, which may be many merges or a piece of one.
def Internal/merge_block(a: Array(T), merged: Array(T), at: u32, stop: u32, width: u32, before: T -> T -> u24) -> u32:
  if at < stop:
    start = at - (at & (width * 2 - 1))
    middle = start + Internal/least(width, Internal/length(a) - start)
    end = middle + Internal/least(width, Internal/length(a) - middle)
    next = Internal/merge_piece(a, merged, at, start, width, (start, middle), (middle, end), before)
    return Internal/merge_block(a, merged, next, stop, width, before)
  else:
    return at

# Halves the merge that is written from `start` on, until it is the one block that starts at `at`. Every block makes the
# same cuts, so no item is lost even where `before` is no order, as with NaNs.
def Internal/merge_piece(
  a: Array(T),
  merged: Array(T),
  at: u32,
  start: u32,
  half: u32,
  lefts: (u32, u32),
  rights: (u32, u32),
  before: T -> T -> u24
) -> u32:
  (left, middle) = lefts
  (right, end) = rights
  total = (middle - left) + (end - right)
  if half < 1024:
    return Internal/merge(a, merged, start, start + total, left, middle, right, end, before)
  else:
    count = Internal/least(half, total)
    low = left + count - Internal/least(count, end - right)
    cut = Internal/merge_point(a, low, left + Internal/least(count, middle - left), left + right + count - 1, before)
    other = right + count - (cut - left)
    if at - start < half:
      return Internal/merge_piece(a, merged, at, start, half / 2, (left, cut), (right, other), before)
    else:
      return Internal/merge_piece(a, merged, at, start + half, half / 2, (cut, middle), (other, end), before)

# Where a merge stands in the left run, between `low` and `high`. Item `i` of that run is set against item `across - i`.
def Internal/merge_point(a: Array(T), low: u32, high: u32, across: u32, before: T -> T -> u24) -> u32:
  if low < high:
    half = low + (high - low) / 2
    if before(Internal/peek(a, across - half), Internal/peek(a, half)):
      return Internal/merge_point(a, low, half, across, before)
    else:
      return Internal/merge_point(a, half + 1, high, across, before)
  else:
    return low

def unchecked Internal/merge(
  a: Array(T), merged: Array(T), at: u32, stop: u32, left: u32, middle: u32, right: u32, end: u32, before: T -> T -> u24
) -> u32:
  if (left < middle) & (right < end):
    # Arithmetic chooses, as a branch would be mispredicted half of the time.
    takes_right = u32(before(Internal/peek(a, right), Internal/peek(a, left)) != 0)
    next = Internal/init(merged, at, Internal/peek(a, left + ((right - left) & (0 - takes_right)))) + 1
    return Internal/merge(a, merged, next, stop, left + 1 - takes_right, middle, right + takes_right, end, before)
  else:
    return Internal/merge_rest(a, merged, at, stop, left if left < middle else right)

def Internal/merge_rest(a: Array(T), merged: Array(T), at: u32, stop: u32, index: u32) -> u32:
  if at < stop:
    return Internal/merge_rest(a, merged, Internal/init(merged, at, Internal/peek(a, index)) + 1, stop, index + 1)
  else:
    return at

# Radix sort, for numbers of one type. It goes up from the lowest byte of their keys, and skips those that never vary.

def Internal/sort_key(bits: u64, top: u24, sign: u64, rest: u64) -> u64:
  # A float's -0 sorts as 0 does.
  bits = bits & (0 - u64(bits != (sign & (rest + 1))))
  return bits ^ sign ^ (rest & (0 - (bits >> top)))

def unchecked Internal/radix_sort(a: Array(N), key: N -> u64, shift: u24, varying: u64) -> Array(N):
  if varying == 0:
    return a
  elif varying & 255:
    return Internal/radix_sort(Internal/radix_pass(a, key, shift), key, shift + 8, varying >> 8)
  else:
    return Internal/radix_sort(a, key, shift + 8, varying >> 8)

def unchecked Internal/radix_pass(a: Array(N), key: N -> u64, shift: u24) -> Array(N):
  count = Internal/length(a)
  size = count / 512 + 16384
  tallies = Internal/each_block(
    count, size, lambda start, end: Internal/tally(a, start, end, Array/new(256, 0u32), key, shift)
  )
  blocks = Internal/length(tallies)
  # The items go by digit, and for one digit by block.
  counts = Array/tabulate(blocks * 256, lambda i: Internal/peek(Internal/peek(tallies, i % blocks), i / blocks))
  ends = Array/scan(counts, 0u32, lambda x, y: x + y)
  sorted = Internal/allocate(Internal/unpacked(Internal/layout(a)), count)
  done = Internal/each_block(
    count,
    size,
    lambda start, end: Internal/scatter(a, start, end, sorted, Internal/places(tallies, ends, start / size), key, shift)
  )
  return Internal/resize(Internal/own(sorted, done), count)

# Where a block's first item of each digit goes.
def Internal/places(tallies: Array(Array(u32)), ends: Array(u32), block: u32) -> Array(u32):
  (tally, blocks) = (Internal/peek(tallies, block), Internal/length(tallies))
  return Array/tabulate(256, lambda digit: Internal/peek(ends, digit * blocks + block) - Internal/peek(tally, digit))

# Nothing else has `tally`, nor `places` below.
def Internal/tally(a: Array(N), index: u32, end: u32, tally: Array(u32), key: N -> u64, shift: u24) -> Array(u32):
  if index < end:
    digit = u32(key(Internal/peek(a, index)) >> shift) & 255
    return Internal/tally(a, index + 1, end, Internal/set(tally, digit, Internal/peek(tally, digit) + 1), key, shift)
  else:
    return tally

def Internal/scatter(
  a: Array(N), index: u32, end: u32, sorted: Array(N), places: Array(u32), key: N -> u64, shift: u24
) -> u32:
  if index < end:
    item = Internal/peek(a, index)
    digit = u32(key(item) >> shift) & 255
    next = Internal/set(places, digit, Internal/init(sorted, Internal/peek(places, digit), item) + 1)
    return Internal/scatter(a, index + 1, end, sorted, next, key, shift)
  else:
    return Internal/own(index, places)
