// A tree kernel: a whole call of a recursion that forks evenly, done by one workgroup with no stack.
//
// The call's tree is cut into blocks of a few leaves. Neighbouring invocations take neighbouring blocks, so they tend to
// go the same way through the leaves' code. Then they join the blocks' outcomes, level by level, in the program's order.
//
// The generator writes `Call` and `Outcome`, and cuts the rule into three functions:
//   `descend`   gives one of the calls that a call makes, and sets `has_forked`. A leaf gives itself.
//   `leaf`      gives a leaf's outcome, and clears `ok` for any other call.
//   `join`      gives a call's outcome from those of its calls. A leaf gives the last.

var<workgroup> outcomes: array<Outcome, MOST_BLOCKS>;
var<private> has_forked: bool;

// No even tree that is deeper could ever be finished.
const MOST_DEPTH = 64u;
// By how much the depths of a tree's first and last leaves may differ.
const MOST_SKEW = 2u;
// The bits of a block's position, which is a fraction of the tree's width.
const POSITION_BITS = 22u;

fn depth_along(root: Call, way: u32) -> u32 {
    var call = root;
    var depth = 0u;
    for (; depth < MOST_DEPTH; depth++) {
        call = descend(call, way);
        if !has_forked {
            break;
        }
    }
    return depth;
}

// The call that is so many levels down, on the way to a block. `width` is that of each block.
fn call_above(root: Call, block: u32, width: u32, levels: u32) -> Call {
    var call = root;
    var position = block * width + width / 2u;
    for (var level = 0u; level < levels; level++) {
        position = position % (1u << POSITION_BITS) * WAYS;
        call = descend(call, position >> POSITION_BITS);
    }
    return call;
}

// Leaves the outcome in the first place of `outcomes`, for the first invocation. With no blocks, it does nothing.
fn run_tree(root: Call, blocks: u32, levels: u32, thread: u32) {
    let width = (1u << POSITION_BITS) / max(blocks, 1u);
    for (var block = thread; block < blocks; block += WORKGROUP) {
        outcomes[block] = run_block(call_above(root, block, width, levels));
    }
    var span = 1u;
    for (var level = 1u; level <= MOST_LEVELS; level++) {
        workgroupBarrier();
        for (var first = thread * span * WAYS; first + span < blocks; first += WORKGROUP * span * WAYS) {
            var parts: array<Outcome, WAYS>;
            for (var way = 0u; way < WAYS; way++) {
                parts[way] = outcomes[first + way * span];
            }
            outcomes[first] = join(call_above(root, first, width, levels - level), parts);
        }
        span *= WAYS;
    }
}

// `schedule` moves these to the lane's registers, unless the dispatch has had trouble.
fn set_result(index: u32, port: u32) {
    lanes[slot(sizes.operands + index / 4u)][index % 4u] = port;
}

// A box for a wide result, so many words into the lane's region. `schedule` takes the words from the region.
fn box_at(offset: u32, ty: u32, bits: Long) -> u32 {
    let boxed = node_at(lanes[slot(SLOT_MEMORY)].x + offset);
    fill_box(boxed, ty, bits, 1u);
    return boxed;
}

@compute @workgroup_size(WORKGROUP)
fn run(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    load_waiting_lane(group.y);
    let pace = &control.paces[code[0].x - EXECUTOR_FIRST_PLAIN];
    let root = first_call(lanes[slot(SLOT_PLACE)].y);
    let fits = ok;
    let depths = vec2(depth_along(root, 0u), depth_along(root, WAYS - 1u));
    let depth = max(depths.x, depths.y);
    ok &= depth - min(depths.x, depths.y) <= MOST_SKEW;

    let levels = depth - min(depth, BLOCK_LEVELS);
    var blocks = 1u;
    for (var level = 0u; level < min(levels, MOST_LEVELS + 1u); level++) {
        blocks *= WAYS;
    }
    let leaves_each = max((*pace).slice / WORKGROUP, BLOCK_LEAVES);
    let is_run = ok && blocks <= min(leaves_each / BLOCK_LEAVES * WORKGROUP, MOST_BLOCKS);
    fuel = turns * i32(leaves_each);
    run_tree(root, select(0u, blocks, is_run), levels, thread);

    if thread == 0u {
        lanes[slot(SLOT_PLAIN)] = vec4(0u, 0u, TREE_DECLINED, 0u);
        if is_run {
            set_results(outcomes[0]);
            lanes[slot(SLOT_PLAIN)] = vec4(RESULTS, RESULT_WORDS, TREE_DONE, OWNED);
        }
        let is_wasted = !fits || blocks < WORKGROUP / 4u;
        atomicAdd(&(*pace).waste, select(-i32(is_run), 1, is_wasted));
    }
    let is_spent = are_loops_cut() || (!ok && fuel <= 0);
    report(select(select(0u, TROUBLE_FAILED, fits && !ok), TROUBLE_SPENT, is_spent));
}
