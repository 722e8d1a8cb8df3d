//! Cuts a rule that forks into the three functions that `kernel/tree.wgsl` calls.

use hvm_net::node::wide;
use hvm_net::rules::{Pc, Rule};

use super::calls::{Ending, Frame};
use super::steps::Path;
use super::values::{Value, kinds_of, renamed, words_of};
use super::{Compiler, FAILURE, Kind, Refusal};
use crate::kernels::trees::Tree;
use crate::lanes::WORKGROUP;
use crate::wgsl::LEAST_ROOM;

/// The most that `descend` and `join` may cost together, as each is copied for every level and run many times over.
const MAX_TRUNK_PRICE: u32 = 400;
/// A block of costly leaves is small, so that neighbouring invocations have neighbouring leaves. One of cheap leaves is
/// large, so that finding it is a small part of the work.
const BLOCK_LEAVES: (u32, u32) = (8, 64);
const CHEAP_LEAF_PRICE: u32 = 60;
/// The most words of workgroup memory for the blocks' outcomes.
const OUTCOME_WORDS: u32 = 1024;

/// Which function is being written.
#[derive(Clone)]
pub enum Part {
    Descend,
    Leaf,
    /// With the results of each call of a fork.
    Join(Vec<Vec<Value>>),
}

/// What the walk through a rule does at an instruction.
pub enum Step {
    Run,
    End,
    Skip(u32),
}

/// The values, with their words taken from the members of a struct.
fn members_of(values: &[Value], name: &str) -> Vec<Value> {
    let names: Vec<_> = (0..words_of(values).len()).map(|index| Some(format!("{name}.w{index}"))).collect();
    renamed(values, &names)
}

fn listed(values: &[Value]) -> String {
    words_of(values).into_iter().map(|word| word.0).collect::<Vec<_>>().join(", ")
}

impl<'a> Compiler<'a, '_> {
    pub(super) fn tree(&mut self, tree: &'a Tree, arguments: &[Kind]) -> Result<(), Refusal> {
        let rule = self.program.rule(tree.rule);
        self.out.comment(&rule.name);
        self.out.open("fn first_call(pc: u32) -> Call");
        let root = self.arguments(tree.rule, arguments);
        self.out.line(format_args!("return Call({});", listed(&root)));
        self.out.close();
        self.declare("Call", &root)?;
        let (call, before_leaf) = (members_of(&root, "call"), self.out.price);

        let outcome = self.leaf(tree, &call)?;
        self.declare("Outcome", &outcome)?;
        let (has_loops, before_trunk) = (std::mem::take(&mut self.has_loops), self.out.price);
        self.descend(tree, &call)?;
        self.join_parts(tree, &call, &outcome)?;
        if std::mem::replace(&mut self.has_loops, has_loops) || self.out.price - before_trunk > MAX_TRUNK_PRICE {
            return Err(Refusal::TooLarge);
        }
        let is_cheap = !has_loops && before_trunk - before_leaf <= CHEAP_LEAF_PRICE;
        self.blocks(tree.ways, if is_cheap { BLOCK_LEAVES.1 } else { BLOCK_LEAVES.0 }, &outcome)?;
        let owned = !rule.borrows & ((1 << rule.params) - 1);
        self.out.line(format_args!("const OWNED = {owned:#x}u;"));
        self.set_results(&members_of(&outcome, "outcome"))
    }

    fn declare(&mut self, name: &str, values: &[Value]) -> Result<(), Refusal> {
        let words = words_of(values);
        let members: String = words.iter().enumerate().map(|(index, word)| format!(" w{index}: {},", word.1)).collect();
        self.out.line(format_args!("\nstruct {name} {{{members} }}\n"));
        if words.is_empty() { Err(Refusal::Unknown) } else { Ok(()) }
    }

    /// Writes the rule as one of the parts, and gives the endings that have these kinds, or else those of the first.
    fn part(&mut self, tree: &'a Tree, part: Part, call: &[Value], kinds: &[Kind]) -> Result<Vec<Ending>, Refusal> {
        self.tree = Some((tree, part));
        self.frames.push(Frame::default());
        self.block(self.program.rule(tree.rule).start, Path::of(call.to_vec()))?;
        let mut endings = self.frames.pop().unwrap_or_default().returns;
        let first = endings.first().map_or(Vec::new(), |ending| kinds_of(&ending.values));
        endings.retain(|ending| kinds_of(&ending.values) == if kinds.is_empty() { &first } else { kinds });
        if endings.is_empty() { Err(self.doubt.take().unwrap_or(Refusal::Unknown)) } else { Ok(endings) }
    }

    /// Gives an example of its results.
    fn leaf(&mut self, tree: &'a Tree, call: &[Value]) -> Result<Vec<Value>, Refusal> {
        self.out.open("fn leaf(call: Call) -> Outcome");
        self.out.line("var outcome: Outcome;");
        let mut endings = self.part(tree, Part::Leaf, call, &[])?;
        for ending in &endings {
            self.blanks[ending.blank] = format!("outcome = Outcome({});", listed(&ending.values));
        }
        self.out.line("return outcome;");
        self.out.close();
        Ok(endings.swap_remove(0).values)
    }

    fn descend(&mut self, tree: &'a Tree, call: &[Value]) -> Result<(), Refusal> {
        self.out.open("fn descend(call: Call, way: u32) -> Call");
        self.out.append("var next = call;\nhas_forked = false;");
        let kinds = vec![kinds_of(call); tree.ways as usize].concat();
        for ending in self.part(tree, Part::Descend, call, &kinds)? {
            let choose = |(way, arguments)| format!("if way >= {way}u {{ next = Call({}); }} ", listed(arguments));
            let choices: String = ending.values.chunks(call.len()).enumerate().map(choose).collect();
            self.blanks[ending.blank] = choices + "has_forked = true;";
        }
        self.out.line("return next;");
        self.out.close();
        Ok(())
    }

    fn join_parts(&mut self, tree: &'a Tree, call: &[Value], outcome: &[Value]) -> Result<(), Refusal> {
        self.out.open("\nfn join(call: Call, parts: array<Outcome, WAYS>) -> Outcome");
        self.out.line("var outcome = parts[WAYS - 1u];");
        let parts = (0..tree.ways).map(|way| members_of(outcome, &format!("parts[{way}]"))).collect();
        for ending in self.part(tree, Part::Join(parts), call, &kinds_of(outcome))? {
            self.blanks[ending.blank] = format!("outcome = Outcome({}); interactions += WAYS;", listed(&ending.values));
        }
        self.out.line("return outcome;");
        self.out.close();
        Ok(())
    }

    /// Writes `run_block`, and the sizes of the blocks and of the levels above them.
    fn blocks(&mut self, ways: u32, most_leaves: u32, outcome: &[Value]) -> Result<(), Refusal> {
        let words: u32 = words_of(outcome).iter().map(|word| if word.1 == "u32" { 1 } else { 2 }).sum();
        if words * WORKGROUP > OUTCOME_WORDS {
            return Err(Refusal::TooLarge);
        }
        let (block_levels, levels) = (most_leaves.ilog(ways), (OUTCOME_WORDS / words).ilog(ways));
        let name = |level| match level {
            0 => "leaf".to_owned(),
            _ if level == block_levels => "run_block".to_owned(),
            _ => format!("run_level_{level}"),
        };
        for level in 1..=block_levels {
            let text = hvm_shaders::TREE_LEVEL.replace("THIS_LEVEL", &name(level));
            self.out.line(format_args!("\n{}", text.replace("NEXT_LEVEL", &name(level - 1))));
        }
        for (name, value) in [
            ("WAYS", ways),
            ("BLOCK_LEVELS", block_levels),
            ("BLOCK_LEAVES", ways.pow(block_levels)),
            ("MOST_LEVELS", levels),
            ("MOST_BLOCKS", ways.pow(levels)),
        ] {
            self.out.line(format_args!("const {name} = {value}u;"));
        }
        Ok(())
    }

    fn set_results(&mut self, outcome: &[Value]) -> Result<(), Refusal> {
        self.out.open("\nfn set_results(outcome: Outcome)");
        let mut words = 0;
        for (index, value) in outcome.iter().enumerate() {
            let Value::Number(number) = value else { return Err(Refusal::KeepsNodes) };
            let mut port = number.port();
            if number.ty.is_wide() {
                port = format!("box_at({words}u, {}u, {})", number.ty as u32, number.long());
                words += 2 << wide::class(number.ty);
            }
            self.out.line(format_args!("set_result({index}u, {port});"));
        }
        self.out.close();
        self.out.line(format_args!("\nconst RESULTS = {}u;\nconst RESULT_WORDS = {words}u;", outcome.len()));
        if words > LEAST_ROOM { Err(Refusal::TooLarge) } else { Ok(()) }
    }

    /// Leaves out what the present part has no use for, and stands in for a fork.
    pub(super) fn step_in_tree(&mut self, pc: Pc, path: &mut Path) -> Result<Step, Refusal> {
        let is_within = |rule: &Rule| (rule.start..rule.end).contains(&pc);
        let Some((tree, part)) = self.tree.clone().filter(|(tree, _)| is_within(self.program.rule(tree.rule))) else {
            return Ok(Step::Run);
        };
        let calls = (pc..pc + tree.ways).map(|pc| self.program.instr(pc));
        Ok(match part {
            Part::Descend if tree.forks.contains(&pc) => {
                let arguments = calls.map(|call| self.inputs(call, path)).collect::<Result<Vec<_>, _>>()?;
                self.give(arguments.concat());
                Step::End
            }
            Part::Leaf if tree.forks.contains(&pc) => {
                self.out.line(FAILURE);
                Step::End
            }
            Part::Join(results) if tree.forks.contains(&pc) => {
                calls.zip(results).for_each(|(call, results)| path.set(call.outputs(), results));
                path.has_forked = true;
                Step::Skip(tree.ways)
            }
            Part::Descend | Part::Join(_) if !path.has_forked && !tree.trunk.contains(&pc) => Step::End,
            _ => Step::Run,
        })
    }
}
