// What an interpreter for 24-bit numbers has in the place of `numbers.wgsl` and `builtins.wgsl`, which take long to build.

fn step_wide(i: Instruction, ports: ptr<function, vec2u>, headers: vec2u) -> bool {
    wait_for(ASK_WIDE);
    return false;
}
