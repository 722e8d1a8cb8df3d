// One level of a tree kernel's block. WGSL has no recursion, so the generator copies this for each.
fn THIS_LEVEL(call: Call) -> Outcome {
    var parts: array<Outcome, WAYS>;
    for (var way = 0u; way < WAYS; way++) {
        let next = descend(call, way);
        let is_leaf = !has_forked;
        // With constant indices, the parts stay in registers.
        for (var index = 1u; index < WAYS; index++) {
            parts[index - 1u] = parts[index];
        }
        parts[WAYS - 1u] = NEXT_LEVEL(next);
        if is_leaf {
            break;
        }
    }
    return join(call, parts);
}
