//! Joins the states of a kernel's rules into its `step`.
//!
//! A turn tries each state of a group in order: the rules' starts, the places after a last call, and the places between
//! calls. So a lane can return twice and call again in one turn, for one read and one write of the window. Each group takes a few turns in a row, so
//! that lanes gather in the code that they spend most time in.

use std::collections::{BTreeMap, BTreeSet};

use hvm_net::array::Layout;
use hvm_net::node::Shape;
use hvm_net::rules::{Pc, Program};

use super::records;
use super::translate::{Resume, State, Translated};
use super::writer::Writer;

/// The most turns that a group takes in one step, if there are others.
const TURNS: u32 = 8;

pub fn write(groups: &[Vec<&Translated>]) -> String {
    let mut out = Writer::default();
    let turns = if groups.len() == 1 { 2 * TURNS } else { TURNS };
    let rules = || groups.iter().flatten();
    registers(rules().map(|rule| rule.registers).fold(1, u32::max), &mut out);
    let resumes = rules()
        .flat_map(|rule| &rule.states)
        .filter_map(|state| state.resumes.as_ref().map(|resume| (state.pc - 1, resume)));
    records::declare(&resumes.map(|(call, resume)| (call, resume.recorded.len())).collect(), &mut out);
    // Even a loop that no lane is in may count as a turn. See `MAX_FUEL`.
    let loops = groups.len() as u32 + rules().map(|rule| rule.loops).sum::<u32>();
    out.line(format_args!("const STEP_FUEL = {};\n", loops / 4));

    out.open("fn step()");
    for class in rules().flat_map(|rule| &rule.classes).collect::<BTreeSet<_>>() {
        out.line(format_args!("restock({class}u);"));
    }
    for group in groups.iter().flat_map(|group| [false, true].map(|leaves| states_of(group, leaves))) {
        let (group, states): (&[_], Vec<Pc>) = (&group, group.iter().map(|(_, state)| state.pc).collect());
        if states.is_empty() {
            continue;
        }
        if group.iter().all(|(_, state)| state.resumes.is_none()) && states.len() == 1 {
            out.open("");
            turn(group, &mut out);
        } else {
            out.open(format_args!("for (var turn = 0u; turn < {turns}u && !is_window_full(); turn++)"));
            turn(group, &mut out);
            let is_here: String = states.iter().map(|pc| format!(" | (next == {pc}u)")).collect();
            // A lane whose top record is not loaded may be returning to anywhere.
            out.line("let next = select(state, top[0] + 1u, state == RETURNING);");
            out.line(format_args!("if !(has_run & (fuel > 0) & ((next == 0u){is_here})) {{ break; }}"));
        }
        out.close();
    }
    out.close();
    out.text
}

/// What `wide/items.wgsl` needs to know of constructors, which the interpreter reads from the program.
pub fn packed_ctors(program: &Program) -> String {
    let mut out = Writer::default();
    let shapes = || (0..program.ctors.len() as u32).map(Shape::ctor).filter(|&shape| !program.packed(shape).is_empty());
    out.open("\nfn ctor_of(shape: u32) -> vec4u");
    out.line("var row = vec4u();");
    for shape in shapes() {
        let (fields, words) = (program.fields(shape), program.item_bytes(Layout::Records(shape)) / 4);
        out.line(format_args!("row = select(row, vec4({fields}u, 0u, 0u, {words}u), shape == {}u);", shape.0));
    }
    out.line("return row;");
    out.close();
    out.open("\nfn packed_field(shape: u32, index: u32) -> vec2u");
    out.line("var place = vec2(0u, NONE);");
    for (shape, index) in shapes().flat_map(|shape| (0..program.fields(shape)).map(move |index| (shape, index))) {
        let (word, ty) = program.packed_field(shape, index);
        out.line(format_args!(
            "place = select(place, vec2({word}u, {}u), (shape == {}u) & (index == {index}u));",
            ty as u32, shape.0
        ));
    }
    out.line("return place;");
    out.close();
    out.text
}

fn registers(count: u32, out: &mut Writer) {
    (0..count).for_each(|reg| out.line(format_args!("var<private> r{reg}: u32;")));
    let rows = || (0..count.div_ceil(4)).map(|row| (row, format!("lanes[slot(sizes.registers + {row}u)]")));
    let registers_of = |row: u32| (4 * row..4 * row + 4).map(move |reg| (reg < count).then(|| format!("r{reg}")));
    out.line("");
    out.open("fn load_registers()");
    for (row, place) in rows() {
        out.line(format_args!("let row{row} = {place};"));
        registers_of(row)
            .flatten()
            .enumerate()
            .for_each(|(index, reg)| out.line(format_args!("{reg} = row{row}[{index}];")));
    }
    out.close();
    out.line("");
    out.open("fn store_registers()");
    for (row, place) in rows() {
        let words: Vec<String> = registers_of(row).map(|reg| reg.unwrap_or_else(|| "0u".to_owned())).collect();
        out.line(format_args!("{place} = vec4({});", words.join(", ")));
    }
    out.close();
    out.line("");
}

/// The states of some rules that are in costly leaves, or those that are not, each with its rule's name.
fn states_of<'a>(rules: &[&'a Translated], leaves: bool) -> Vec<(&'a str, &'a State)> {
    let states = rules.iter().flat_map(|rule| rule.states.iter().map(|state| (rule.name.as_str(), state)));
    states.filter(|(_, state)| state.is_leaf == leaves).collect()
}

fn turn(group: &[(&str, &State)], out: &mut Writer) {
    let states = || group.iter();
    out.line("var has_run = false;");
    let mut starts: Vec<_> = states().filter(|(_, state)| state.resumes.is_none()).collect();
    // A state that jumps to another can hand its lanes on within the turn.
    starts.sort_by_key(|(_, state)| state.calls);
    for (name, state) in starts {
        out.comment(name);
        out.append(&state.text);
    }
    // Several loops may have the state that fills a hole.
    let resumed: BTreeMap<Pc, _> =
        states().filter_map(|(_, state)| Some((state.pc, (state.resumes.as_ref()?, state)))).collect();
    if !resumed.is_empty() {
        for calls_again in [false, true] {
            for (&pc, (resume, state)) in resumed.iter().filter(|(_, (_, state))| state.calls == calls_again) {
                pop(pc, resume, out);
                out.append(&state.text);
            }
            out.line(if calls_again { "push_if_calling();" } else { "load_top();" });
        }
    }
    out.line("fuel -= i32(has_run);");
}

fn pop(pc: Pc, resume: &Resume, out: &mut Writer) {
    out.open("");
    out.line(format_args!("let here = (state == RETURNING) & (top[0] == {}u);", pc - 1));
    (0..resume.outputs.len()).for_each(|index| out.line(format_args!("let result{index} = r{index};")));
    let recorded = (1..).zip(&resume.recorded).map(|(word, reg)| (reg, format!("top[{word}]")));
    for (reg, value) in
        recorded.chain(resume.outputs.iter().enumerate().map(|(index, reg)| (reg, format!("result{index}"))))
    {
        out.line(format_args!("r{reg} = select(r{reg}, {value}, here);"));
    }
    out.line("pop_if(here);");
    out.line(format_args!("state = select(state, {pc}u, here);"));
    out.close();
}
