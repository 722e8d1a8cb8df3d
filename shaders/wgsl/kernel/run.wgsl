// A kernel: the executor for some rules, compiled. It does what the interpreter would, with the registers in variables.
//
// The generator writes `step`, a state machine whose states are the places where a rule starts or a call has returned.
// A lane leaves the kernel when it comes to any other place.

// A pc, or one of these.
var<private> state: u32;
// The first registers hold results, for the call whose record is on top of the stack.
const RETURNING = 0xFFFFFFFFu;
// A call's record is yet to be pushed, and then the lane goes to `callee`.
const CALLING = 0xFFFFFFFEu;
// Added to the pc of an instruction that the interpreter must run.
const DEOPTIMISED = 0x40000000u;
// Added to the pc of one that `schedule` is to route.
const PAUSED = 0x20000000u;

const STEPS_PER_SLIDE = 4u;

var<private> callee: u32;
var<private> is_narrow: bool;
var<private> open_trees: u32;

// Where a call of the program's tree of this number goes. It leaves the kernel if it may be a plain dispatch.
fn tree_start(start: u32, number: u32) -> u32 {
    return select(start, PAUSED + start, (open_trees & (1u << number)) != 0u);
}

@compute @workgroup_size(WORKGROUP)
fn run(@builtin(global_invocation_id) id: vec3u) {
    if !load_routed_lane(code[0].x, id.x) {
        return;
    }
    is_narrow = control.narrow != 0u;
    open_trees = control.open_trees;
    state = select(pc, RETURNING, mode == MODE_RETURNING);
    load_registers();
    while fuel > 0 {
        slide_window();
        let before = fuel;
        for (var steps = 0u; steps < STEPS_PER_SLIDE; steps++) {
            let last = fuel;
            step();
            if fuel == last {
                break;
            }
            fuel -= STEP_FUEL;
        }
        fuel = select(fuel, STOPPED_EARLY, fuel == before && before > 0);
    }
    spill_window(0u);
    store_registers();
    pc = state & ~(DEOPTIMISED | PAUSED);
    mode = select(select(MODE_RUNNING, MODE_DEOPTIMISED, state >= DEOPTIMISED), MODE_RETURNING, state == RETURNING);
    store_lane();
}

// A kernel does not read the program. In its place it is bound to its own number among the executors.
@group(0) @binding(2) var<storage, read> code: array<vec4u>;
