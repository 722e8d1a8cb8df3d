// The top of a lane's stack, which a kernel keeps in private memory. Word 0 of a record is its call's pc.
//
// The window is a ring. Between steps it slides over the lane's stack, and at the end it is all written there.

// One flat array is kept in cached memory. Drivers would split an array of records into small ones, and fill their
// registers with those.
var<private> window: array<u32, WINDOW_WORDS>;
// The positions of the oldest record, and after the newest.
var<private> window_start: u32;
var<private> window_end: u32;
// What `window_end` may reach. The stack must always have room for all that the window holds.
var<private> window_limit: u32;
// A copy of the newest record, or one whose pc is `NONE`.
var<private> top: Record;
// The record of a lane that is `CALLING`.
var<private> record: Record;
// Whether the record under the window is of a call that this kernel cannot go on from.
var<private> is_at_floor: bool;

fn load_top() {
    top = window_record(window_end - 1u);
    top[0] = select(top[0], NONE, window_end == window_start);
}

fn pop_if(taken: bool) {
    window_end -= u32(taken);
    top[0] = select(top[0], NONE, taken);
}

// Each turn ends so. The place after the newest record is free, so every lane can write there.
fn push_if_calling() {
    let is_calling = state == CALLING;
    set_window_record(window_end, record);
    keep_record_if(is_calling);
    window_end += u32(is_calling);
    state = select(state, callee, is_calling);
}

fn is_window_full() -> bool {
    return window_end == window_limit;
}

// Leaves a window that is nearly full half so, and one that is nearly empty a quarter full.
fn slide_window() {
    let held = window_end - window_start;
    spill_window(select(held, WINDOW_RECORDS / 2u, held > WINDOW_RECORDS / 4u * 3u));
    let goal = select(0u, WINDOW_RECORDS / 4u, held < 2u);
    while window_end - window_start < goal && depth != bottom && !is_at_floor {
        let newest = lanes[stack_slot(depth - 1u)];
        let slots = slots_of(newest.x);
        is_at_floor = slots == 0u;
        set_window_record(window_start - 1u, load_record(newest, slots));
        window_start -= u32(!is_at_floor);
        depth -= slots;
        fuel--;
    }
    window_limit = window_start + max(window_end - window_start, min(WINDOW_RECORDS - 1u, stack_room() / RECORD_SLOTS));
    load_top();
}

fn spill_window(kept: u32) {
    while window_end - window_start > kept {
        let oldest = window_record(window_start);
        let slots = slots_of(oldest[0]);
        depth += slots;
        store_record(oldest, slots);
        window_start++;
        is_at_floor = false;
        fuel--;
    }
}
