//! Blocks of statements, `if`, `use` and local functions.
//!
//! ```text
//! if n:
//!   y = 1
//! else:                    let y = if n { 1 } else { 2 }
//!   y = 2                  let y = (* y 3)
//! y *= 3                   y
//! return y
//! ```
//!
//! A block's value is what its last statement returns or assigns. The branches of a statement must all return, or all
//! assign the same pattern, which is then bound for the statements that follow.

use bend_syntax::Span;
use bend_syntax::ast::{Block, Expr, Function, InPlaceOp, Name, Pattern, PatternKind, Stmt, StmtKind};

use super::ending::{Ending, Target};
use super::logic::choose;
use super::scope::Local;
use super::{Lowerer, MAX_COPIED_SIZE};
use crate::annotations;
use crate::core::Term;
use crate::problem::Problem;

/// Each `elif`, `<-` and `open` makes the rest of its function one level deeper, and every later pass recurses on that.
const MAX_DEPTH: usize = 50_000;

impl<'a> Lowerer<'a> {
    /// A function's body, or a block in an expression.
    pub(super) fn returning_block(&mut self, block: &'a Block) -> Term {
        let mut ending = Ending::Unknown;
        let term = self.branch(block, &mut ending);
        if let Ending::Assigns(span, _) = ending {
            self.report.add(span, Problem::MissingReturn);
        }
        term
    }

    /// One of the blocks of a statement, which must end as the others do.
    pub(super) fn branch(&mut self, block: &'a Block, ending: &mut Ending<'a>) -> Term {
        self.scoped(|this| this.statements(&block.stmts, ending))
    }

    fn statements(&mut self, mut stmts: &'a [Stmt], ending: &mut Ending<'a>) -> Term {
        if self.depth > MAX_DEPTH {
            return self.refuse_depth(ending);
        }
        loop {
            let (stmt, rest) = stmts.split_first().expect("a block has a statement");
            if let StmtKind::Open { ty, var } = &stmt.kind
                && !rest.is_empty()
            {
                let opened = self.open(stmt.span, ty, var, |this| this.statements(rest, ending));
                return opened.unwrap_or_else(|problem| {
                    // The rest is skipped, as each field in it would be unbound.
                    *ending = Ending::Faulty(ending.target());
                    self.fail(ty.span, problem)
                });
            }
            let mut own = Ending::Unknown;
            let value = self.statement(stmt, &mut own);
            if rest.is_empty() {
                if let Ending::Unknown = own {
                    self.report.add(stmt.span, Problem::MissingReturn);
                }
                self.agree(ending, own);
                return value;
            }
            let target = match own {
                Ending::Unknown => None,
                Ending::Assigns(_, target) => Some(target),
                Ending::Faulty(target) => target,
                Ending::Returns(span) => {
                    self.report.add(span, Problem::EarlyReturn { next: rest[0].span });
                    None
                }
            };
            match target {
                None => {}
                Some(Target::Name(name)) => {
                    let var = self.assign_name(name, value);
                    let is_field = name
                        .split_once('.')
                        .is_some_and(|(owner, field)| self.scope.get(owner).is_some() && self.globals.is_field(field));
                    if is_field || matches!(stmt.kind, StmtKind::InPlace(..) | StmtKind::SetItem { .. }) {
                        self.updates.push((var, stmt.span));
                    }
                }
                Some(Target::Pattern(pattern)) => self.assign(pattern, value),
                Some(Target::Asked(pattern)) => return self.ask(pattern, value, |this| this.statements(rest, ending)),
            }
            stmts = rest;
        }
    }

    fn refuse_depth(&mut self, ending: &mut Ending<'a>) -> Term {
        *ending = Ending::Faulty(ending.target());
        self.fail(self.root.span, Problem::TooDeep { limit: MAX_DEPTH })
    }

    /// The statement's value. One that has none leaves `ending` unknown.
    fn statement(&mut self, stmt: &'a Stmt, ending: &mut Ending<'a>) -> Term {
        let span = stmt.span;
        let (value, target) = match &stmt.kind {
            StmtKind::Assign(Pattern { kind: PatternKind::Var(name), .. }, value) => {
                (self.expr(value), Target::Name(name))
            }
            StmtKind::Assign(pattern, value) => (self.expr(value), Target::Pattern(pattern)),
            StmtKind::Ask(pattern, action) => (self.expr(action), Target::Asked(pattern)),
            StmtKind::InPlace(name, op, value) => (self.in_place(span, name, *op, value), Target::Name(&name.text)),
            StmtKind::SetItem { name, keys, op, value } => {
                (self.set_item(span, name, keys, *op, value), Target::Name(&name.text))
            }
            StmtKind::Return(value) => {
                *ending = Ending::Returns(span);
                return self.expr(value);
            }
            StmtKind::If(arms, otherwise) => return self.if_chain(span, arms, otherwise, ending),
            StmtKind::Switch(switch) => return self.switch(span, switch, ending),
            StmtKind::Match(matching) => return self.match_statement(span, matching, ending),
            StmtKind::Fold(fold) => return self.fold(span, fold, ending),
            StmtKind::Bend(bend) => return self.bend(span, bend, ending),
            StmtKind::With(monad, block) => return self.with_block(monad, block, ending),
            StmtKind::Use(name, value) => {
                self.use_statement(name, value);
                return Term::era(span);
            }
            StmtKind::Def(function) => {
                self.local_function(function);
                return Term::era(span);
            }
            StmtKind::Open { .. } => return Term::era(span),
        };
        *ending = Ending::Assigns(span, target);
        value
    }

    fn in_place(&mut self, span: Span, name: &'a Name, op: InPlaceOp, value: &'a Expr) -> Term {
        let (old, value) = (self.name(&name.text, name.span), self.expr(value));
        match op {
            InPlaceOp::Op(operator) => Term::operation(span, operator, old, value),
            InPlaceOp::Map => value.apply(span, vec![old]),
        }
    }

    fn if_chain(
        &mut self,
        span: Span,
        arms: &'a [(Expr, Block)],
        otherwise: &'a Block,
        ending: &mut Ending<'a>,
    ) -> Term {
        if self.depth > MAX_DEPTH {
            return self.refuse_depth(ending);
        }
        let Some(((condition, then), elifs)) = arms.split_first() else { return self.branch(otherwise, ending) };
        let test = self.expr(condition);
        let then = self.branch(then, ending);
        let otherwise = self.scoped(|this| this.if_chain(span, elifs, otherwise, ending));
        choose(span, (condition, test), then, otherwise)
    }

    /// Each mention is a copy of the value, or of a call of it: a chain of large copies would double at every link.
    fn use_statement(&mut self, name: &'a Name, value: &'a Expr) {
        let mut value = self.enclosed(value);
        // An unscoped variable cannot move to another definition, so that is a last resort.
        let limit = if value.has_unscoped() { 50 * MAX_COPIED_SIZE } else { MAX_COPIED_SIZE / 4 };
        if value.size() > limit {
            let id = self.reserve("use", value.span);
            self.reusable.insert(id);
            value = self.define(id, value);
        }
        self.scope.bind(&name.text, Local::Inline(self.inlined.len()));
        self.inlined.push(value);
    }

    fn local_function(&mut self, function: &'a Function) {
        let id = self.reserve(&function.name.text, function.name.span);
        self.reusable.insert(id);
        if let Some(written) = &function.signature {
            self.generated_mut(id).signature = annotations::resolve(written, self.module, self.globals, self.report);
        }
        self.scope.bind(&function.name.text, Local::Function(id, function));
        let term = self.function(function);
        self.define(id, term);
    }
}
