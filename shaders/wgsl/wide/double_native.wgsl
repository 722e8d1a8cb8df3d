// f64 arithmetic on an adapter whose own has been seen to be exact. `double_emulated.wgsl` has the same for any other.

// Each operand passes through an integer operation that no compiler can see through, so none can fuse or
// reorder two operations, or divide by a constant's reciprocal.
fn f64_hidden(a: Long) -> Long { return a ^ long_of(sizes.lanes >> 31u); }
fn as_double(a: Long) -> f64 { return bitcast<f64>(f64_hidden(a)); }

fn f64_add(a: Long, b: Long) -> Long { return bitcast<u64>(as_double(a) + as_double(b)); }
fn f64_mul(a: Long, b: Long) -> Long { return bitcast<u64>(as_double(a) * as_double(b)); }
fn f64_div(a: Long, b: Long) -> Long { return bitcast<u64>(as_double(a) / as_double(b)); }
fn f64_sqrt(a: Long) -> Long { return bitcast<u64>(sqrt(as_double(a))); }

fn f64_of_word(a: u32, is_signed: bool) -> Long { return bitcast<u64>(select(f64(a), f64(bitcast<i32>(a)), is_signed)); }
