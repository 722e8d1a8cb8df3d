// The executor that runs any rule, an instruction at a time. `hvm_net::worker` defines what each instruction means.
//
// An instruction is first looked at, which changes nothing and gives a plan. If the lane has room for the plan, its
// parts are carried out in a fixed order, so lanes at different instructions still share most of their path.

struct Plan {
    // The inputs become operands from this index on, which leaves room for a closure's fields before them.
    offset: u32,
    // Replaces the first operand, and the second too if it is an output, unless it is `EMPTY`.
    result: u32,
    // A node with this many fields, which become the first operands, and one of the `OPEN` constants for its fate.
    fields: u32,
    opening: u32,
    // A node of this shape is built of the operands, and replaces the first.
    builds: u32,
    // The first input is released, or the second.
    drops: u32,
    // This rule is called with the operands from `first_argument` on. Else the operands are the outputs.
    callee: u32,
    first_argument: u32,
    next: u32,
}

const OPEN_NOT = 0u;
const OPEN_ALL = 1u;
const OPEN_SOME = 2u;
const OPEN_BORROWED = 3u;

// Whether there are redexes on the stack, which must be reduced before anything but more net is made.
var<private> has_redexes: bool;

// Whether a kernel has just left the lane here. It then stays for the round, as that guard may fail again at once.
var<private> stays: bool;

// The case that a switch on a wide number takes, or `NONE`.
var<private> wide_case: u32;

@compute @workgroup_size(WORKGROUP)
fn interpret(@builtin(global_invocation_id) id: vec3u) {
    if !load_routed_lane(EXECUTOR_INTERPRETER, id.x) {
        return;
    }
    stays = mode == MODE_DEOPTIMISED;
    while fuel > 0 {
        fuel -= INSTRUCTION_FUEL;
        if mode == MODE_RETURNING {
            resume_caller();
        }
        if fuel > STOPPED_EARLY {
            execute(instruction_at(pc));
        }
    }
    store_lane();
}

// Stops if a kernel can go on from here.
fn leave_for_kernel() {
    let routes = code_word(control.tables.routes + pc);
    var leaves = (routes & ~PLAIN_ROUTES) != 0u && !stays;
    if (routes & ROUTE_TREE) != 0u {
        leaves = true;
    } else if (routes & PLAIN_ROUTES) != 0u {
        leaves |= items_between(get_register(0u), get_register(1u)) >= control.least_range;
    }
    if leaves {
        fuel = STOPPED_EARLY;
    }
}

// Pops the top record, and gives the results to its call. With no record, the job is over.
fn resume_caller() {
    if depth == bottom {
        fuel = STOPPED_EARLY;
        return;
    }
    let at = lanes[stack_slot(depth - 1u)].x;
    let call = instruction_at(at);
    for (var index = 0u; index < call.output_count; index++) {
        set_operand(index, get_register(index));
    }
    var count = 0u;
    for (var reg = 0u; reg < call.saved; reg++) {
        if is_recorded(call, reg) {
            set_register(reg, recorded(depth, count));
            count++;
        }
    }
    write_outputs(call);
    fuel -= i32(call.saved);
    depth -= record_slots(call);
    mode = MODE_RUNNING;
    pc = at + 1u;
    leave_for_kernel();
}

fn write_outputs(i: Instruction) {
    for (var index = 0u; index < i.output_count; index++) {
        set_register(code_word(i.outputs + index), operand(index));
    }
}

// An input's bits, with no owner added.
fn peek(input: u32) -> u32 {
    var value = input;
    if names_register(input) {
        value = get_register(register_in(input));
    }
    return value;
}

fn execute(i: Instruction) {
    // Every list of inputs is followed by more words, so reading past a short one is harmless.
    var ports = vec2(
        peek(select(0u, code_word(i.inputs), i.input_count > 0u)),
        peek(select(0u, code_word(i.inputs + 1u), i.input_count > 1u)),
    );
    // A block that is kept for reuse has no header.
    let header = header_of(select(ports.x, 0u, i.opcode == DO_FREE));
    if has_redexes && i.opcode != DO_LINK && i.opcode != DO_WIRE && i.opcode != DO_MAKE {
        fuel = STOPPED_EARLY;
        return;
    }
    wide_case = NONE;
    if i.opcode <= DO_SWITCH {
        let headers = vec2(header, header_of(ports.y));
        let has_wide = is_wide_shape(shape_in(headers.x)) || is_wide_shape(shape_in(headers.y));
        if has_wide || i.opcode == DO_BUILTIN || (i.opcode == DO_CAST && i.detail >= TYPE_U32) {
            if !step_wide(i, &ports, headers) {
                return;
            }
        }
    }
    let first = ports.x;
    let second = ports.y;
    let plan = plan_for(i, first, second, header);

    let count = plan.offset + i.input_count;
    let is_tail = i.opcode == DO_TAIL_CALL || i.opcode == DO_TAIL_APPLY;
    let suspends = plan.callee != NONE && !is_tail;
    let words = select(2u, 2u << class_of(1u + count), plan.builds != NONE);
    if has_room(words, plan.fields + 1u, select(1u, record_slots(i), suspends)) {
        fuel -= i32(count + plan.fields);
        mode = MODE_RUNNING;
        carry_out(i, plan, first, second, header, is_tail);
    }
}

fn plan_for(i: Instruction, first: u32, second: u32, header: u32) -> Plan {
    var plan = Plan(0u, EMPTY, 0u, OPEN_NOT, NONE, NONE, NONE, 0u, pc + 1u);
    let shape = shape_in(header);
    switch i.opcode {
        case DO_OPERATE, DO_OPERATE_LEFT: {
            if is_number(first) && is_number(second) {
                plan.result = mix_and_operate(i.detail % OP_RECORD, i.opcode == DO_OPERATE_LEFT, first, second);
                if plan.result == DIVIDED_BY_ZERO {
                    // The site is the last input.
                    fail(FAULT_DIVISION, peek(code_word(i.inputs + 2u)), vec4u());
                    fuel = STOPPED_EARLY;
                }
            } else if spreads(max(first, second)) && is_number(min(first, second)) {
                plan.result = max(first, second);
            } else {
                plan.callee = i.rule;
            }
        }
        case DO_CAST: {
            plan.result = select(EMPTY, convert(first, i.detail), is_number(first));
            plan.callee = select(i.rule, NONE, is_number(first));
        }
        case DO_MAKE: {
            plan.builds = i.detail;
        }
        case DO_OPEN: {
            plan.opening = OPEN_SOME;
            plan.fields = i.rule;
        }
        case DO_SPLIT, DO_SPLIT_BORROWED: {
            if shape == SHAPE_TUPLE {
                plan.opening = select(OPEN_ALL, OPEN_BORROWED, i.opcode == DO_SPLIT_BORROWED);
                plan.fields = 2u;
            } else if spreads(first) {
                plan.result = first;
            } else {
                plan.callee = i.rule;
            }
        }
        case DO_DROP: {
            plan.drops = 0u;
        }
        case DO_CALL, DO_TAIL_CALL, DO_BUILTIN: {
            plan.callee = i.rule;
        }
        case DO_APPLY, DO_TAIL_APPLY: {
            plan_application(&plan, i, first, shape);
        }
        case DO_SWITCH, DO_MATCH: {
            let key = select(shape, select(wide_case, first & MASK, is_number(first)), i.opcode == DO_SWITCH);
            plan.next = choose_arm(i.detail, key);
        }
        case DO_WRAP: {
            let is_value = select(kind_of(first) < KIND_LINEAR_REF, shape > SHAPE_WAIT, is_node(first));
            plan.builds = select(SHAPE_BOX, NONE, is_value);
        }
        // `carry_out` has all that these do.
        case DO_MOVE, DO_LOAD, DO_FREE, DO_RETURN, DO_WIRE, DO_LINK, DO_FILL, default: {}
    }
    return plan;
}

fn plan_application(plan: ptr<function, Plan>, i: Instruction, function: u32, shape: u32) {
    let is_closure = shape >= SHAPE_CLOSURE;
    var callee = function;
    if is_closure {
        callee = field(function, 0u);
    }
    let captures = select(0u, shape - SHAPE_CLOSURE - 1u, is_closure);
    let given = captures + i.input_count - 1u;
    var params = 0u;
    if kind_of(callee) == KIND_FUN {
        params = rule_of(callee).params;
    }
    if i.input_count == 1u {
        (*plan).first_argument = 1u;
        (*plan).callee = select(NONE, function & MASK, kind_of(function) == KIND_REF);
    } else if given <= params {
        (*plan).offset = captures;
        (*plan).fields = select(0u, 1u + captures, is_closure);
        (*plan).opening = select(OPEN_NOT, OPEN_ALL, is_closure);
        (*plan).first_argument = 1u;
        (*plan).callee = select(NONE, callee & MASK, given == params);
        (*plan).builds = select(SHAPE_CLOSURE + 1u + given, NONE, given == params);
    } else if i.input_count == 2u && spreads(function) {
        (*plan).drops = 1u;
    } else if is_flat(shape) {
        fail(FAULT_NOT_A_NET, 0u, vec4u());
        fuel = STOPPED_EARLY;
    } else if i.input_count == 2u && is_ctor(shape) {
        (*plan).callee = ctor_of(shape).y;
    } else {
        (*plan).callee = i.rule;
    }
}

// A branch's table has the first key that it expects, how many it does, the fallback's pc, the default's, and the
// number of cases. Each case follows, as a key and a pc, in increasing order.
fn choose_arm(table: u32, key: u32) -> u32 {
    let offset = key - code_word(table);
    var arm = code_word(table + select(2u, 3u, offset < code_word(table + 1u)));
    var low = 0u;
    var high = code_word(table + 4u);
    while low < high {
        let middle = (low + high) / 2u;
        let found = code_word(table + 5u + 2u * middle);
        if found == offset {
            arm = code_word(table + 6u + 2u * middle);
            break;
        }
        low = select(low, middle + 1u, found < offset);
        high = select(middle, high, found < offset);
    }
    return arm;
}

fn carry_out(i: Instruction, plan: Plan, first: u32, second: u32, header: u32, is_tail: bool) {
    if i.opcode == DO_WRAP && look_through(i, first, header) {
        return;
    }
    gather(i, plan);
    var spare = select(0u, first, i.opcode == DO_FREE);
    if plan.opening != OPEN_NOT {
        spare = open(i, plan, first);
    }
    if plan.drops != NONE {
        release(select(first, second, plan.drops == 1u));
    }
    if i.reuse != NONE && i.opcode != DO_MAKE {
        set_register(i.reuse, spare);
    } else if spare != 0u {
        free(spare, select(class_of(1u + plan.fields), i.detail, i.opcode == DO_FREE));
    }
    let count = plan.offset + i.input_count;
    var result = plan.result;
    if plan.builds != NONE || i.opcode == DO_WIRE {
        result = build(i, plan.builds, count);
    }
    if result != EMPTY {
        lanes[slot(sizes.operands)] = vec4(result);
    }

    switch i.opcode {
        case DO_LOAD: {
            for (var index = 0u; index < i.output_count; index++) {
                set_operand(index, field(first, code_word(i.detail + index)));
            }
            fuel -= i32(i.output_count);
        }
        case DO_LINK: {
            push_redex(first, second);
            has_redexes = true;
        }
        case DO_FILL: {
            set_field(first, second, operand(2u));
        }
        default: {}
    }

    if plan.callee == NONE && i.opcode != DO_RETURN && !is_tail {
        write_outputs(i);
        pc = plan.next;
        return;
    }
    if plan.callee != NONE && !is_tail {
        push_record(i);
    }
    // Arguments and results both go in the first registers. An application that needed no call has one result.
    let skipped = select(0u, plan.first_argument, plan.callee != NONE);
    let passed = select(count - skipped, 1u, is_tail && plan.callee == NONE);
    for (var index = 0u; index < passed; index++) {
        set_register(index, operand(skipped + index));
    }
    if plan.callee == NONE {
        mode = MODE_RETURNING;
    } else {
        let rule = rule_of(plan.callee);
        pc = select(rule.start, rule.parallel_start, control.narrow != 0u);
        interactions++;
        leave_for_kernel();
    }
}

// A `Wrap` goes through one filled wire, or one box that has no other owner, and is then run again.
fn look_through(i: Instruction, port: u32, header: u32) -> bool {
    var content = EMPTY;
    if is_wire(port) || header == SHAPE_BOX {
        content = word_of(port, u32(header == SHAPE_BOX));
    }
    let is_filled = kind_of(content) != KIND_EMPTY;
    if is_filled {
        free(port, 0u);
        set_register(register_in(code_word(i.inputs)), content);
    }
    return is_filled;
}

fn gather(i: Instruction, plan: Plan) {
    for (var index = 0u; index < i.input_count; index++) {
        let input = code_word(i.inputs + index);
        let value = peek(input);
        // A fallback owns what it is given.
        let is_lent = i.opcode == DO_SPLIT_BORROWED || (i.opcode == DO_BUILTIN && !is_among(i, ARGUMENTS_OWNED, index));
        share(select(0u, value, adds_owner(input) || (is_lent && plan.callee != NONE)));
        set_operand(plan.offset + index, value);
    }
}

// Gives a node up for its fields, and gives its block if that was its last owner.
fn open(i: Instruction, plan: Plan, node: u32) -> u32 {
    // Gathering may have added an owner.
    let was_last = is_unique(word_of(node, 0u));
    let owns = plan.opening != OPEN_BORROWED;
    for (var index = 0u; index < plan.fields; index++) {
        let value = field(node, index);
        let keeps = plan.opening != OPEN_SOME || code_word(i.detail + index) != 0u;
        set_operand(index, value);
        share(select(0u, value, owns && keeps && !was_last));
        release(select(0u, value, !keeps && was_last));
    }
    release(select(0u, node, owns && !was_last));
    return select(0u, node, owns && was_last);
}

// A node of the operands, or an empty wire.
fn build(i: Instruction, shape: u32, fields: u32) -> u32 {
    var node = 0u;
    if i.reuse != NONE {
        node = get_register(i.reuse);
    }
    if node == 0u {
        restock(class_of(1u + fields));
        node = allocate(class_of(1u + fields));
    }
    set_word(node, 0u, select(shape, EMPTY, i.opcode == DO_WIRE));
    for (var index = 0u; index < fields; index++) {
        set_field(node, index, operand(index));
    }
    return select(node, as_wire(node), i.opcode == DO_WIRE);
}

fn push_record(call: Instruction) {
    depth += record_slots(call);
    lanes[stack_slot(depth - 1u)].x = pc;
    var count = 0u;
    for (var reg = 0u; reg < call.saved; reg++) {
        if is_recorded(call, reg) {
            record(depth, pc, count, get_register(reg));
            count++;
        }
    }
    fuel -= i32(call.saved);
}
