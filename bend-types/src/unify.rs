//! Making two types equal, where `Any` equals everything.

use std::rc::Rc;

use crate::store::{Store, Ty, Var};

/// The innermost parts of two types that could not be made equal.
#[derive(Clone, Copy, Debug)]
pub struct Clash {
    pub expected: Ty,
    pub found: Ty,
    /// One of them is a variable that occurs in the other.
    pub infinite: bool,
}

impl Store {
    pub fn unify(&mut self, expected: Ty, found: Ty) -> Result<(), Clash> {
        let (expected, found) = (self.resolve(expected), self.resolve(found));
        let clash = Clash { expected, found, infinite: false };
        match (expected, found) {
            _ if expected == found => Ok(()),
            (Ty::Any, other) | (other, Ty::Any) => {
                self.untype(other);
                Ok(())
            }
            (Ty::Var(a), Ty::Var(b)) if self.may_become(a, b) || self.may_become(b, a) => {
                self.merge(a, b);
                Ok(())
            }
            (Ty::Var(_), Ty::Var(_)) => Err(clash),
            (Ty::Var(var), ty) | (ty, Ty::Var(var)) => self.bind(var, ty, clash),
            (Ty::Node(a), Ty::Node(b)) => {
                let (a, b) = (self.node(a), self.node(b));
                if a.head != b.head || a.args.len() != b.args.len() {
                    return Err(clash);
                }
                a.args.iter().zip(b.args.iter()).try_for_each(|(&a, &b)| self.unify(a, b))
            }
            _ => Err(clash),
        }
    }

    /// The type of a value that comes from either of two arms. Where one is untyped, the other says what it is.
    pub fn join(&mut self, earlier: Ty, later: Ty) -> Result<Ty, Clash> {
        match (self.resolve(earlier), self.resolve(later)) {
            (Ty::Any, _) => return Ok(later),
            (_, Ty::Any) => return Ok(earlier),
            (Ty::Node(a), Ty::Node(b)) if a != b => {
                let (a, b) = (self.node(a), self.node(b));
                if a.head == b.head && a.args.len() == b.args.len() {
                    let args = a.args.iter().zip(b.args.iter()).map(|(&a, &b)| self.join(a, b));
                    let args = args.collect::<Result<Rc<[Ty]>, Clash>>()?;
                    return Ok(if args == a.args { earlier } else { self.compound(a.head, args) });
                }
            }
            _ => {}
        }
        self.unify(earlier, later).map(|()| earlier)
    }

    fn may_become(&mut self, var: Var, other: Var) -> bool {
        let (var, other) = (self.unknown(var), self.unknown(other));
        var.rigid.is_none()
            && match (var.numbers, other.numbers) {
                (None, _) => true,
                (Some(own), its) if other.rigid.is_some() => its.is_some_and(|its| its.is_within(own)),
                (Some(own), its) => its.is_none_or(|its| !own.and(its).is_empty()),
            }
    }

    fn bind(&mut self, var: Var, ty: Ty, clash: Clash) -> Result<(), Clash> {
        let unknown = self.unknown(var);
        if unknown.rigid.is_some()
            || unknown.numbers.is_some_and(|numbers| !matches!(ty, Ty::Num(ty) if numbers.has(ty)))
        {
            return Err(clash);
        }
        if !self.lower(ty, var, unknown.level) {
            return Err(Clash { infinite: true, ..clash });
        }
        self.solve(var, ty);
        Ok(())
    }
}
