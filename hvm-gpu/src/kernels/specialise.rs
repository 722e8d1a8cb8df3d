//! Type inference for rules: one [`Function`] for each list of argument kinds that a rule is seen to be called with.
//!
//! Kinds flow forward, from arguments and literals, and results are found by iterating to a fixed point. Where
//! arithmetic meets a port of unknown kind, such as a field, it guesses a type and guards the guess.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use hvm_net::num::NumType;
use hvm_net::port::{Kind as PortKind, Port, Reason};
use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId, Target};

use super::typed::{Block, Branch, Call, End, Function, FunctionId, Kind, Step, Value, Var};

/// A rule that is called in more ways than this gets one more function, for arguments of any kind.
const MAX_SIGNATURES: usize = 8;
/// A longer rule is left to the interpreter, and its callees are assumed to take anything.
const MAX_INSTRUCTIONS: u32 = 500;

pub struct Functions {
    pub program: Arc<Program>,
    functions: Vec<Function>,
    by_rule: HashMap<RuleId, Vec<FunctionId>>,
    callers: Vec<BTreeSet<FunctionId>>,
    stale: BTreeSet<FunctionId>,
}

impl std::ops::Index<FunctionId> for Functions {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id]
    }
}

impl Functions {
    pub fn new(program: Arc<Program>) -> Functions {
        let (functions, by_rule, callers, stale) = Default::default();
        Functions { program, functions, by_rule, callers, stale }
    }

    /// Infers the types of a call, and of all that it reaches.
    pub fn specialise(&mut self, rule: RuleId, kinds: &[Kind]) -> FunctionId {
        let root = self.request(rule, kinds);
        // The newest first, so that a callee is usually settled before its caller is looked at again.
        while let Some(id) = self.stale.pop_last() {
            self.infer(id);
        }
        root
    }

    fn request(&mut self, rule: RuleId, kinds: &[Kind]) -> FunctionId {
        let known = self.by_rule.entry(rule).or_default();
        let takes_kinds = |id: &&FunctionId| self.functions[**id].params.iter().map(|param| &param.kind).eq(kinds);
        if let Some(&id) = known.iter().find(takes_kinds) {
            return id;
        }
        if known.len() >= MAX_SIGNATURES && kinds.iter().any(Option::is_some) {
            return self.request_untyped(rule);
        }
        let id = self.functions.len();
        let params = (0..).zip(kinds).map(|(id, &kind)| Var { id, kind }).collect();
        known.push(id);
        self.functions.push(Function { rule, params, results: None, body: None, callees: Vec::new() });
        self.callers.push(BTreeSet::new());
        self.stale.insert(id);
        id
    }

    fn request_untyped(&mut self, rule: RuleId) -> FunctionId {
        self.request(rule, &vec![None; self.program.rule(rule).params as usize])
    }

    fn infer(&mut self, id: FunctionId) {
        let Function { rule, ref params, ref results, .. } = self[id];
        let program = self.program.clone();
        let rule = program.rule(rule);
        let mut registers: Registers = params.iter().copied().map(Some).collect();
        let mut walk = Walk {
            next_var: params.len() as u32,
            results: results.clone(),
            result_count: rule.results as usize,
            budget: MAX_INSTRUCTIONS,
            interpreted: false,
            callees: Vec::new(),
            program: &program,
            functions: self,
        };
        registers.resize(registers.len().max(rule.registers as usize), None);
        let body = walk.block(rule.start, registers);
        if walk.budget == 0 {
            walk.give_up(rule.start..rule.end);
        }
        let Walk { results, interpreted, callees, .. } = walk;
        callees.iter().for_each(|&callee| _ = self.callers[callee].insert(id));
        if results != self[id].results {
            self.stale.extend(&self.callers[id]);
        }
        let function = &mut self.functions[id];
        (function.results, function.callees) = (results, callees);
        function.body = (!interpreted).then_some(body);
    }
}

type Registers = Vec<Option<Var>>;

/// One pass over one function.
struct Walk<'a> {
    program: &'a Program,
    functions: &'a mut Functions,
    next_var: u32,
    results: Option<Vec<Kind>>,
    result_count: usize,
    budget: u32,
    interpreted: bool,
    callees: Vec<FunctionId>,
}

/// A block as far as it has been walked.
struct Path {
    steps: Vec<Step>,
    registers: Registers,
}

impl Path {
    fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Const(port) => Value::Const(port),
            Operand::Take(reg) | Operand::Share(reg) => self.get(reg),
        }
    }

    fn values(&self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }

    /// A register that nothing has written holds 0.
    fn get(&self, reg: Reg) -> Value {
        self.registers[reg as usize].map_or(Value::Const(Port::ZERO), Value::Var)
    }

    /// Stands for adding or removing an owner, which a number does not have.
    fn count(&mut self, reg: Reg) {
        if self.get(reg).kind().is_none() {
            self.steps.push(Step::GuardImmediate(self.get(reg)));
        }
    }

    fn share(&mut self, operands: &[Operand]) {
        for operand in operands {
            if let &Operand::Share(reg) = operand {
                self.count(reg);
            }
        }
    }
}

impl Walk<'_> {
    fn block(&mut self, mut pc: Pc, registers: Registers) -> Block {
        let mut path = Path { steps: Vec::new(), registers };
        while self.budget > 0 {
            self.budget -= 1;
            if let Some(end) = self.instruction(pc, &mut path) {
                return Block { steps: path.steps, end };
            }
            pc += 1;
        }
        leave()
    }

    fn instruction(&mut self, pc: Pc, path: &mut Path) -> Option<End> {
        let instr = self.program.instr(pc);
        instr.for_each_input(|operand| self.note_function(operand));
        match *instr {
            Instr::Op { op, left_wins, dst, left, right, .. } => {
                let guess = path.value(right).kind().or(path.value(left).kind()).unwrap_or(NumType::U24);
                let (left, right) = (self.number(left, guess, path), self.number(right, guess, path));
                let ty = if left_wins { left } else { right }.kind().unwrap_or(guess);
                let dst = self.define(dst, Some(op.result_type(ty)), path);
                path.steps.push(Step::Op { dst, op, ty, left, right });
            }
            Instr::Cast { to, dst, src, .. } => {
                let src = self.number(src, if to == NumType::F24 { NumType::U24 } else { NumType::F24 }, path);
                let dst = self.define(dst, Some(to), path);
                path.steps.push(Step::Cast { dst, src });
            }
            Instr::Load { src, ref fields } => self.load(path.get(src), fields, path),
            Instr::Split { src, borrowed: true, dsts, reuse: None, .. } => {
                path.steps.push(Step::GuardTuple(path.value(src)));
                self.load(path.value(src), &[(0, dsts[0]), (1, dsts[1])], path);
            }
            Instr::Share { reg } | Instr::Drop { reg } => path.count(reg),
            Instr::Call { target: Target::Rule(rule), ref args, ref dsts, .. } => {
                return Some(self.call(pc, rule, args, dsts, path));
            }
            Instr::TailCall { target: Target::Rule(rule), ref args } => {
                path.share(args);
                let (callee, args) = self.callee(rule, args, path);
                if let Some(results) = self.functions[callee].results.clone() {
                    self.give(results);
                }
                return Some(End::TailCall(callee, args));
            }
            Instr::TailCall { .. } => {
                self.interpreted = true;
                self.give(vec![None; self.result_count]);
                return Some(End::Leave);
            }
            Instr::Return { ref values } if values.iter().any(is_unreachable) => return Some(End::Leave),
            Instr::Return { ref values } => {
                path.share(values);
                let values = path.values(values);
                self.give(values.iter().map(|value| value.kind()).collect());
                return Some(End::Return(values));
            }
            Instr::Switch { src, ref cases, default, fallback } => {
                let on = self.number(Operand::Take(src), NumType::U24, path);
                let (cases, default) = self.arms(cases, default, fallback, path);
                return Some(End::Branch(Box::new(Branch { on, constructors: None, cases, default })));
            }
            Instr::Match { src, first, count, ref cases, default, fallback } => {
                let (on, constructors) = (path.get(src), Some((first, count)));
                let (cases, default) = self.arms(cases, default, fallback, path);
                return Some(End::Branch(Box::new(Branch { on, constructors, cases, default })));
            }
            _ => {
                self.interpreted = true;
                instr.for_each_written(|reg| _ = self.define(reg, None, path));
            }
        }
        None
    }

    fn arms(&mut self, cases: &[(u32, Pc)], default: Pc, fallback: Pc, path: &Path) -> (Vec<(u32, Block)>, Block) {
        let mut arm =
            |pc| if pc == fallback || self.budget == 0 { leave() } else { self.block(pc, path.registers.clone()) };
        (cases.iter().map(|&(key, pc)| (key, arm(pc))).collect(), arm(default))
    }

    fn call(&mut self, pc: Pc, rule: RuleId, args: &[Operand], dsts: &[Reg], path: &mut Path) -> End {
        // The rest of the group may be given to other lanes, which takes nothing but copying its arguments.
        for member in pc..self.program.after_group(pc) {
            match self.program.instr(member) {
                Instr::Call { target: Target::Rule(_), args, .. } => path.share(args),
                _ => self.interpreted = true,
            }
        }
        let (callee, args) = self.callee(rule, args, path);
        let registers = path.registers.clone();
        let (dsts, rest) = match self.functions[callee].results.clone() {
            Some(kinds) => {
                let dsts = dsts.iter().zip(kinds).map(|(&reg, kind)| self.define(reg, kind, path)).collect();
                (dsts, self.block(pc + 1, std::mem::take(&mut path.registers)))
            }
            None => (dsts.iter().map(|&reg| self.define(reg, None, path)).collect(), leave()),
        };
        End::Call(Box::new(Call { pc, callee, args, registers, dsts, rest }))
    }

    fn callee(&mut self, rule: RuleId, args: &[Operand], path: &Path) -> (FunctionId, Vec<Value>) {
        let args = path.values(args);
        let callee = self.functions.request(rule, &args.iter().map(|arg| arg.kind()).collect::<Vec<_>>());
        self.callees.push(callee);
        (callee, args)
    }

    fn load(&mut self, node: Value, fields: &[(u32, Reg)], path: &mut Path) {
        for &(index, reg) in fields {
            let dst = self.define(reg, None, path);
            path.steps.push(Step::Field { dst, node, index });
        }
    }

    /// The operand, as a number of the guessed type if its kind is unknown.
    fn number(&mut self, operand: Operand, guess: NumType, path: &mut Path) -> Value {
        let src = path.value(operand);
        if src.kind().is_some() {
            return src;
        }
        let dst = match operand.register() {
            Some(reg) => self.define(reg, Some(guess), path),
            None => self.fresh(Some(guess)),
        };
        path.steps.push(Step::GuardNumber { dst, src });
        Value::Var(dst)
    }

    fn fresh(&mut self, kind: Kind) -> Var {
        self.next_var += 1;
        Var { id: self.next_var - 1, kind }
    }

    fn define(&mut self, reg: Reg, kind: Kind, path: &mut Path) -> Var {
        *path.registers[reg as usize].insert(self.fresh(kind))
    }

    /// Adds what one path returns to what the others do.
    fn give(&mut self, kinds: Vec<Kind>) {
        let results = self.results.get_or_insert_with(|| kinds.clone());
        results.iter_mut().zip(kinds).filter(|(old, new)| *old != new).for_each(|(old, _)| *old = None);
    }

    /// A function that is passed as a value may be called with anything.
    fn note_function(&mut self, operand: Operand) {
        if let Operand::Const(port) = operand
            && matches!(port.kind(), PortKind::FUN | PortKind::REF | PortKind::LINEAR_REF)
        {
            self.interpreted = true;
            self.callees.push(self.functions.request_untyped(port.rule()));
        }
    }

    fn give_up(&mut self, code: std::ops::Range<Pc>) {
        self.interpreted = true;
        self.give(vec![None; self.result_count]);
        for instr in &self.program.code[code.start as usize..code.end as usize] {
            instr.for_each_input(|operand| self.note_function(operand));
            if let &(Instr::Call { target: Target::Rule(rule), .. }
            | Instr::TailCall { target: Target::Rule(rule), .. }) = instr
            {
                self.callees.push(self.functions.request_untyped(rule));
            }
        }
    }
}

fn leave() -> Block {
    Block { steps: Vec::new(), end: End::Leave }
}

fn is_unreachable(operand: &Operand) -> bool {
    matches!(operand, Operand::Const(port) if matches!(port.as_era(), Some((Reason::Unreachable, _))))
}
