//! Writes one function's instructions, following what each path holds.

use hvm_net::node::{Shape, class_of};
use hvm_net::port::Port;
use hvm_net::rules::{Builtin, Instr, Operand, Pc, Reg, Target};
use rustc_hash::FxHashMap;

use super::super::analysis::INSPECTED;
use super::super::flow::{Action, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var, VarSet, vars_in};
use super::super::module::Hint;
use super::super::primitive::{Primitive, Retried};
use super::holdings::{Hold, Holdings, Spare};
use super::numbering::{Borrows, Numbering};

/// Gives a function's code. Each variable has a register of its own, the parameters first.
pub fn instructions(numbering: &mut Numbering, function: FnId, borrows: Borrows) -> Vec<Instr> {
    let (params, body) = (numbering.module.function(function).params.clone(), numbering.module.body(function));
    let body = body.expect("every function that is reached has been written");
    let mut writer = Writer {
        numbering,
        function,
        borrows,
        code: Vec::new(),
        registers: FxHashMap::default(),
        builds: FxHashMap::default(),
        narrow: VarSet::default(),
    };
    let mut holdings = Holdings::default();
    for (index, &param) in params.iter().enumerate() {
        writer.register(param);
        holdings.set(param, if is_borrowed(borrows, index) { Hold::Borrowed } else { Hold::Owned });
    }
    writer.count_builds(&body);
    writer.block(&body, holdings);
    writer.code
}

fn is_borrowed(borrows: Borrows, index: usize) -> bool {
    index < Borrows::BITS as usize && borrows >> index & 1 == 1
}

/// For each small class, the most nodes that any path goes on to build.
type Builds = [u32; 4];

struct Writer<'a, 'm, 's> {
    numbering: &'a mut Numbering<'m, 's>,
    function: FnId,
    borrows: Borrows,
    code: Vec<Instr>,
    registers: FxHashMap<Var, Reg>,
    builds: FxHashMap<*const Block, Builds>,
    /// The variables that, if they are numbers at all, fit in a port.
    narrow: VarSet,
}

/// Where the writer is in a block.
struct Place {
    holdings: Holdings,
    /// The last step that uses each variable. The block's end is a step too.
    last_use: FxHashMap<Var, usize>,
    step: usize,
    builds: Builds,
}

impl Place {
    /// Whether this step or a later one uses the variable.
    fn is_live(&self, var: Var) -> bool {
        self.last_use.get(&var).is_some_and(|&last| last >= self.step)
    }

    fn outlives_step(&self, var: Var) -> bool {
        self.last_use.get(&var).is_some_and(|&last| last > self.step)
    }
}

fn class_built(stmt: &Stmt) -> Option<usize> {
    matches!(stmt.action, Action::Make(_)).then(|| class_of(1 + stmt.args.len() as u32) as usize)
}

/// Whether its result, if that is a number, fits in a port.
fn gives_narrow(stmt: &Stmt, narrow: &VarSet) -> bool {
    use Builtin::{Arity, IsUnique, ItemKind, Kind, Layout, LayoutFor};
    let is_narrow = |arg: &Atom| match *arg {
        Atom::Var(var) => narrow.contains(&var),
        Atom::Const(port) => !port.is_node() && !port.is_reference(),
    };
    match stmt.action {
        Action::Op { arithmetic, .. } => arithmetic.op.is_comparison() || stmt.args.iter().all(is_narrow),
        Action::Cast { to, .. } => !to.is_wide(),
        Action::Builtin { builtin, .. } => matches!(builtin, Kind | Arity | LayoutFor | Layout | ItemKind | IsUnique),
        Action::Make(_) | Action::Split | Action::Move | Action::Call(_) => false,
    }
}

impl Writer<'_, '_, '_> {
    fn register(&mut self, var: Var) -> Reg {
        let next = self.registers.len() as Reg;
        *self.registers.entry(var).or_insert(next)
    }

    fn count_builds(&mut self, block: &Block) -> Builds {
        let mut builds = Builds::default();
        for arm in block.end.arms() {
            let inner = self.count_builds(&arm.body);
            if arm.label != Label::Fallback {
                builds = std::array::from_fn(|class| builds[class].max(inner[class]));
            }
        }
        for class in block.stmts.iter().filter_map(class_built) {
            builds.get_mut(class).into_iter().for_each(|count| *count += 1);
        }
        *self.builds.entry(block).or_insert(builds)
    }

    fn block(&mut self, block: &Block, holdings: Holdings) {
        let steps = block.stmts.chunk_by(|stmt, _| stmt.with_next).collect::<Vec<_>>();
        let mut last_use = FxHashMap::default();
        for (index, step) in steps.iter().enumerate() {
            last_use.extend(step.iter().flat_map(|stmt| vars_in(&stmt.args)).map(|var| (var, index)));
        }
        last_use.extend(block.end.free().into_iter().map(|var| (var, steps.len())));
        let mut place = Place { holdings, last_use, step: 0, builds: self.builds[&std::ptr::from_ref(block)] };

        for spare in place.holdings.surplus_spares(&place.builds) {
            self.code.push(Instr::Free { reg: spare.reg, class: spare.class });
        }
        place.holdings.forget_unused(|var| place.last_use.contains_key(&var));
        for var in place.holdings.owned() {
            self.retire(var, &mut place);
        }
        for step in steps {
            self.step(step, &mut place);
            place.step += 1;
            for stmt in step {
                vars_in(&stmt.args).chain(stmt.dsts.iter().copied()).for_each(|var| self.retire(var, &mut place));
            }
        }
        match &block.end {
            End::Return(values) => {
                let values = self.operands(values, &vec![false; values.len()], &mut place).into();
                self.code.push(Instr::Return { values });
            }
            End::Tail(callee, args) => {
                let (target, args) = self.calls(&[(*callee, args)], true, &mut place).remove(0);
                self.code.push(Instr::TailCall { target, args });
            }
            End::Branch(branch) => self.branch(branch, &place.holdings),
        }
    }

    /// Gives up a variable if it is owned and no longer used.
    fn retire(&mut self, var: Var, place: &mut Place) {
        if place.is_live(var) || place.holdings.get(var) != Hold::Owned {
            return;
        }
        place.holdings.forget(var);
        let src = self.register(var);
        let Some((shape, fields)) = place.holdings.take_fields(var) else {
            return self.code.push(Instr::Drop { reg: src });
        };
        let wanted = |&field: &Var| !place.holdings.live_views(var, field, &|var| place.is_live(var)).is_empty();
        let keep: Box<[bool]> = fields.iter().map(wanted).collect();
        let kept: Vec<Var> = fields.iter().zip(&keep).filter_map(|(&field, &keep)| keep.then_some(field)).collect();
        fields.iter().for_each(|&field| place.holdings.forget(field));
        let reuse = self.spare(fields, place);
        self.code.push(Instr::Open { src, shape, keep, reuse });
        kept.iter().for_each(|&field| place.holdings.set(field, Hold::Owned));
        kept.into_iter().for_each(|field| self.retire(field, place));
    }

    /// A register to keep the block of a node with these fields in, if a node of its size will be built.
    fn spare(&mut self, fields: Vec<Var>, place: &mut Place) -> Option<Reg> {
        let class = class_of(1 + fields.len() as u32);
        (place.holdings.spares_of(class) < *place.builds.get(class as usize)?).then(|| {
            let var = self.numbering.module.fresh();
            let reg = self.register(var);
            place.holdings.add_spare(Spare { reg, class, fields });
            reg
        })
    }

    /// The operands for atoms that one step uses. Those marked in `borrowed` are only looked at, and the rest given away.
    fn operands(&mut self, atoms: &[Atom], borrowed: &[bool], place: &mut Place) -> Vec<Operand> {
        let uses = || {
            atoms
                .iter()
                .zip(borrowed)
                .enumerate()
                .filter_map(|(index, (atom, &borrowed))| Some((index, atom.var()?, borrowed)))
        };
        let only_read: VarSet = uses().filter_map(|(_, var, borrowed)| borrowed.then_some(var)).collect();
        let last: FxHashMap<Var, usize> = uses().map(|(index, var, _)| (var, index)).collect();
        let moves = |var: Var, place: &Place| {
            place.holdings.get(var) == Hold::Owned && !place.outlives_step(var) && !only_read.contains(&var)
        };
        // A view must become an owner before its node goes, and may then be moved in its turn.
        let mut leaving: Vec<Var> = vars_in(atoms).collect();
        while let Some(var) = leaving.pop() {
            if let Some((_, fields)) = moves(var, place).then(|| place.holdings.take_fields(var)).flatten() {
                let live = |field| place.holdings.live_views(var, field, &|var| place.is_live(var));
                for view in fields.into_iter().flat_map(live).collect::<Vec<Var>>() {
                    let reg = self.register(view);
                    self.code.push(Instr::Share { reg });
                    place.holdings.set(view, Hold::Owned);
                    leaving.push(view);
                }
            }
        }
        let operand = |(index, &atom): (usize, &Atom)| match atom {
            Atom::Const(port) => Operand::Const(self.numbering.constant(port)),
            Atom::Var(var) if moves(var, place) && last[&var] == index => {
                place.holdings.forget(var);
                Operand::Take(self.register(var))
            }
            Atom::Var(var) if borrowed[index] || place.holdings.get(var) == Hold::Plain => {
                Operand::Take(self.register(var))
            }
            Atom::Var(var) => Operand::Share(self.register(var)),
        };
        atoms.iter().enumerate().map(operand).collect()
    }

    fn step(&mut self, step: &[Stmt], place: &mut Place) {
        let stmt = &step[0];
        let dsts =
            |writer: &mut Self, stmt: &Stmt| stmt.dsts.iter().map(|&dst| writer.register(dst)).collect::<Box<[Reg]>>();
        let borrowed = stmt.action == Action::Split
            && stmt.args[0].var().is_some_and(|var| place.holdings.get(var) == Hold::Borrowed);
        if stmt.is_call() {
            let callee = |stmt: &Stmt| if let Action::Call(callee) = stmt.action { callee } else { Callee::Value };
            let calls: Vec<_> = step.iter().map(|stmt| (callee(stmt), &stmt.args)).collect();
            for (index, (target, args)) in self.calls(&calls, false, place).into_iter().enumerate() {
                let dsts = dsts(self, &step[index]);
                self.code.push(Instr::Call { target, args, dsts, more: index + 1 < step.len() });
            }
        } else {
            let lent: Vec<bool> = match stmt.action.builtin() {
                Some(builtin) => builtin.params().map(|param| !param.is_owned).collect(),
                None => vec![borrowed; stmt.args.len()],
            };
            let (args, dsts) = (self.operands(&stmt.args, &lent, place), dsts(self, stmt));
            let instr = self.instruction(stmt, args, &dsts, borrowed, place);
            self.code.push(instr);
            self.narrow.extend(gives_narrow(stmt, &self.narrow).then_some(stmt.dsts[0]));
        }
        let hold = if borrowed { Hold::Borrowed } else { Hold::Owned };
        step.iter().flat_map(|stmt| &stmt.dsts).for_each(|&dst| place.holdings.set(dst, hold));
    }

    fn instruction(
        &mut self,
        stmt: &Stmt,
        args: Vec<Operand>,
        dsts: &[Reg],
        borrowed: bool,
        place: &mut Place,
    ) -> Instr {
        let (dst, src, place_of) = (dsts[0], args[0], |site| Operand::Const(Port::u24(site)));
        match stmt.action {
            Action::Op { arithmetic, site } => {
                let fallback = self.numbering.primitive(Primitive::Retry(Retried::Op(arithmetic)));
                Instr::Op { arithmetic, dst, left: src, right: args[1], site: place_of(site), fallback }
            }
            Action::Cast { to, site } => {
                let fallback = self.numbering.primitive(Primitive::Retry(Retried::Cast(to)));
                Instr::Cast { to, dst, src, site: place_of(site), fallback }
            }
            Action::Builtin { builtin, site } => {
                let fallback = Some(self.numbering.primitive(Primitive::Retry(Retried::Builtin(builtin))));
                Instr::Builtin { builtin, dst, args: args.into(), site: place_of(site), fallback }
            }
            Action::Make(shape) => {
                let class = class_of(1 + args.len() as u32);
                place.builds.get_mut(class as usize).into_iter().for_each(|count| *count -= 1);
                Instr::Make { shape, dst, fields: args.into(), reuse: place.holdings.take_spare(class, &stmt.args) }
            }
            Action::Split => {
                let reuse = if matches!(src, Operand::Take(_)) && !borrowed {
                    self.spare(stmt.dsts.clone(), place)
                } else {
                    None
                };
                Instr::Split {
                    src,
                    borrowed,
                    dsts: [dst, dsts[1]],
                    reuse,
                    fallback: self.numbering.primitive(Primitive::Retry(Retried::Split)),
                }
            }
            Action::Move => Instr::Move { dst, src },
            Action::Call(_) => unreachable!("calls are written in groups"),
        }
    }

    /// The targets and arguments of a group of calls, or of a tail call.
    fn calls(
        &mut self,
        calls: &[(Callee, &Vec<Atom>)],
        is_tail: bool,
        place: &mut Place,
    ) -> Vec<(Target, Box<[Operand]>)> {
        let atoms: Vec<Atom> = calls.iter().flat_map(|(_, args)| args.iter().copied()).collect();
        let (mut borrowed, mut rules) = (Vec::new(), Vec::new());
        for &(callee, args) in calls {
            let mut borrows: Borrows = 0;
            if let Callee::Function(function) = callee {
                for (index, &arg) in args.iter().enumerate().take(Borrows::BITS as usize) {
                    borrows |= Borrows::from(self.should_borrow(function, index, arg, &atoms, is_tail, place)) << index;
                }
                let is_cold =
                    [self.function, function].iter().any(|&either| self.numbering.module.function(either).cold);
                if is_cold || !self.numbering.may_borrow(function, borrows) {
                    borrows = 0;
                }
                rules.push(self.numbering.rule(function, borrows));
            }
            borrowed.extend((0..args.len()).map(|index| is_borrowed(borrows, index)));
        }
        let (mut operands, mut rules) = (self.operands(&atoms, &borrowed, place).into_iter(), rules.into_iter());
        let call = |&(callee, args): &(Callee, &Vec<Atom>)| {
            let mut args: Vec<Operand> = operands.by_ref().take(args.len()).collect();
            let target = match callee {
                Callee::Function(_) => Target::Rule(rules.next().unwrap_or_default()),
                Callee::Value => self.numbering.application(args.remove(0), args.len() as u32),
            };
            (target, args.into())
        };
        calls.iter().map(call).collect()
    }

    /// Whether the callee should borrow an argument, one of `all` that its step uses: when it looks inside it, and the caller
    /// has it for longer than the call anyway.
    fn should_borrow(&self, callee: FnId, index: usize, arg: Atom, all: &[Atom], is_tail: bool, place: &Place) -> bool {
        // A value that needs no owner is passed whichever way keeps a loop in one rule.
        let as_before = callee == self.function && is_borrowed(self.borrows, index);
        self.numbering.facts.of_param(callee, index) & INSPECTED != 0
            && match arg.var().map(|var| (var, place.holdings.get(var))) {
                None => as_before || arg.constant().is_some_and(Port::is_node),
                Some((_, Hold::Plain)) => as_before,
                Some((_, Hold::Borrowed)) => true,
                Some((_, Hold::View(_))) => !is_tail,
                Some((var, Hold::Owned)) => {
                    // A range needs it for every turn, and its halves borrow it.
                    let is_range = self.numbering.module.function(callee).hint == Some(Hint::Range);
                    let is_repeated = all.iter().filter(|&&other| other == arg).count() > 1;
                    !is_tail && (is_range || is_repeated || place.outlives_step(var))
                }
            }
    }

    fn branch(&mut self, branch: &Branch, holdings: &Holdings) {
        let (at, src) = (self.code.len(), self.register(branch.scrutinee));
        let first = branch.ty.map(|ty| self.numbering.module.first_shape(ty));
        self.code.push(Instr::Yield);
        let (mut cases, mut default, mut fallback) = (Vec::new(), None, 0);
        for arm in &branch.arms {
            let (start, mut holdings) = (self.code.len() as Pc, holdings.clone());
            match arm.label {
                Label::Case(key) => cases.push((key, start)),
                Label::Default => default = Some(start),
                Label::Fallback => fallback = start,
            }
            match (arm.label, first) {
                (Label::Fallback, _) | (Label::Default, Some(_)) => {}
                // A wide number is a node.
                (_, None) if !self.narrow.contains(&branch.scrutinee) => {}
                (Label::Case(tag), Some(first)) if !arm.fields.is_empty() => {
                    let used = (0..).zip(&arm.fields).filter(|(_, field)| arm.body.free.contains(field));
                    let fields: Box<[_]> = used.map(|(index, &field)| (index, self.register(field))).collect();
                    self.code.extend((!fields.is_empty()).then_some(Instr::Load { src, fields }));
                    holdings.add_fields(branch.scrutinee, Shape(first.0 + tag), &arm.fields);
                }
                _ => holdings.set(branch.scrutinee, Hold::Plain),
            }
            self.block(&arm.body, holdings);
        }
        let (cases, default) = (cases.into(), default.unwrap_or(fallback));
        self.code[at] = match branch.ty.zip(first) {
            None => Instr::Switch { src, cases, default, fallback },
            Some((ty, first)) => {
                let count = self.numbering.module.source.data_type(ty).ctors.len() as u32;
                Instr::Match { src, first, count, cases, default, fallback }
            }
        };
    }
}
