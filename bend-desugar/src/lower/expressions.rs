//! Expressions, names, and the patterns of lambdas and assignments.
//!
//! ```text
//! lambda (a, (b, c)): ![!a, !b]
//!
//! λpair let (a, pair2) = pair; let (b, c) = pair2; (Tree/Node (Tree/Leaf a) (Tree/Leaf b))
//! ```

use bend_syntax::Span;
use bend_syntax::ast::{self, Expr, ExprKind, PatternKind};

use super::logic::choose;
use super::scope::Local;
use super::{Lowerer, mention};
use crate::core::{Binder, Binding, Pattern, Term, TermKind, VarId};
use crate::problem::Problem;

impl<'a> Lowerer<'a> {
    /// May add lets to the innermost scope. For an expression that is not always evaluated, use [`Self::enclosed`].
    pub(super) fn expr(&mut self, expr: &'a Expr) -> Term {
        let span = expr.span;
        let kind = match &expr.kind {
            ExprKind::Unscoped(name) => TermKind::Unscoped(self.unscoped_var(name)),
            ExprKind::Era => TermKind::Era,
            ExprKind::Num(num) => TermKind::Num(*num),
            ExprKind::Str(text) => TermKind::Str(text.clone()),
            ExprKind::Nat(count) => TermKind::Nat(*count),
            ExprKind::List(items) => {
                self.check_literal_of("List/Cons");
                TermKind::List(self.exprs(items))
            }
            ExprKind::Tuple(items) => TermKind::Tuple(self.exprs(items)),
            ExprKind::Sup(items) => TermKind::Sup(self.exprs(items)),
            ExprKind::Op(op, left, right) => return Term::operation(span, *op, self.expr(left), self.expr(right)),
            ExprKind::Negate(value) => {
                let value = self.expr(value);
                return self.builtin("Math/negate", span, vec![value]);
            }
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => return self.truth(expr),
            ExprKind::Conditional { then, condition, otherwise } => {
                let test = self.expr(condition);
                return choose(span, (condition, test), self.enclosed(then), self.enclosed(otherwise));
            }
            ExprKind::Field(owner, path) => {
                let owner = self.expr(owner);
                return self.read_fields(owner, &path.text, path.span);
            }
            ExprKind::Var(name) => return self.name(name, span),
            ExprKind::Lambda(params, body) => return self.lambda(span, params, |this| this.expr(body)),
            ExprKind::Call { callee, args, named } if named.is_empty() => {
                return self.expr(callee).apply(span, self.exprs(args));
            }
            ExprKind::Call { callee, args, named } => return self.named_call(span, callee, args, named),
            ExprKind::Construct(ctor, fields) => return self.call_by_names(span, &ctor.text, ctor.span, &[], fields),
            ExprKind::TreeNode(left, right) => return self.tree("Tree/Node", span, &[left, right]),
            ExprKind::TreeLeaf(value) => return self.tree("Tree/Leaf", span, &[value]),
            ExprKind::Map(entries) => return self.map_literal(span, entries),
            ExprKind::Array(items) => return self.array_literal(span, items),
            ExprKind::Index(container, key) => return self.get_item(span, container, key),
            ExprKind::Comprehension(comprehension) => return self.comprehension(span, comprehension),
            ExprKind::Block(block) => return self.returning_block(block),
        };
        Term::new(span, kind)
    }

    pub(super) fn exprs(&mut self, exprs: &'a [Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    /// An expression with the lets that it needs around it.
    pub(super) fn enclosed(&mut self, expr: &'a Expr) -> Term {
        self.scoped(|this| this.expr(expr))
    }

    fn tree(&mut self, ctor: &str, span: Span, fields: &[&'a Expr]) -> Term {
        let fields = fields.iter().map(|field| self.expr(field)).collect();
        self.check_literal_of(ctor);
        self.builtin(ctor, span, fields)
    }

    /// A literal builds the prelude's constructor. The file's own of that name can match it only with the same layout.
    fn check_literal_of(&mut self, name: &str) {
        let globals = self.globals;
        let Some(own) = globals.find_ctor(self.module, name).map(|ctor| globals.ctor(ctor)) else { return };
        let builtin = globals.ctor(globals.builtin_ctor(name));
        if (own.tag, own.fields.len()) != (builtin.tag, builtin.fields.len()) {
            self.report.add(own.span, Problem::HiddenLiteral { ctor: name.to_owned() });
        }
    }

    pub(super) fn name(&mut self, name: &'a str, span: Span) -> Term {
        match self.scope.get(name) {
            Some(Local::Var(var)) => {
                self.vars[var.index()].used = true;
                Term::var(span, var)
            }
            Some(Local::Inline(index)) => self.inlined[index].clone(),
            Some(Local::Function(def, _) | Local::Fork(def)) => Term::new(span, TermKind::Def(def)),
            Some(Local::Wrap(monad)) => self.monad_function(monad, "wrap", span),
            None => self.global(name, span),
        }
    }

    fn global(&mut self, name: &'a str, span: Span) -> Term {
        if let Some(global) = self.globals.find_value(self.module, name) {
            return mention(global, span);
        }
        if let Some(tag) = self.globals.find_tag(self.module, name) {
            return Term::whole(span, tag);
        }
        if let Some(field) = self.field_of_variable(name, span) {
            return field;
        }
        if self.unbound.insert(name) {
            let guess = self.guess_value(name);
            self.report.add(span, Problem::Unbound { name: name.to_owned(), guess });
        }
        Term::era(span)
    }

    fn unscoped_var(&mut self, name: &'a str) -> VarId {
        self.has_unscoped = true;
        let var = self.unscoped.get(name).copied().unwrap_or_else(|| self.fresh(name));
        self.unscoped.insert(name, var);
        var
    }

    /// All the lambdas come first, and then the lets that take their patterns apart.
    pub(super) fn lambda(
        &mut self,
        span: Span,
        params: &'a [ast::Pattern],
        body: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let mut binders = Vec::new();
        let body = self.scoped(|this| {
            binders = this.binders(params);
            body(this)
        });
        body.under_lambdas(span, binders.into_iter())
    }

    /// `let pattern = value`, for the rest of the scope.
    pub(super) fn assign(&mut self, pattern: &'a ast::Pattern, value: Term) {
        // The lets for the inner patterns are made first, but come after this one.
        let at = self.lets.len();
        let pattern = match &pattern.kind {
            PatternKind::Tuple(parts) => Pattern::Tuple(self.binders(parts)),
            PatternKind::Sup(parts) => Pattern::Dup(self.binders(parts)),
            _ => Pattern::One(self.binder(pattern)),
        };
        self.lets.insert(at, Binding { pattern, value });
    }

    /// `let name = value`, for the rest of the scope.
    pub(super) fn assign_name(&mut self, name: &'a str, value: Term) -> VarId {
        let var = self.declare(name);
        self.lets.push(Binding::var(var, value));
        var
    }

    fn binders(&mut self, patterns: &'a [ast::Pattern]) -> Vec<Binder> {
        patterns.iter().map(|pattern| self.binder(pattern)).collect()
    }

    /// A pattern with parts becomes a fresh variable, and a let that takes it apart.
    fn binder(&mut self, pattern: &'a ast::Pattern) -> Binder {
        match &pattern.kind {
            PatternKind::Var(name) => Binder::Var(self.declare(name)),
            PatternKind::Unscoped(name) => Binder::Unscoped(self.unscoped_var(name)),
            PatternKind::Tuple(_) | PatternKind::Sup(_) => {
                let whole = self.fresh("pair");
                self.assign(pattern, Term::var(pattern.span, whole));
                Binder::Var(whole)
            }
            // `*`. The parser keeps the other patterns to equations.
            _ => Binder::Erased,
        }
    }
}
