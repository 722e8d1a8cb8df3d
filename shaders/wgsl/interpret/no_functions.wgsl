// What an interpreter has in the place of `functions.wgsl`, until a run needs one of those.

fn float_function(op: u32, is_double: bool, a: Long, b: Long) -> Long {
    wait_for(ASK_FUNCTIONS);
    return a;
}
