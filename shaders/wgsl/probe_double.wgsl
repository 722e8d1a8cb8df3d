// Runs the adapter's own f64 arithmetic on pairs that the host has chosen, for it to see whether that is exact.

struct Sizes {
    lanes: u32,
}

var<private> sizes: Sizes;

// Each case is two operands, and room for five results.
@group(0) @binding(0) var<storage, read_write> cases: array<u64>;

fn long_of(a: u32) -> Long { return long(a, 0u); }

@compute @workgroup_size(WORKGROUP)
fn probe(@builtin(global_invocation_id) id: vec3u) {
    let at = 7u * id.x;
    let a = cases[at];
    let b = cases[at + 1u];
    sizes.lanes = u32(cases[at + 2u]);
    cases[at + 2u] = own_add(a, b);
    cases[at + 3u] = own_mul(a, b);
    cases[at + 4u] = own_div(a, b);
    cases[at + 5u] = own_sqrt(a);
    cases[at + 6u] = own_add(own_mul(b, b), a);
}
