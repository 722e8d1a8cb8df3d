//! Wide numbers: their literals, conversions and operators, and the ways in which types mix.

use hvm_net::num::ScalarType::{self, *};
use rand::Rng;

use super::Generator;
use super::types::Ty;

impl Generator {
    pub(super) fn wide_type(&mut self) -> ScalarType {
        self.pick(&[U32, I32, F32, U64, I64, F64])
    }

    pub(super) fn type_where(&mut self, suits: impl Fn(ScalarType) -> bool) -> ScalarType {
        self.pick(&ScalarType::ALL.into_iter().filter(|&ty| suits(ty)).collect::<Vec<_>>())
    }

    /// A literal with no suffix that fits the type, and often does not fit in 24 bits.
    pub(super) fn digits(&mut self, ty: ScalarType) -> String {
        if ty.is_float() {
            let fraction = format!("{}{}.{}", self.pick(&["", "-"]), self.below(50), self.rng.random::<u32>());
            let edge = self.pick(&["0.0", "-0.0", "0.1", "16777217", "2.5e9", "-1e-3", "4294967296.0", "-1e19", "3"]);
            return if self.chance(0.3) { edge.to_owned() } else { fraction };
        }
        let (least, greatest) = ty.range();
        let value = match self.below(4) {
            0 => self.pick(&[least, greatest, greatest / 2 + 1, 1 << 24, 0xFFFF_FFFF, 1 << 32, -1, 31, 32, 64]),
            1 => self.rng.random_range(least..=greatest),
            _ => i128::from(self.below(20)) - 6,
        };
        value.clamp(least, greatest).to_string()
    }

    pub(super) fn wide_arithmetic(&mut self, ty: ScalarType, depth: u32) -> String {
        let own = Ty::of(ty);
        match self.below(12) {
            0 | 1 => self.conversion(ty, depth),
            2 => {
                let functions =
                    if ty.is_float() { &["abs", "negate", "floor", "round"][..] } else { &["abs", "negate"] };
                format!("(Math/{} {})", self.pick(functions), self.term(&own, depth))
            }
            3 => format!("(Math/{} {})", self.pick(&["min", "max"]), self.terms(&[own.clone(), own], depth).join(" ")),
            4 if ty == F64 => format!("(Math/sqrt {})", self.term(&own, depth)),
            4 | 5 if ty.is_float() => self.mixing("/", ty, depth),
            4 => {
                let (op, name, partner) = (self.pick(&["/", "%"]), self.name("d"), self.partner(ty));
                let [divisor, dividend, otherwise] = [&Ty::of(partner), &own, &own].map(|ty| self.term(ty, depth));
                format!(
                    "(let {name} = (same {divisor}); if {name} {{ ({op} {dividend} {name}) }} else {{ {otherwise} }})"
                )
            }
            5 => {
                format!("({} {} {})", self.pick(&["/", "%"]), self.term(&own, depth), self.pick(&[2, 7, 1_000_000_007]))
            }
            6 if !ty.is_float() => {
                let count = Ty::of(self.type_where(|ty| !ty.is_float()));
                let count = if self.chance(0.5) { self.below(70).to_string() } else { self.hidden(&count, depth) };
                format!("({} {} {count})", self.pick(&["<<", ">>"]), self.term(&own, depth))
            }
            7 if !ty.is_float() => format!("(** {} {})", self.term(&own, depth), self.term(&Ty::Counter(70), depth)),
            8 if !ty.is_float() => {
                let op = self.pick(&["&", "|", "^"]);
                self.mixing(op, ty, depth)
            }
            _ => {
                let op = self.pick(&["+", "+", "-", "*"]);
                self.mixing(op, ty, depth)
            }
        }
    }

    pub(super) fn conversion(&mut self, to: ScalarType, depth: u32) -> String {
        let from = if self.chance(0.5) { self.number_type() } else { Ty::of(self.type_where(|_| true)) };
        format!("({} {})", to.name(), self.hidden(&from, depth))
    }

    /// An operation whose operands are brought to this type.
    pub(super) fn mixing(&mut self, op: &str, ty: ScalarType, depth: u32) -> String {
        // A narrower float makes a float of an integer that is as wide.
        let widens = ty.is_float() && self.chance(0.15);
        let first = if widens { self.type_where(|it| it.width() == ty.width()) } else { ty };
        let second = if widens { self.type_where(|it| it.is_float() && it <= ty) } else { self.partner(ty) };
        let first = self.term(&Ty::of(first), depth);
        let second = if !widens && self.chance(0.3) { self.digits(ty) } else { self.hidden(&Ty::of(second), depth) };
        if self.chance(0.5) { format!("({op} {first} {second})") } else { format!("({op} {second} {first})") }
    }

    /// A type that gives way to this one, or else this one.
    fn partner(&mut self, ty: ScalarType) -> ScalarType {
        let gives_way =
            |it: ScalarType| if ty.is_float() { it <= ty } else { !it.is_float() && it.width() < ty.width() };
        if self.chance(0.5) { ty } else { self.type_where(gives_way) }
    }

    /// A term that is no bare literal, which would take the type of what it meets.
    pub(super) fn hidden(&mut self, ty: &Ty, depth: u32) -> String {
        let term = self.term(ty, depth);
        if let Ty::Wide(_) = ty { term } else { format!("(same {term})") }
    }
}
