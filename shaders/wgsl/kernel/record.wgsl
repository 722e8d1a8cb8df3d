// A kernel's buffer: tables that describe its states, and what each lane keeps between rounds.
//
// Only its own lane touches a record. Word `i` of every lane's record is stored side by side, so that neighbouring
// lanes touch neighbouring words.

struct Kernel {
    // Rises while jobs are long enough to repay their trip through the queues. The host retires a kernel in debt.
    credit: atomic<i32>,
    words: array<u32>,
}

@group(0) @binding(2) var<storage, read_write> kernel: Kernel;

// A copy of the header.
struct Sizes {
    queue: u32,
    lanes: u32,
    frame_words: u32,
    value_words: u32,
    stack_frames: u32,
    record: u32,
}

var<private> sizes: Sizes;

// Says whether this invocation has a record, and anything to do.
fn open_record(index: u32) -> bool {
    lane = index;
    free_lists = LANE_KERNEL_FREE;
    sizes = Sizes(
        kernel.words[HEADER_QUEUE],
        kernel.words[HEADER_LANES],
        kernel.words[HEADER_FRAME_WORDS],
        kernel.words[HEADER_VALUE_WORDS],
        kernel.words[HEADER_STACK_FRAMES],
        kernel.words[HEADER_RECORDS] + index,
    );
    return index < sizes.lanes && control.stopped == 0u;
}

fn recall(at: u32) -> u32 {
    return kernel.words[sizes.record + at * sizes.lanes];
}

fn record(at: u32, word: u32) {
    kernel.words[sizes.record + at * sizes.lanes] = word;
}

// A column of a state's row.
fn about(state: u32, column: u32) -> u32 {
    return kernel.words[HEADER_SIZE + state * ROW_SIZE + column];
}

const RECORD_VALUES = RECORD_SIZE;

// Where the outbox holds the words of a frame that is to go to the interpreter.
fn outbox_at(index: u32) -> u32 {
    return RECORD_VALUES + sizes.value_words + index * (FRAME_REGISTERS + sizes.value_words);
}

// Where the stack's frame of this depth is. The stack is a ring, since it is also taken from at the bottom.
fn stack_at(depth: u32) -> u32 {
    return outbox_at(OUTBOX_FRAMES) + (depth & (sizes.stack_frames - 1u)) * sizes.frame_words;
}

// Starts a frame in the outbox that carries on the lane's job. Its registers are for the caller to write.
fn post(index: u32, pc: u32, count: u32) -> u32 {
    let at = outbox_at(index);
    record(at + FRAME_HEADER, count);
    record(at + FRAME_PC, pc);
    record(at + FRAME_PARENT, recall(RECORD_PARENT));
    record(at + FRAME_CALLER, recall(RECORD_CALLER));
    return at + FRAME_REGISTERS;
}

// Whether the host has found the kernel not worth its while. It then hands back every job.
fn retired() -> bool {
    return kernel.words[HEADER_RETIRED] != 0u;
}

// Whether most lanes had nothing to do last round, and there is nothing for them in this one.
fn starving() -> bool {
    return control.kernel_busy_before + control.queues[sizes.queue].waiting < sizes.lanes / 2u;
}

// Reports a loop that the driver ended early: once it has, no later loop turns twice.
fn check_loops() {
    var turns = 0u;
    while turns < min(sizes.stack_frames, 3u) {
        turns += 1u;
    }
    if turns < 3u {
        fail(FAULT_LOOP_CUT, 0u);
    }
}
