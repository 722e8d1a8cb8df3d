// What range kernels and tree kernels share. Each is a plain dispatch that does a call for a lane.
//
// The lane waits, with the arguments in its registers. The generated code checks that they are like those that it was
// made for. It only reads the heap, and writes words that nothing else touches. So here the heap's words are not atomics.

@group(0) @binding(1) var<storage, read_write> lanes: array<vec4u>;
// The kernel's own number among the executors.
@group(0) @binding(2) var<storage, read> code: array<vec4u>;

var<private> sizes: Layout;
var<private> origin: u32;
// How many turns the loops of one item or leaf may take, and how many are left.
var<private> turns: i32;
var<private> fuel: i32;
// Whether all has gone as the kernel expects. Once it has not, nothing more is written.
var<private> ok: bool;
var<private> interactions: u32;

// Takes up one of the lanes that were routed to this kernel.
fn load_waiting_lane(row: u32) {
    sizes = control.sizes;
    origin = origin_of(control.slots[executor_list(code[0].x) + row]);
    turns = i32(control.paces[code[0].x - EXECUTOR_FIRST_PLAIN].turns);
    ok = true;
}

fn slot(index: u32) -> u32 {
    return origin + index * INTERLEAVE;
}

fn argument(index: u32) -> u32 {
    return lanes[slot(sizes.registers + index / 4u)][index % 4u];
}

// `trouble` is 0, or one of the `TROUBLE` constants.
fn report(trouble: u32) {
    if trouble != 0u {
        atomicMax(&control.paces[code[0].x - EXECUTOR_FIRST_PLAIN].trouble, trouble);
    }
    if interactions != 0u && atomicAdd(&control.tallies[TALLY_INTERACTIONS], interactions) > ~interactions {
        atomicAdd(&control.interactions_high, 1u);
    }
}

// Counts one turn of a loop that would go on, and says whether it may.
fn takes_turn(again: bool) -> bool {
    fuel -= i32(again);
    interactions += u32(again);
    return again & ok & (fuel > 0);
}
