// The adapter's own f64 arithmetic.

// Each operand passes through an integer operation that no compiler can see through, so none can fuse or
// reorder two operations, or divide by a constant's reciprocal.
fn f64_hidden(a: Long) -> Long { return a ^ long_of(sizes.lanes >> 31u); }
fn as_double(a: Long) -> f64 { return bitcast<f64>(f64_hidden(a)); }

fn own_add(a: Long, b: Long) -> Long { return bitcast<u64>(as_double(a) + as_double(b)); }
fn own_mul(a: Long, b: Long) -> Long { return bitcast<u64>(as_double(a) * as_double(b)); }
fn own_div(a: Long, b: Long) -> Long { return bitcast<u64>(as_double(a) / as_double(b)); }
fn own_sqrt(a: Long) -> Long { return bitcast<u64>(sqrt(as_double(a))); }
