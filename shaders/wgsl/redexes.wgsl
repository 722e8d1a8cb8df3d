// The newest of a lane's redexes, which `interact` keeps in a ring in private memory. Between batches of steps the ring
// slides over the lane's stack, which must always have room for all that it holds.

var<private> lefts: array<u32, HELD_REDEXES>;
var<private> rights: array<u32, HELD_REDEXES>;
// The positions of the oldest, and after the newest.
var<private> held_start: u32;
var<private> held_end: u32;

fn held() -> u32 {
    return held_end - held_start;
}

// The place after the newest is free, so every lane can write there.
fn hold_redex_if(taken: bool, a: u32, b: u32) {
    lefts[held_end % HELD_REDEXES] = a;
    rights[held_end % HELD_REDEXES] = b;
    held_end += u32(taken);
}

fn take_redex_if(wanted_now: bool) {
    let takes = wanted_now && held() != 0u;
    held_end -= u32(takes);
    left = select(left, lefts[held_end % HELD_REDEXES], takes);
    right = select(right, rights[held_end % HELD_REDEXES], takes);
    stage = select(stage, LINKS, takes);
}

// Leaves the ring under half full, and not empty if the stack has a redex.
fn slide_redexes() {
    spill_redexes(select(held(), HELD_REDEXES / 8u, held() > HELD_REDEXES / 4u));
    if held() < 2u && depth != bottom {
        let newest = lanes[stack_slot(depth - 1u)];
        if newest.x == REDEX {
            depth--;
            held_start--;
            lefts[held_start % HELD_REDEXES] = newest.y;
            rights[held_start % HELD_REDEXES] = newest.z;
        }
    }
}

fn spill_redexes(kept: u32) {
    while held() > kept {
        push_redex(lefts[held_start % HELD_REDEXES], rights[held_start % HELD_REDEXES]);
        held_start++;
    }
}
