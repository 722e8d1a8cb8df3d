# Random numbers

#{
  Scrambles a number; no two numbers give the same result. Hashing an index gives each parallel task a random number
  or a seed of its own. None of these functions is fit for cryptography.
#}
def Random/hash(n: u24) -> u24:
  n = n + 0x6A09E6
  n = (n ^ (n >> 12)) * 0xEB352D
  n = (n ^ (n >> 11)) * 0x6CA68B
  n = (n ^ (n >> 13)) * 0x2C1B3D
  return n ^ (n >> 12)

#{
  A random u24, and the seed for the next draw. Any seed will do, and the sequence repeats after 2^24 draws.
#}
def Random/next(seed: u24) -> (u24, u24):
  return (Random/hash(seed), seed + 0x9E3779)

#{
  A random number from 0 up to, but not including, `limit`, and the next seed. `limit` must not be 0.
#}
def Random/below(seed: u24, limit: u24) -> (u24, u24):
  (bits, next) = Random/next(seed)
  # A draw from the last, incomplete run of `limit` numbers would favour small results.
  if bits - bits % limit > 0 - limit:
    return Random/below(next, limit)
  else:
    return (bits % limit, next)

#{
  A random f24 from 0 up to, but not including, 1, and the next seed.
#}
def Random/float(seed: u24) -> (f24, u24):
  (bits, next) = Random/next(seed)
  return (u24/to_f24(bits >> 8) / 65536.0, next)

#{
  As `Random/hash`, for 64 bits. It is the mixer of SplitMix64.
#}
def Random/hash64(n: u64) -> u64:
  n = u64(n) + 0x9E3779B97F4A7C15u64
  n = (n ^ (n >> 30)) * 0xBF58476D1CE4E5B9u64
  n = (n ^ (n >> 27)) * 0x94D049BB133111EBu64
  return n ^ (n >> 31)

#{
  A random u64, and the seed for the next draw. Any seed will do, and the sequence repeats after 2^64 draws.
#}
def Random/next64(seed: u64) -> (u64, u64):
  return (Random/hash64(seed), u64(seed) + 0x9E3779B97F4A7C15u64)

#{
  As `Random/below`, for 64 bits.
#}
def Random/below64(seed: u64, limit: u64) -> (u64, u64):
  (bits, next) = Random/next64(seed)
  limit = u64(limit)
  if bits - bits % limit > 0u64 - limit:
    return Random/below64(next, limit)
  else:
    return (bits % limit, next)

#{
  A random f64 from 0 up to, but not including, 1, and the next seed.
#}
def Random/float64(seed: u64) -> (f64, u64):
  (bits, next) = Random/next64(seed)
  return (f64(bits >> 11) / 9007199254740992f64, next)
