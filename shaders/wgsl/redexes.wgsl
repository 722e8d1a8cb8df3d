// The redexes that a lane has in hand, which `interact` keeps in a ring in private memory. The oldest go to the lane's
// stack when the ring is half full, and so the stack must always have room for them all.

const HELD_REDEXES = 32u;

// The ring's left ports, its right ports, and the registers of a template. One array of this size is kept in cached
// memory, where drivers would fill their registers with three small ones.
var<private> scratch: array<u32, 2u * HELD_REDEXES + NET_REGISTERS>;
const RIGHTS = HELD_REDEXES;
const PARTS = 2u * HELD_REDEXES;

// The positions of the oldest, and after the newest.
var<private> held_start: u32;
var<private> held_end: u32;

fn held() -> u32 {
    return held_end - held_start;
}

// The place after the newest is free, so every lane can write there.
fn hold_redex_if(taken: bool, a: u32, b: u32) {
    scratch[held_end % HELD_REDEXES] = a;
    scratch[RIGHTS + held_end % HELD_REDEXES] = b;
    held_end += u32(taken);
}

fn take_redex_if(wanted_now: bool) {
    let takes = wanted_now && held() != 0u;
    held_end -= u32(takes);
    left = select(left, scratch[held_end % HELD_REDEXES], takes);
    right = select(right, scratch[RIGHTS + held_end % HELD_REDEXES], takes);
    stage = select(stage, LINKS, takes);
}

fn spill_redexes(kept: u32) {
    while held() > kept {
        push_redex(scratch[held_start % HELD_REDEXES], scratch[RIGHTS + held_start % HELD_REDEXES]);
        held_start++;
    }
}
