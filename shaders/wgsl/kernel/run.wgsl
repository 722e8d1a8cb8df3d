// A round of a kernel: each lane takes jobs from the kernel's queue, and steps through them with `advance`.
//
// The top frame of a lane's stack is in registers, and the newest frames are in a private window. Between batches of
// steps the window slides over the stack in the lane's record, and at the end of the round it is all written there.

// While lanes starve a round is this short, so that `tend` soon gives work away.
const STARVING_BATCHES = 1u;
// A job repays its trip through the queues if it enters this many rules.
const JOB_PRICE = 32u;
// A kernel that has done well can still be retired soon after it starts to do badly.
const MAX_CREDIT = 1 << 16;

var<private> state: u32;
// The arguments of an entry state, or the results that a resume state waits for, as ports.
var<private> values: Values;
var<private> top: Frame;
var<private> window: array<Frame, WINDOW>;
// The depths of the top frame, of the oldest one in the window, and of the oldest one of all.
var<private> depth: u32;
var<private> window_start: u32;
var<private> bottom: u32;
var<private> entered: u32;

@compute @workgroup_size(WORKGROUP)
fn run(@builtin(global_invocation_id) id: vec3u) {
    if !open_record(id.x) || control.draining != 0u {
        return;
    }
    state = recall(RECORD_STATE);
    values = load_values(RECORD_VALUES);
    bottom = recall(RECORD_BOTTOM);
    depth = recall(RECORD_DEPTH);
    window_start = depth;
    top = load_frame(stack_at(depth));
    var outbox = recall(RECORD_OUTBOX);
    var jobs = 0u;
    let willing = !retired() && (!USES_FLOATS || rounds_to_nearest(kernel.words[HEADER_ONE]));
    let hurry = USES_STACK && starving() && recall(RECORD_BARREN) == 0u;
    let batches = select(max(BATCHES * kernel.words[HEADER_EFFORT] / FULL_EFFORT, 1u), STARVING_BATCHES, hurry);

    var batches_left = batches;
    for (; batches_left > 0u; batches_left -= 1u) {
        if state == STATE_DONE && outbox < OUTBOX_FRAMES {
            store_values(post(outbox, RESULTS_PC, recall(RECORD_RESULTS)), values);
            outbox += 1u;
            state = STATE_IDLE;
        }
        if state == STATE_IDLE {
            jobs += u32(take_job(willing));
        }
        if USES_STACK {
            slide_window();
        }
        if !can_advance() {
            break;
        }
        var steps = 0u;
        loop {
            advance();
            continuing {
                steps += 1u;
                break if (steps == BATCH_STEPS) | !can_advance();
            }
        }
    }

    window[depth % WINDOW] = top;
    for (var at = window_start; at <= depth; at += 1u) {
        store_frame(stack_at(at), window[at % WINDOW]);
    }
    record(RECORD_STATE, state);
    store_values(RECORD_VALUES, values);
    record(RECORD_BOTTOM, bottom);
    record(RECORD_DEPTH, depth);
    record(RECORD_OUTBOX, outbox);
    let earned = i32(min(entered / JOB_PRICE, 64u)) - i32(jobs);
    if earned < 0 || (earned > 0 && atomicLoad(&kernel.credit) < MAX_CREDIT) {
        atomicAdd(&kernel.credit, earned);
    }
    report_kernel(false, entered);
    // For the share of the lanes that were busy.
    if entered != 0u {
        atomicAdd(&control.fuel_used, control.fuel * (batches - batches_left) / batches);
    }
    check_loops();
}

fn take_job(willing: bool) -> bool {
    let port = take(sizes.queue);
    if port == 0u {
        return false;
    }
    let job = address_of(port);
    enter(job);
    record(RECORD_PARENT, heap_load(job + FRAME_PARENT));
    record(RECORD_CALLER, heap_load(job + FRAME_CALLER));
    record(RECORD_RESULTS, about(state % STATE_HALTED, ROW_RESULTS));
    release_block(job, class_of(FRAME_REGISTERS + heap_load(job + FRAME_HEADER)));
    state |= select(STATE_HALTED, 0u, willing);
    top[0] = STATE_DONE << 24u;
    bottom = 0u;
    depth = 0u;
    window_start = 0u;
    return true;
}

// Whether the lane has a job, and its window has a frame to pop and room to push one.
fn can_advance() -> bool {
    let running = (state > STATE_DONE) & (state < STATE_HALTED);
    let room = (depth - window_start < WINDOW - 1u) & (depth - bottom < sizes.stack_frames - 1u);
    return running & (!USES_STACK | (room & ((depth > window_start) | (depth == bottom))));
}

// Leaves the window half full if it is nearly full, or nearly empty with more below.
fn slide_window() {
    let held = depth - window_start;
    if held >= WINDOW - WINDOW / 4u {
        for (; depth - window_start > WINDOW / 2u; window_start += 1u) {
            store_frame(stack_at(window_start), window[window_start % WINDOW]);
        }
    } else if held < WINDOW / 4u {
        while window_start > bottom && depth - window_start < WINDOW / 2u {
            window_start -= 1u;
            window[window_start % WINDOW] = load_frame(stack_at(window_start));
        }
    }
}

// A node's or an atom's shape. Anything else gives a number that is no shape.
fn peek_shape(port: u32) -> u32 {
    if port >= NODE_TAG {
        return heap_load(address_of(port)) & SHAPE_MASK;
    }
    return select(0xFFFFFFFFu, port & MASK, port >> 24u == KIND_ATOM);
}

// A field of a value that was lent to the job. Unless the guards so far have held, it may not be there.
fn peek_field(node: u32, index: u32, usual: bool) -> u32 {
    if usual {
        return heap_load(address_of(node) + 1u + index);
    }
    return 0u;
}
