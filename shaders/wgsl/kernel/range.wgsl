// A range kernel: the turns of a parallel loop over an array, as a plain dispatch.
//
// The lane that came to the loop waits, with the arguments in its registers. The generator writes `run_turns`, which
// checks that they are like those that it was made for, and then runs this invocation's share of the turns. Those only
// read the heap, and write items that no other turn touches. So here the heap's words are not atomics.

@group(0) @binding(1) var<storage, read_write> lanes: array<vec4u>;
// The kernel's own number among the executors.
@group(0) @binding(2) var<storage, read> code: array<vec4u>;

var<private> sizes: Layout;
var<private> origin: u32;
// How many turns the loops of one item may take, and how many of those the present item has left.
var<private> turns: i32;
var<private> fuel: i32;
// Whether all has gone as the kernel expects. Once it has not, nothing more is written.
var<private> ok: bool;
var<private> loop_turns: u32;

fn argument(index: u32) -> u32 {
    return lanes[origin + (sizes.registers + index / 4u) * INTERLEAVE][index % 4u];
}

// Counts one turn of a loop that would go on, and says whether it may.
fn takes_turn(again: bool) -> bool {
    fuel -= i32(again);
    loop_turns += u32(again);
    return again & ok & (fuel > 0);
}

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
    let pace = &control.paces[executor - EXECUTOR_FIRST_RANGE];
    sizes = control.sizes;
    origin = origin_of(control.slots[executor_list(executor) + range]);
    turns = i32((*pace).turns);
    let count = min(items_between(argument(0u), argument(1u)), (*pace).slice);
    let first = field(argument(0u), 0u);
    let offset = group.x * WORKGROUP + thread;
    // Once a turn is left undone, the whole dispatch will be run again.
    let share = select(0u, count, atomicLoad(&(*pace).trouble) == 0u);
    ok = true;
    let fits = run_turns(lanes[origin + SLOT_PLACE * INTERLEAVE].y, first, offset, share, (*pace).stride);

    if offset == 0u {
        let report = origin + SLOT_RANGE * INTERLEAVE;
        lanes[report] = select(vec4(0u, lanes[report].y | (1u << executor), 0u, 0u), vec4(count, 0u, 0u, 0u), fits);
    }
    if fits && (!ok || are_loops_cut()) {
        atomicMax(&(*pace).trouble, select(TROUBLE_FAILED, TROUBLE_SPENT, !ok && fuel <= 0));
    }
    if loop_turns != 0u {
        atomicAdd(&control.tallies[TALLY_INTERACTIONS], loop_turns);
    }
}
