// A range kernel: the turns of a parallel loop over an array, as a plain dispatch.
//
// The generator writes `run_turns`, which runs this invocation's share of the turns. Each writes items that no other
// turn touches.

fn copy_words(to: u32, source: u32, count: u32) {
    fuel -= i32(count);
    ok &= fuel > 0;
    for (var word = 0u; word < count && ok; word++) {
        heap_store(to + word, heap_load(source + word));
    }
}

fn copy_bytes(to: u32, at: u32, source: u32, start: u32, count: u32) {
    fuel -= i32(count);
    ok &= fuel > 0;
    for (var byte = 0u; byte < count && ok; byte++) {
        set_byte(to, at + byte, byte_at(source, start + byte));
    }
}

@compute @workgroup_size(WORKGROUP)
fn run(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let executor = code[0].x;
    let range = group.y + group.z * RANGES_PER_LAYER;
    if range >= control.routed[executor] {
        return;
    }
    load_waiting_lane(range);
    let pace = &control.paces[executor - EXECUTOR_FIRST_PLAIN];
    let count = min(items_between(argument(0u), argument(1u)), (*pace).slice);
    let first = field(argument(0u), 0u);
    let offset = group.x * WORKGROUP + thread;
    // Once a turn is left undone, the whole dispatch will be run again.
    let share = select(0u, count, atomicLoad(&(*pace).trouble) == 0u);
    let fits = run_turns(lanes[slot(SLOT_PLACE)].y, first, offset, share, (*pace).stride);

    if offset == 0u {
        let declined = lanes[slot(SLOT_PLAIN)].y | (1u << executor);
        lanes[slot(SLOT_PLAIN)] = select(vec4(0u, declined, 0u, 0u), vec4(count, 0u, 0u, 0u), fits);
    }
    report(select(0u, select(TROUBLE_FAILED, TROUBLE_SPENT, !ok && fuel <= 0), fits && (!ok || are_loops_cut())));
}
