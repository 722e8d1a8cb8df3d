# skip classic: arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them
# These are long enough for the radix sort, and for merges of several blocks.
object Entry { key: u32, place: u32 }

def noise(i):
  return (i * 2654435761 ^ i * i) >> 3

def is_sorted(a):
  return Array/sum(Array/tabulate(Array/length(a) - 1, lambda i: compare(a[i], a[i + 1]) > +0)) == 0

def keeps_all(before, after):
  return Array/sum(Array/map(before, lambda x: u64(x))) == Array/sum(Array/map(after, lambda x: u64(x)))

def main():
  signed = Array/tabulate(700, lambda i: i32(noise(i)) - 268435456)
  floats = Array/sort(Array/concat([|0f32 / 0f32, 0f32, -0f32|], Array/map(signed, f32)))
  entries = Array/sort_by(Array/tabulate(2500, lambda i: Entry(noise(i) % 7, i)), lambda x, y: x.key < y.key)
  numbers = Array/tabulate(2500, noise)
  shuffled = Array/sort_by(numbers, lambda x, y: (x ^ y) & 1)
  sorted = [is_sorted(Array/sort(signed)), is_sorted(floats), is_sorted(entries), keeps_all(numbers, shuffled)]
  return (sorted, floats[702], Array/filter(floats, lambda x: x == 0))
