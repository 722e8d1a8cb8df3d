//! Wide numbers in their boxes, and arithmetic on numbers of any types.

use super::{Driver, Worker};
use crate::fault::Fault;
use crate::node::{Shape, wide};
use crate::num::{Arithmetic, Scalar, ScalarType};
use crate::port::Port;

impl<D: Driver> Worker<D> {
    /// Looks at a number of any type.
    #[inline]
    pub fn scalar(&self, port: Port) -> Option<Scalar> {
        if !port.is_node() {
            return port.as_num().map(Scalar::from);
        }
        let ty = self.shape(port)?.as_wide()?;
        Some(self.read_scalar(port.address() + wide::bits_at(ty), ty))
    }

    #[inline]
    pub fn of_scalar(&mut self, scalar: Scalar) -> Port {
        if let Some(num) = scalar.narrow() {
            return Port::num(num);
        }
        let address = self.allocate(wide::class(scalar.ty));
        self.heap.write(address, Shape::wide(scalar.ty).0);
        self.write_scalar(address + wide::bits_at(scalar.ty), scalar);
        Port::node(address)
    }

    #[inline]
    pub(super) fn read_scalar(&self, address: u32, ty: ScalarType) -> Scalar {
        let high = if ty.words() == 2 { self.heap.read(address + 1) } else { 0 };
        Scalar { ty, bits: u64::from(high) << 32 | u64::from(self.heap.read(address)) }
    }

    #[inline]
    pub(super) fn write_scalar(&self, address: u32, scalar: Scalar) {
        (0..scalar.ty.words()).for_each(|index| self.heap.write(address + index, (scalar.bits >> (32 * index)) as u32));
    }

    pub(super) fn calculate(&mut self, arithmetic: Arithmetic, [a, b]: [Scalar; 2], site: u32) -> Result<Port, Fault> {
        let result = arithmetic.apply(a, b).map_err(|misuse| Fault::Misuse { site, misuse })?;
        Ok(self.of_scalar(result.ok_or(Fault::DivisionByZero { site })?))
    }
}
