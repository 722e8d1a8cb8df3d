//! Moves files in and out of arrays of bytes, a piece at a time, so that no file is held twice.

use bend_compile::flat::Array;
use hvm_net::array::Layout;
use hvm_net::port::Port;

use super::files::Extent;
use super::{Failure, World};
use crate::transfer::Transfer;

/// A multiple of 4, so that each piece starts at a word.
const PIECE_BYTES: u32 = 1 << 20;

impl World {
    /// All the bytes that are left.
    pub(super) fn read_array(&mut self, net: &mut Transfer, fd: u32) -> Result<Port, Failure> {
        let Some(expected) = self.files.bytes_left(fd) else { return self.read_stream(net, fd) };
        let mut array = net.new_array(Layout::Bytes, usize::try_from(expected).unwrap_or(usize::MAX))?;
        let mut filled = 0;
        while filled < array.length {
            let wanted = PIECE_BYTES.min(array.length - filled);
            let piece = self.read(net, fd, Extent::Bytes(wanted), u64::MAX);
            let piece = piece.inspect_err(|_| net.host.discard(array.port))?;
            array.write_bytes(&mut net.host, filled, &piece);
            filled += piece.len() as u32;
            if piece.len() < wanted as usize {
                array.truncate(&mut net.host, filled);
            }
        }
        Ok(array.port)
    }

    /// Only its end shows how long a pipe is, so its pieces are gathered first.
    fn read_stream(&mut self, net: &mut Transfer, fd: u32) -> Result<Port, Failure> {
        let (mut pieces, mut length) = (Vec::new(), 0);
        while length == pieces.len() * PIECE_BYTES as usize {
            let piece = self.read(net, fd, Extent::Bytes(PIECE_BYTES), net.memory_bytes - length as u64)?;
            length += piece.len();
            pieces.push(piece);
        }
        let array = net.new_array(Layout::Bytes, length)?;
        // Freed from the last, their memory goes back to the system as fast as the array takes it.
        for (index, piece) in pieces.into_iter().enumerate().rev() {
            array.write_bytes(&mut net.host, index as u32 * PIECE_BYTES, &piece);
        }
        Ok(array.port)
    }

    /// The low byte of each item, which must be a number.
    pub(super) fn write_array(&mut self, net: &mut Transfer, fd: u32, array: Array) -> Result<(), Failure> {
        net.host.discard(array.port);
        let mut piece = Vec::new();
        for start in (0..array.length.max(1)).step_by(PIECE_BYTES as usize) {
            piece.clear();
            let items = start..array.length.min(start.saturating_add(PIECE_BYTES));
            array.read_numbers(&mut net.host, items, |bits| piece.push(bits as u8))?;
            self.write(fd, &piece)?;
        }
        Ok(())
    }
}
