// What follows each round of a kernel: all that needs the heap's allocator. It is the same for every kernel.
//
// It queues the frames in the lane's outbox, and *peels* frames off the bottom of the lane's stack: each becomes an
// ordinary waiting frame, and the calls that follow in its group become jobs for other lanes. A lane is peeled when the
// queue runs low, when its stack is nearly full, and to the top when its job must go back to the interpreter.
// Each frame is made whole or not at all, so a full heap or queue only puts the rest off until the next round.

// Keeps this shader's loops far from the driver's limit.
const MAX_FRAMES_MADE = 128u;
// How far up the stack a hungry lane looks for calls to give away.
const MAX_SEARCH = 32u;

@compute @workgroup_size(WORKGROUP)
fn tend(@builtin(global_invocation_id) id: vec3u) {
    if !open_record(id.x) {
        return;
    }
    var state = recall(RECORD_STATE);
    var bottom = recall(RECORD_BOTTOM);
    var outbox = recall(RECORD_OUTBOX);
    var siblings_left = recall(RECORD_SIBLINGS_LEFT);
    let depth = recall(RECORD_DEPTH);
    let evicting = state >= STATE_HALTED || control.draining != 0u;
    var goal = depth;
    if !evicting {
        goal = peeling_goal(bottom, depth);
    }
    state %= STATE_HALTED;

    for (var made = 0u; made < MAX_FRAMES_MADE; made += 1u) {
        if state != STATE_IDLE && bottom == depth && (evicting || state == STATE_DONE) && outbox < OUTBOX_FRAMES {
            post_job(state, outbox);
            outbox += 1u;
            state = STATE_IDLE;
        }
        let sibling = recall(RECORD_SIBLING);
        let resume = recall(stack_at(bottom + 1u)) >> 24u;
        var count = 0u;
        var queue = QUEUE_TASKS;
        if outbox > 0u {
            count = recall(outbox_at(outbox - 1u) + FRAME_HEADER);
        } else if siblings_left > 0u {
            count = kernel.words[sibling + SIBLING_COUNT];
            queue = select(QUEUE_TASKS, sizes.queue, kernel.words[sibling + SIBLING_IS_JOB] != 0u && control.draining == 0u);
        } else if bottom < goal {
            count = about(resume, ROW_SAVED);
        } else {
            break;
        }

        let size_class = class_of(FRAME_REGISTERS + count);
        let frame = allocate(size_class);
        if frame == 0u {
            break;
        }
        if outbox + siblings_left == 0u {
            bottom += 1u;
            peel(frame, bottom, resume);
            siblings_left = about(resume, ROW_SIBLING_COUNT);
            // Results that were meant for the peeled frame are now the job's.
            state = select(state, STATE_DONE, bottom == depth && state == resume);
            continue;
        }
        // Lanes whose stacks are full take no jobs, so they must not wait for room in their own queue.
        var slot = claim(queue);
        if slot == NO_SLOT {
            slot = claim(QUEUE_TASKS);
        }
        if slot == NO_SLOT {
            release_block(frame, size_class);
            break;
        }
        if outbox > 0u {
            outbox -= 1u;
            for (var word = 0u; word < FRAME_REGISTERS + count; word += 1u) {
                heap_store(frame + word, recall(outbox_at(outbox) + word));
            }
        } else {
            siblings_left -= 1u;
            write_sibling(frame, sibling, count);
        }
        fill(slot, node_at(frame));
    }

    record(RECORD_STATE, state | select(0u, STATE_HALTED, evicting && state != STATE_IDLE));
    record(RECORD_BOTTOM, bottom);
    record(RECORD_OUTBOX, outbox);
    record(RECORD_SIBLINGS_LEFT, siblings_left);
    report_kernel(state != STATE_IDLE || outbox + siblings_left > 0u, 0u);
    give_up_lists();
    check_loops();
}

// The depth up to which a running lane's stack should be peeled.
fn peeling_goal(bottom: u32, depth: u32) -> u32 {
    var goal = bottom;
    let hungry = control.queues[sizes.queue].waiting < sizes.lanes;
    var wanted = select(u32(hungry), 4u, starving());
    for (var at = bottom + 1u; wanted > 0u && at <= min(depth, bottom + MAX_SEARCH); at += 1u) {
        if about(recall(stack_at(at)) >> 24u, ROW_SIBLING_COUNT) > 0u {
            wanted -= 1u;
            goal = at;
        }
    }
    record(RECORD_BARREN, u32(goal == bottom && recall(RECORD_STATE) != STATE_IDLE));
    let crowded = depth - bottom > sizes.stack_frames / 4u * 3u;
    return select(goal, max(goal, depth - sizes.stack_frames / 2u), crowded);
}

// Puts what is left of a job with no stack in the outbox: its results, or the call that it was about to enter.
fn post_job(state: u32, index: u32) {
    let done = state == STATE_DONE;
    let count = select(about(state, ROW_COUNT), recall(RECORD_RESULTS), done);
    let registers = post(index, select(about(state, ROW_PC), RESULTS_PC, done), count);
    for (var word = 0u; word < count; word += 1u) {
        record(registers + word, recall(RECORD_VALUES + word));
    }
}

// Makes the stack's frame at `depth` a frame in the heap, which waits for the lane and for the rest of its group.
fn peel(frame: u32, depth: u32, resume: u32) {
    heap_store(frame + FRAME_HEADER, about(resume, ROW_SAVED) + (1u + about(resume, ROW_SIBLING_COUNT)) * ONE_WAITING);
    heap_store(frame + FRAME_PC, about(resume, ROW_AFTER));
    heap_store(frame + FRAME_PARENT, recall(RECORD_PARENT));
    heap_store(frame + FRAME_CALLER, recall(RECORD_CALLER));
    let packed_kind = about(resume, ROW_PACKED_KIND);
    for (var index = 0u; index < sizes.frame_words; index += 1u) {
        let word = recall(stack_at(depth) + index);
        let reg = kernel.words[about(resume, ROW_REGISTERS) + index];
        if reg != NO_REGISTER {
            heap_store(frame + FRAME_REGISTERS + reg, select(word, (packed_kind << 24u) | (word & MASK), index == 0u));
        }
    }
    record(stack_at(depth), STATE_DONE << 24u);
    record(RECORD_PARENT, node_at(frame));
    record(RECORD_CALLER, about(resume, ROW_PC));
    record(RECORD_RESULTS, about(resume, ROW_RESULTS));
    record(RECORD_WAITER, frame);
    record(RECORD_SIBLING, about(resume, ROW_SIBLINGS));
}

// Makes the next call of the group that was peeled last. The waiting frame holds its arguments, and cannot go on, nor
// be written in those registers, before this call has ended.
fn write_sibling(frame: u32, sibling: u32, count: u32) {
    let waiter = recall(RECORD_WAITER);
    heap_store(frame + FRAME_HEADER, count);
    heap_store(frame + FRAME_PC, kernel.words[sibling + SIBLING_PC]);
    heap_store(frame + FRAME_PARENT, node_at(waiter));
    heap_store(frame + FRAME_CALLER, kernel.words[sibling + SIBLING_CALLER]);
    let arguments = sibling + SIBLING_SIZE;
    for (var index = 0u; index < count; index += 1u) {
        let reg = kernel.words[arguments + 2u * index];
        var value = kernel.words[arguments + 2u * index + 1u];
        if reg != NO_REGISTER {
            value = heap_load(waiter + FRAME_REGISTERS + reg);
        }
        heap_store(frame + FRAME_REGISTERS + index, value);
    }
    record(RECORD_SIBLING, arguments + 2u * count);
}
