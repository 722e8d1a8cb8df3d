//! What `kernel/window.wgsl` needs to know of a kernel's records: their sizes, and how they lie on the lane's stack.

use std::collections::BTreeMap;

use hvm_net::rules::Pc;

use super::writer::Writer;
use crate::liveness::record_slots;

/// About how many words the window may have.
const WINDOW_WORDS: usize = 256;
/// A smaller array would be put in registers.
const LEAST_WINDOW_WORDS: usize = 96;

/// `calls` has how many values the record of each call holds.
pub fn declare(calls: &BTreeMap<Pc, usize>, out: &mut Writer) {
    let values = calls.values().copied().max().unwrap_or(0);
    let (words, slots) = (1 + values, record_slots(values) as usize);
    out.line(format_args!("alias Record = array<u32, {words}>;"));
    out.line(format_args!("const RECORD_SLOTS = {slots}u;"));
    let records = 1 << (WINDOW_WORDS / words).clamp(8, 32).ilog2();
    out.line(format_args!("const WINDOW_RECORDS = {records}u;"));
    out.line(format_args!("const WINDOW_WORDS = {}u;\n", (records * words).max(LEAST_WINDOW_WORDS)));

    let in_window = |word: usize| format!("window[position % WINDOW_RECORDS + {}u]", word * records);
    out.open("fn window_record(position: u32) -> Record");
    out.line(format_args!("return Record({});", (0..words).map(in_window).collect::<Vec<_>>().join(", ")));
    out.close();
    out.open("\nfn set_window_record(position: u32, values: Record)");
    (0..words).for_each(|word| out.line(format_args!("{} = values[{word}];", in_window(word))));
    out.close();
    out.line("");

    out.comment("The slots of a call's record, or 0 if this kernel cannot go on after that call.");
    out.open("fn slots_of(call: u32) -> u32");
    out.line("var slots = 0u;");
    for (call, &values) in calls {
        out.line(format_args!("slots = select(slots, {}u, call == {call}u);", record_slots(values)));
    }
    out.line("return slots;");
    out.close();

    out.open("\nfn keep_record_if(taken: bool)");
    (0..words).for_each(|word| out.line(format_args!("top[{word}] = select(top[{word}], record[{word}], taken);")));
    out.close();

    let place = |slot: usize| format!("lanes[stack_slot(depth - {}u)]", slot + 1);
    out.open("\nfn store_record(oldest: Record, slots: u32)");
    for slot in 0..slots {
        let word = |word: usize| if word < words { format!("oldest[{word}]") } else { "0u".to_owned() };
        let [a, b, c] = [1, 2, 3].map(|index| word(3 * slot + index));
        out.line(format_args!("if slots > {slot}u {{ {} = vec4(oldest[0], {a}, {b}, {c}); }}", place(slot)));
    }
    out.close();

    out.open("\nfn load_record(slot0: vec4u, slots: u32) -> Record");
    for slot in 1..slots {
        out.line(format_args!("var slot{slot} = vec4(0u);"));
        out.line(format_args!("if slots > {slot}u {{ slot{slot} = {}; }}", place(slot)));
    }
    let loaded: String = (0..values).map(|index| format!(", slot{}[{}]", index / 3, 1 + index % 3)).collect();
    out.line(format_args!("return Record(slot0[0]{loaded});"));
    out.close();
    out.line("");
}
