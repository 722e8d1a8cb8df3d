// The interactions that are rare or long: slow arithmetic, and all those of fused values, which do what
// their subnets would. The left port is a node, and a classic agent if either is. Neither port is a wire.

fn rare_step() {
    let left_header = word_of(left, 0u);
    let right_header = header_of(right);
    let shape = shape_in(left_header);
    let other_shape = shape_in(right_header);
    var fields = 0u;
    if is_node(right) && other_shape > SHAPE_WAIT {
        fields = fields_of(other_shape);
    }
    // Enough for a frame and its task, or for two copies of the value with a DUP, two boxed wires and a task for each field.
    if !has_room(24u + 20u * fields, 2u, held() + 5u) || posted == OUTBOX_CAPACITY {
        fuel = STOPPED_EARLY;
        return;
    }
    fuel -= 8 + i32(fields);
    interactions++;
    stage = NEEDS_REDEX;
    if shape == SHAPE_BOX || other_shape == SHAPE_BOX {
        let is_left = shape == SHAPE_BOX;
        box_meets(select(right, left, is_left), select(right_header, left_header, is_left), select(left, right, is_left));
    } else if shape > SHAPE_WAIT {
        release(left);
        release(right);
    } else if kind_of(right) == KIND_REF || kind_of(right) == KIND_LINEAR_REF {
        add_task(new_frame(0u, 0u, rule_of(right).start, left, LINK), EMPTY);
    } else {
        agent_meets_value(shape, right_header, fields);
    }
}

// The port in the box meets the other. Where others own the box too, a DUP splits the port between them and this use.
fn box_meets(boxed: u32, header: u32, other: u32) {
    if other == ERA {
        release(boxed);
    } else if is_unique(header) {
        go_on_with(field(boxed, 0u), other, LINKS);
        free(boxed, 0u);
    } else {
        let theirs = new_wire();
        lanes[slot(SLOT_OUTBOX + posted)] = vec4(boxed, theirs, new_agent(SHAPE_DUP, other, theirs, 0u), 0u);
        posted++;
    }
}

// A classic agent meets an immediate that the common step has no rule for, or a tuple, data or a closure.
fn agent_meets_value(shape: u32, header: u32, fields: u32) {
    let value = right;
    if shape != SHAPE_DUP && shape_in(header) == SHAPE_TUPLE {
        consume(value, header, 2u);
        go_on_with(left, new_agent(SHAPE_CON, operand(0u), operand(1u), 0u), LINKS);
        return;
    }
    let ports = dismantle(left);
    if shape == SHAPE_OPR && is_numeral(value) {
        let result = combine(value, ports.x, true);
        if result == DIVIDED_BY_ZERO {
            fail(FAULT_DIVISION, ports.z, vec4u());
            fuel = STOPPED_EARLY;
        } else {
            go_on_with(ports.y, result, LINKS);
        }
    } else if shape == SHAPE_WAIT && is_wide_shape(shape_in(header)) {
        go_on_with(ports.x, new_agent(SHAPE_CON, value, ports.y, 0u), LINKS);
    } else if shape >= SHAPE_OPR && is_wide_shape(shape_in(header)) {
        fail(FAULT_NOT_A_NET, ports.z, vec4u());
        fuel = STOPPED_EARLY;
    } else if shape == SHAPE_CON {
        let call = new_frame(2u, 0u, rule_of(control.tables.applied).start, ports.y, LINK);
        set_word(call, FRAME_REGISTERS, value);
        set_word(call, FRAME_REGISTERS + 1u, ports.x);
        add_task(call, EMPTY);
    } else {
        var copies = vec2(ERA, not_a_number(ports.z));
        if shape == SHAPE_DUP {
            copies = duplicate(value, header, fields);
        } else {
            release(value);
        }
        hold_redex_if(true, ports.y, copies.y);
        go_on_with(ports.x, copies.x, LINKS);
    }
}

// Gives up a node, and owns its fields, which become the operands.
fn consume(node: u32, header: u32, fields: u32) {
    for (var index = 0u; index < fields; index++) {
        let value = field(node, index);
        set_operand(index, value);
        share(select(value, 0u, is_unique(header)));
    }
    if is_unique(header) {
        free(node, class_of(1u + fields));
    } else {
        release(node);
    }
}

// Whether a field of a value of this shape may hide a superposition.
fn may_be_superposed(value: u32, outer: u32) -> bool {
    let inner = shape_in(header_of(value));
    return inner == SHAPE_BOX || min(inner, outer) >= SHAPE_CLOSURE;
}

// Two copies of a node. It is shared, unless a field may hide a superposition, whose left side must go to the left
// copy. Then this layer is copied, and DUPs go on into those fields.
fn duplicate(node: u32, header: u32, fields: u32) -> vec2u {
    let shape = shape_in(header);
    var splits = false;
    for (var index = 0u; index < fields; index++) {
        splits |= may_be_superposed(field(node, index), shape);
    }
    if !splits {
        share(node);
        return vec2(node);
    }
    consume(node, header, fields);
    restock(class_of(1u + fields));
    let copies = vec2(allocate(class_of(1u + fields)), allocate(class_of(1u + fields)));
    set_word(copies.x, 0u, shape);
    set_word(copies.y, 0u, shape);
    for (var index = 0u; index < fields; index++) {
        var parts = vec2(operand(index));
        if may_be_superposed(parts.x, shape) {
            let wires = vec2(new_wire(), new_wire());
            add_task(parts.x, new_agent(SHAPE_DUP, wires.x, wires.y, 0u));
            parts = vec2(new_box(wires.x), new_box(wires.y));
        } else {
            share(parts.x);
        }
        set_field(copies.x, index, parts.x);
        set_field(copies.y, index, parts.y);
    }
    return copies;
}

fn new_box(port: u32) -> u32 {
    let boxed = allocate(0u);
    set_word(boxed, 0u, SHAPE_BOX);
    set_field(boxed, 0u, port);
    return boxed;
}
