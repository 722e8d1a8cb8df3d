// Unwinding: the oldest entries of a lane's stack become agents in the heap, to share work or to make room.
//
// A redex becomes a task. A call's record becomes a frame that waits for the lane, which is then the lane's parent. To
// share work, the calls that follow in the record's group become tasks, and the frame waits for those too. The oldest
// calls are the largest, so work spreads in few rounds.
//
// Of a classic net's redexes, the ones to share are the forks of a recursion. The others mostly wait for what those
// give, and a lane that took one would only build net that has to wait.

// How far up its stack a lane looks for work to give away.
const MOST_SEARCHED = 48u;

// Whether the lane has found a fork among its redexes.
var<private> has_forks: bool;

// Makes up to about `quota` tasks, and halves a stack that is nearly full.
fn unwind(quota: u32) {
    let is_crowded = stack_room() < sizes.stack_capacity / 4u;
    let shared_end = end_of_work_to_share(quota);
    var words = 0u;
    while words < CHORE_WORDS {
        let shares = i32(shared_end - bottom) > 0;
        if !shares && !(is_crowded && stack_room() < sizes.stack_capacity / 2u) {
            break;
        }
        let oldest = lanes[stack_slot(bottom)];
        var call: Instruction;
        if oldest.x != REDEX {
            call = instruction_at(oldest.x);
        }
        let needed = call.frame_words + CELL_WORDS;
        if region_end - region < needed {
            wanted = max(wanted, needed);
            break;
        }
        words += needed;
        restock(CELL_CLASS);
        if oldest.x == REDEX {
            add_task(oldest.y, oldest.z);
            offer_newest_task_if(shares && (oldest.w == RANK_FORK || !has_forks));
            bottom++;
        } else {
            unwind_call(oldest.x, call, select(0u, call.siblings, shares));
        }
    }
}

// The position just after the last entry that the lane should give work from. It gives redexes that are no forks only if
// it has no other, and many lanes are idle.
fn end_of_work_to_share(quota: u32) -> u32 {
    var end = bottom;
    var end_of_others = bottom;
    var position = bottom;
    var found = 0u;
    for (var searched = 0u; searched < MOST_SEARCHED && found < quota && position != depth; searched++) {
        let entry = lanes[stack_slot(position)];
        var tasks = u32(entry.w == RANK_FORK);
        var slots = 1u;
        if entry.x != REDEX {
            let call = instruction_at(entry.x);
            tasks = call.siblings;
            slots = record_slots(call);
        }
        position += slots;
        // The lane needs its newest redex, and the calls of a record that it is about to pop.
        if position != depth || (entry.x != REDEX && mode != MODE_RETURNING) {
            found += tasks;
            end = select(end, position, tasks != 0u);
            end_of_others = select(end_of_others, position, entry.x == REDEX && searched < quota);
        }
    }
    has_forks = found != 0u;
    return select(end, end_of_others, !has_forks && control.narrow != 0u);
}

fn unwind_call(at: u32, call: Instruction, siblings: u32) {
    bottom += record_slots(call);
    let waiter = new_frame(call.saved, 1u + siblings, at + 1u + siblings, parent, caller);
    var count = 0u;
    for (var reg = 0u; reg < call.saved; reg++) {
        if is_recorded(call, reg) {
            set_word(waiter, FRAME_REGISTERS + reg, recorded(bottom, count));
            count++;
        }
    }
    parent = waiter;
    caller = at;
    for (var sibling = at + siblings; sibling > at; sibling--) {
        add_task(frame_for_call(sibling, waiter), EMPTY);
    }
}

// A frame that makes the call at `at`, whose inputs are in the waiting frame. An application goes to a rule that
// applies any value.
fn frame_for_call(at: u32, waiter: u32) -> u32 {
    let call = instruction_at(at);
    let callee = select(call.rule, control.tables.applied, call.opcode == DO_APPLY && call.input_count == 2u);
    let frame = new_frame(call.input_count, 0u, rule_of(callee).start, waiter, at);
    for (var index = 0u; index < call.input_count; index++) {
        let input = code_word(call.inputs + index);
        var value = input;
        if names_register(input) {
            value = word_of(waiter, FRAME_REGISTERS + register_in(input));
        }
        share(select(0u, value, adds_owner(input)));
        set_word(frame, FRAME_REGISTERS + index, value);
    }
    interactions++;
    return frame;
}
