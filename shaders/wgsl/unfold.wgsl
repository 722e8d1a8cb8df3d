// A classic agent on the left meets a reference on the right, which unfolds.
//
// A rule that only builds a net has a template, which `code.rs` describes, and is built here. Any other is left to
// `rare_step`, which makes it a task for the interpreter.

// The ports that a template has made and not yet used.
var<private> parts: array<u32, NET_REGISTERS>;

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
        let first = select(part.y, parts[part.y % NET_REGISTERS], names_register(part.y));
        let second = select(part.z, parts[part.z % NET_REGISTERS], names_register(part.z));
        hold_redex_if(action == NET_LINK, first, second);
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
            parts[part.x / NET_DESTINATION] = select(block, as_wire(block), action == NET_WIRE);
        }
    }
    fuel -= i32(steps);
    go_on_with(left, select(needs.w, parts[needs.w % NET_REGISTERS], names_register(needs.w)), LINKS);
}
