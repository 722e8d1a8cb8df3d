// A classic agent on the left meets a reference on the right, which unfolds.
//
// A rule that only builds a net has a template, which `code.rs` describes, and is built here. Any other is left to
// `rare_step`, which makes it a task for the interpreter.

fn unfold() {
    let rule = rule_of(right);
    if rule.net == NONE {
        stage = RARE;
        return;
    }
    let needs = code[rule.net];
    if !has_room(needs.x, 0u, held() + needs.y + 1u) {
        return;
    }
    interactions++;
    restock(0u);
    let steps = needs.z;
    for (var index = 1u; index <= steps; index++) {
        let part = code[rule.net + index];
        let action = part.x % NET_DESTINATION;
        let first = template_port(part.y);
        let second = template_port(part.z);
        if action == NET_LINK {
            push_ranked(first, second, part.w);
        }
        if action <= NET_WIRE {
            let block = allocate(u32(action != NET_WIRE));
            set_word(block, 0u, select(action, own_empty, action == NET_WIRE));
            if action != NET_WIRE {
                set_field(block, 0u, first);
                set_field(block, 1u, second);
            }
            if action > SHAPE_DUP && action != NET_WIRE {
                set_field(block, 2u, part.w);
            }
            scratch[PARTS + part.x / NET_DESTINATION % NET_REGISTERS] = select(block, as_wire(block), action == NET_WIRE);
        }
    }
    fuel -= i32(steps);
    go_on_with(left, template_port(needs.w), LINKS);
}

fn template_port(input: u32) -> u32 {
    return select(input, scratch[PARTS + input % NET_REGISTERS], names_register(input));
}
