# Conversions

#{
  Converts any number. From an integer the low bits stay, after sign extension. From a float it truncates and saturates,
  and NaN gives 0.
#}
hvm u24 -> (Number(_) -> u24):
  ($([u24] ret) ret)

#{
  Converts any number, as `u24` does.
#}
hvm i24 -> (Number(_) -> i24):
  ($([i24] ret) ret)

#{
  The f24 that is nearest to any number.
#}
hvm f24 -> (Number(_) -> f24):
  ($([f24] ret) ret)

# The compiler replaces the body of each function from here on.

#{
  Converts any number, as `u24` does.
#}
def unchecked u32(n: Number(_)) -> u32:
  return n

#{
  Converts any number, as `u24` does.
#}
def unchecked i32(n: Number(_)) -> i32:
  return n

#{
  Converts any number, as `u24` does.
#}
def unchecked u64(n: Number(_)) -> u64:
  return n

#{
  Converts any number, as `u24` does.
#}
def unchecked i64(n: Number(_)) -> i64:
  return n

#{
  The f32 that is nearest to any number.
#}
def unchecked f32(n: Number(_)) -> f32:
  return n

#{
  The f64 that is nearest to any number.
#}
def unchecked f64(n: Number(_)) -> f64:
  return n

# The machine's builtins. `hvm-net/src/rules/builtin.rs` says what each does, and what it asks of its caller.

def unchecked Internal/kind(value: Any) -> u24:
  return *

def unchecked Internal/arity(value: Any) -> u24:
  return *

def unchecked Internal/field(value: Any, index: Integer(_)) -> Any:
  return *

def unchecked Internal/bits(n: Number(_)) -> u64:
  return *

def unchecked Internal/cos(n: Float) -> Float:
  return *

def unchecked Internal/floor(n: Float) -> Float:
  return *

def unchecked Internal/layout_for(value: Any) -> u24:
  return *

def unchecked Internal/allocate(layout: u24, capacity: Integer(_)) -> Array(T):
  return *

def unchecked Internal/layout(a: Array(T)) -> u24:
  return *

def unchecked Internal/length(a: Array(T)) -> u32:
  return *

def unchecked Internal/capacity(a: Array(T)) -> u32:
  return *

def unchecked Internal/get(a: Array(T), index: Integer(_)) -> T:
  return *

def unchecked Internal/peek(a: Array(T), index: Integer(_)) -> T:
  return *

def unchecked Internal/own(value: T, after: Any) -> T:
  return *

def unchecked Internal/is_unique(a: Array(T)) -> u24:
  return *

def unchecked Internal/set(a: Array(T), index: Integer(_), value: T) -> Array(T):
  return *

def unchecked Internal/take(a: Array(T), index: Integer(_)) -> T:
  return *

def unchecked Internal/init(a: Array(T), index: u32, value: T) -> u32:
  return *

def unchecked Internal/copy(target: Array(T), at: u32, source: Array(T), start: u32, count: u32) -> u32:
  return *

def unchecked Internal/move(target: Array(T), at: u32, source: Array(T), start: u32, count: u32) -> u32:
  return *

def unchecked Internal/resize(a: Array(T), length: u32) -> Array(T):
  return *

# The name of the constructor whose `Internal/kind` this is.
def unchecked Internal/name(kind: u24) -> String:
  return *
