// Measures a device: the host times this at more and more invocations, to see how many run at once.

struct Probe {
    turns: u32,
    // A 1 that the compiler cannot know.
    one: u32,
    has_plain_floats: u32,
    sink: atomic<u32>,
}

@group(0) @binding(0) var<storage, read_write> probe: Probe;

@compute @workgroup_size(WORKGROUP)
fn measure(@builtin(global_invocation_id) id: vec3u) {
    let turns = probe.turns;
    var hash = id.x;
    for (var turn = 0u; turn < turns; turn++) {
        hash = (hash ^ (hash >> 11u)) * 40503u + turn;
    }
    if hash == 0u {
        atomicAdd(&probe.sink, 1u);
    }
    if id.x == 0u {
        probe.has_plain_floats = u32(has_plain_floats(probe.one));
    }
}

// WGSL lets a sum or a product round either way, and lose the sign of a zero. Kernels use the device's own arithmetic
// only if it rounds to nearest, ties to even, and keeps that sign.
fn has_plain_floats(one: u32) -> bool {
    let odd = bitcast<f32>(0x3F800000u + one);
    let even = bitcast<f32>(0x3F800001u + one);
    let half = bitcast<f32>(0x33800000u);
    let rounded = bitcast<vec4u>(vec4(odd + half, even + half, odd * 1.5, even * 1.25));
    let zero = bitcast<f32>(one - 1u);
    let minus_zero = bitcast<f32>(one << 31u);
    let minus_odd = bitcast<f32>(0xBF800000u + one);
    let zeros = bitcast<vec4u>(vec4(minus_zero - zero, minus_zero + zero, minus_odd * zero, minus_odd + odd));
    return all(rounded == vec4(0x3F800002u, 0x3F800002u, 0x3FC00002u, 0x3FA00002u))
        && all(zeros == vec4(0x80000000u, 0u, 0x80000000u, 0u));
}
