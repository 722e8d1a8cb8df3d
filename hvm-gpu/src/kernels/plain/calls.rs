//! Calls in a plain dispatch. Each is inlined, and a tail call of a rule that is already under way is a turn of a loop.
//!
//! The ways through a callee meet again in variables. Ways whose values differ in kind cannot share those, so what
//! follows is written once for each. That is also how a total that starts as `0` comes to a loop of its own type.

use hvm_net::node::Shape;
use hvm_net::rules::{Pc, RuleId, Target};

use super::steps::Path;
use super::values::{Value, Word, kinds_of, renamed, words_of};
use super::{Compiler, FAILURE, Refusal};
use crate::kernels::scalars::Steps;

/// A rule may be within itself this often, as a fold is whose function has a fold.
const MOST_NESTED: usize = 4;

/// A call that is being inlined.
#[derive(Clone, Default)]
pub struct Frame {
    pub returns: Vec<Ending>,
    /// The rules that it has come to by tail calls, each with the ways that call it again.
    pub loops: Vec<(RuleId, Vec<Ending>)>,
}

/// Where a way ends, and the values that it passes on.
#[derive(Clone)]
pub struct Ending {
    pub blank: usize,
    pub values: Vec<Value>,
}

enum Callee {
    Rule(RuleId, Vec<Value>),
    /// There is nothing to run.
    Value(Value),
}

impl Compiler<'_, '_> {
    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the range itself has a frame")
    }

    fn ending(&mut self, values: Vec<Value>) -> Ending {
        Ending { blank: self.blank(FAILURE), values }
    }

    pub(super) fn give(&mut self, values: Vec<Value>) {
        let ending = self.ending(values);
        self.frame().returns.push(ending);
    }

    fn callee(&mut self, target: &Target, inputs: Vec<Value>) -> Option<Callee> {
        let fallback = match *target {
            Target::Rule(rule) => return Some(Callee::Rule(rule, inputs)),
            Target::Value { fallback, .. } => fallback,
        };
        let mut parts = match &inputs[0] {
            Value::Opaque(_) => return self.give_up(Refusal::Unknown),
            value if inputs.len() == 1 => return Some(Callee::Value(value.clone())),
            Value::Node(shape, fields) if shape.is_closure() => [fields, &inputs[1..]].concat(),
            _ => inputs.clone(),
        };
        let Value::Function(rule) = parts[0] else { return self.give_up(Refusal::Unknown) };
        let given = parts.len() as u32 - 1;
        Some(match given.cmp(&self.program.rule(rule).params) {
            std::cmp::Ordering::Less => Callee::Value(Value::Node(Shape::closure(given), parts)),
            std::cmp::Ordering::Equal => Callee::Rule(rule, parts.split_off(1)),
            // It passes them one at a time.
            std::cmp::Ordering::Greater => Callee::Rule(fallback, inputs),
        })
    }

    pub(super) fn tail_call(&mut self, target: &Target, inputs: Vec<Value>) -> Result<(), Refusal> {
        match self.callee(target, inputs) {
            Some(Callee::Rule(rule, args)) => return self.enter(rule, args),
            Some(Callee::Value(value)) => self.give(vec![value]),
            None => {}
        }
        Ok(())
    }

    /// Gives the results, if there is one way on. Otherwise it writes what follows the call for each.
    pub(super) fn call(
        &mut self,
        pc: Pc,
        target: &Target,
        inputs: Vec<Value>,
        path: &Path,
    ) -> Result<Option<Vec<Value>>, Refusal> {
        let (declarations, outer) = (self.blank(""), words_of(&inputs));
        self.frames.push(Frame::default());
        self.tail_call(target, inputs)?;
        let returns = self.frames.pop().unwrap_or_default().returns;
        let mut ways = self.join(declarations, returns, &outer);
        if ways.len() == 1 {
            return Ok(ways.pop().map(|way| way.1));
        }
        for (test, results) in ways {
            let mut path = path.clone();
            path.set(self.program.instr(pc).outputs(), results);
            self.out.open(format_args!("if {test}"));
            self.block(pc + 1, path)?;
            self.out.close();
        }
        Ok(None)
    }

    /// Has the endings set variables, which are declared at an earlier blank. Gives, for each list of kinds among them, the
    /// test that such a way was taken, and its values. The `outer` words need no variable.
    fn join(&mut self, declarations: usize, mut endings: Vec<Ending>, outer: &[Word]) -> Vec<(String, Vec<Value>)> {
        let mut ways = Vec::new();
        while let Some(first) = endings.first().map(|ending| ending.values.clone()) {
            let (alike, others): (Vec<_>, _) =
                endings.into_iter().partition(|ending| kinds_of(&ending.values) == kinds_of(&first));
            endings = others;
            let (all, taken): (Vec<_>, _) =
                (alike.iter().map(|ending| words_of(&ending.values)).collect(), self.fresh_name());
            self.blanks[declarations] += &format!("var {taken} = false; ");
            let mut variables = Vec::new();
            for (index, word) in all[0].iter().enumerate() {
                let is_visible = outer.contains(word) || !word.0.starts_with('t');
                let name = (!is_visible || all.iter().any(|words| words[index] != *word)).then(|| self.fresh_name());
                name.iter().for_each(|name| self.blanks[declarations] += &format!("var {name}: {}; ", word.1));
                variables.push(name);
            }
            alike.iter().for_each(|ending| self.end_with(ending, &variables, &taken));
            let copies = self.copies(&variables);
            ways.push((taken, renamed(&first, &copies)));
        }
        ways
    }

    fn end_with(&mut self, ending: &Ending, variables: &[Option<String>], taken: &str) {
        let words = words_of(&ending.values).into_iter().zip(variables);
        let stores: String =
            words.filter_map(|((word, _), name)| Some(format!("{} = {word}; ", name.as_ref()?))).collect();
        self.blanks[ending.blank] = format!("{stores}{taken} = true;");
    }

    fn copies(&mut self, variables: &[Option<String>]) -> Vec<Option<String>> {
        variables.iter().map(|name| name.clone().map(|name| self.name(name, 0))).collect()
    }

    /// Writes a rule in the place of a tail call of it.
    fn enter(&mut self, rule: RuleId, args: Vec<Value>) -> Result<(), Refusal> {
        if let Some(index) = self.frame().loops.iter().position(|(looping, _)| *looping == rule) {
            let ending = self.ending(args);
            self.frame().loops[index].1.push(ending);
            return Ok(());
        }
        let nested = self.frames.iter().flat_map(|frame| &frame.loops).filter(|(outer, _)| *outer == rule).count();
        if nested == MOST_NESTED || self.tree.as_ref().is_some_and(|(tree, _)| tree.rule == rule) {
            return Err(Refusal::Recurs);
        }
        let declarations = self.blank("");
        let unlike = self.write_rule(rule, &args)?;
        for (test, args) in self.join(declarations, unlike, &words_of(&args)) {
            self.nesting += 1;
            self.out.open(format_args!("if {test}"));
            self.enter(rule, args)?;
            self.out.close();
            self.nesting -= 1;
        }
        Ok(())
    }

    /// The rule is first written as if it were no loop, and then again with a variable for each word that its turns are
    /// seen to change, until they change no more. Gives the turns whose arguments are of other kinds.
    fn write_rule(&mut self, rule: RuleId, args: &[Value]) -> Result<Vec<Ending>, Refusal> {
        let (length, price, frame, words) = (self.out.text.len(), self.out.price, self.frame().clone(), words_of(args));
        let (mut variables, mut again): (_, Option<String>) = (vec![None; words.len()], None);
        loop {
            if let Some(again) = &again {
                let declared =
                    variables.iter().zip(&words).filter_map(|(name, word)| Option::zip(name.as_ref(), Some(word)));
                declared.for_each(|(name, word)| self.out.line(format_args!("var {name} = {};", word.0)));
                self.out.line(format_args!("var {again} = false;"));
                self.out.open("loop");
                self.out.line(format_args!("{again} = false;"));
            }
            let params = renamed(args, &self.copies(&variables));
            self.frame().loops.push((rule, Vec::new()));
            self.block(self.program.rule(rule).start, Path::of(params.clone()))?;
            let turns = self.frame().loops.pop().map_or(Vec::new(), |turns| turns.1);
            let (alike, unlike): (Vec<_>, _) =
                turns.into_iter().partition(|turn| kinds_of(&turn.values) == kinds_of(args));
            if let Some(again) = &again {
                alike.iter().for_each(|turn| self.end_with(turn, &variables, again));
                self.out.line(format_args!("if !takes_turn({again}) {{ break; }}"));
                self.out.close();
                self.require(format!("!{again}"));
                self.has_loops = true;
            }

            let mut is_settled = alike.is_empty() || again.is_some();
            for turn in &alike {
                for ((name, next), word) in variables.iter_mut().zip(words_of(&turn.values)).zip(&words) {
                    if name.is_none() && next != *word {
                        (*name, is_settled) = (Some(self.fresh_name()), false);
                    }
                }
            }
            if is_settled {
                return Ok(unlike);
            }
            self.out.text.truncate(length);
            (self.out.price, again) = (price, Some(self.fresh_name()));
            *self.frame() = frame.clone();
        }
    }
}
