//! The prelude's functions that the compiler knows by name.

use bend_desugar::core::{Body, Def, DefId, Global, Term, TermKind};
use hvm_net::node::Shape;
use hvm_net::num::ScalarType;
use hvm_net::port::Port;
use hvm_net::rules::Builtin;
use hvm_net::text::{Numeral, Tree};

use super::super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt};
use super::super::module::Hint;
use super::{Lowering, lambdas};

/// These are lowered in the place of each call, so that a fault in them names the caller's line.
const IN_PLACE: [&str; 7] =
    ["Array/get", "Array/set", "Array/update", "Array/length", "Array/push", "Dict/at", "Dict/map"];

/// The one instruction that a definition stands for: a builtin, or a conversion.
pub fn action(def: &Def, site: u32) -> Option<Action> {
    if let Some(to) = def.prelude_name().and_then(ScalarType::named).or_else(|| cast_in(&def.body)) {
        return Some(Action::Cast { to, site });
    }
    let name = def.prelude_name()?.strip_prefix("Internal/")?;
    Builtin::ALL.into_iter().find(|builtin| builtin.name() == name).map(|builtin| Action::Builtin { builtin, site })
}

/// The type that a net of the form `($([f24] x) x)` casts to.
fn cast_in(body: &Body) -> Option<ScalarType> {
    let Body::Hvm { net, .. } = body else { return None };
    let Tree::Con(argument, result) = &net.root else { return None };
    let Tree::Opr { left, right, .. } = &**argument else { return None };
    match (&**left, &**result) {
        (Tree::Num(Numeral::Cast(ty)), Tree::Var(_)) if right == result && net.redexes.is_empty() => Some((*ty).into()),
        _ => None,
    }
}

fn is_number(term: &Term) -> bool {
    matches!(term.kind, TermKind::Num(_))
}

impl Lowering<'_, '_> {
    pub(super) fn prelude_function(&mut self, name: &str) -> FnId {
        let def = self.module.source.prelude_def(name).expect("the prelude defines what the compiler names");
        self.function(Global::Def(def))
    }

    pub(super) fn add_hint(&mut self, def: DefId, id: FnId) {
        self.module.functions[id.index()].hint = match self.module.source.def(def).prelude_name() {
            Some("Internal/fill") => {
                let halves = self.prelude_function("Internal/fill/halves");
                self.module.parallel_variants.insert(id, halves);
                Some(Hint::Range)
            }
            Some("Internal/reallocate") => Some(Hint::Rare),
            _ => None,
        };
    }

    /// Lowers a call with just its function's arguments as an instruction, or as the function's body.
    pub(super) fn call_in_place(
        &mut self,
        def: DefId,
        function: &Term,
        args: &[Term],
        out: &mut Vec<Stmt>,
    ) -> Option<End> {
        let def = self.module.source.def(def);
        let (name, (binders, body)) = (def.prelude_name()?, lambdas(def.term()?));
        if name == "Array/from_list"
            && matches!(args, [Term { kind: TermKind::List(items), .. }] if items.iter().all(is_number))
        {
            return Some(self.constant_array(&args[0]));
        }
        if binders.len() != args.len() || !IN_PLACE.contains(&name) && action(def, 0).is_none() {
            return None;
        }
        let whole = args.last().map_or(function.span, |last| function.span.to(last.span));
        let site = self.caller.unwrap_or_else(|| self.module.site(self.def, whole));
        let values = self.arguments(args, out);
        if let Some(action) = action(def, site) {
            return Some(End::Return(vec![self.module.emit(action, values, out)]));
        }
        let outer = (std::mem::take(&mut self.scope), self.caller.replace(site));
        binders.into_iter().zip(values).for_each(|(binder, value)| self.bind(binder, value, out));
        let result = self.value(body, out);
        (self.scope, self.caller) = outer;
        Some(End::Return(vec![result]))
    }

    /// Makes a constant of a literal table, so that it is built only once.
    fn constant_array(&mut self, list: &Term) -> End {
        let mut stmts = Vec::new();
        let (items, from_list) = (self.value(list, &mut stmts), self.prelude_function("Array/from_list"));
        let body = Block::new(stmts, End::Tail(Callee::Function(from_list), vec![items]));
        End::Tail(Callee::Function(self.lift("array", list, &[], body).0), Vec::new())
    }

    /// Writes `Internal/name`, if it is used. That must come last, when every constructor has its shape.
    pub(super) fn define_ctor_names(&mut self) {
        let used =
            self.module.source.prelude_def("Internal/name").and_then(|def| self.functions.get(&Global::Def(def)));
        let Some(&id) = used else { return };
        let (source, mut arms) = (self.module.source, Vec::new());
        let labels = (0..).map(|index| Label::Case(Shape::ctor(index).0));
        let names = self.module.ctors.clone().into_iter().map(|ctor| source.ctor(ctor).name.as_str());
        for (label, name) in labels.zip(names).chain([(Label::Default, "")]) {
            let (letters, mut stmts) = (name.chars().collect::<Vec<_>>(), Vec::new());
            let letter = |_: &mut Self, &letter: &char, _: &mut Vec<Stmt>| Atom::Const(Port::u24(letter.into()));
            let text = self.sequence(source.builtins.string, &letters, &mut stmts, letter);
            arms.push(Arm { label, fields: Vec::new(), body: Block::new(stmts, End::Return(vec![text])) });
        }
        let switch = Branch { scrutinee: self.module.function(id).params[0], ty: None, site: 0, arms };
        self.module.define(id, Block::new(Vec::new(), End::Branch(Box::new(switch))));
    }
}
