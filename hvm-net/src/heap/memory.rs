//! The system's side of the heap: a range of addresses, which only takes memory as it is used.

pub use system::Memory;

#[cfg(not(windows))]
mod system {
    use std::ops::Range;

    use memmap2::{MmapOptions, MmapRaw};

    /// Page-aligned and zeroed. A page gets its memory when it is first touched.
    pub struct Memory(MmapRaw);

    impl Memory {
        pub fn reserve(bytes: usize) -> Option<Memory> {
            let memory = MmapRaw::from(MmapOptions::new().len(bytes).no_reserve_swap().map_anon().ok()?);
            #[cfg(target_os = "linux")]
            {
                // Only a hint. The first 2 MiB go without, as a small program would pay for clearing them.
                let _ = memory.advise_range(memmap2::Advice::HugePage, 2 << 20, bytes - (2 << 20));
            }
            Some(Memory(memory))
        }

        #[inline]
        pub fn bytes(&self) -> (*mut u8, usize) {
            (self.0.as_mut_ptr(), self.0.len())
        }

        /// Makes the first so many bytes usable, and says whether the system had room.
        pub fn commit(&self, _bytes: usize) -> bool {
            true
        }

        /// Hints that these pages need no memory until they are next written.
        ///
        /// # Safety
        /// Nothing may read them before then.
        pub unsafe fn give_back(&self, bytes: Range<usize>) {
            #[cfg(unix)]
            // SAFETY: passed on to the caller.
            let _ =
                unsafe { self.0.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, bytes.start, bytes.len()) };
            #[cfg(not(unix))]
            let _ = bytes;
        }
    }
}

/// Windows counts all that is committed against the machine's memory, touched or not.
#[cfg(windows)]
mod system {
    use std::ffi::c_void;
    use std::ops::Range;
    use std::ptr::{NonNull, null_mut};
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::{Acquire, Release};

    const MEM_COMMIT: u32 = 0x1000;
    const MEM_RESERVE: u32 = 0x2000;
    const MEM_RELEASE: u32 = 0x8000;
    const MEM_RESET: u32 = 0x8_0000;
    const PAGE_READWRITE: u32 = 4;
    /// How much is committed at a time.
    const STEP_BYTES: usize = 4 << 20;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn VirtualAlloc(address: *mut c_void, size: usize, action: u32, protection: u32) -> *mut c_void;
        fn VirtualFree(address: *mut c_void, size: usize, action: u32) -> i32;
    }

    pub struct Memory {
        start: NonNull<u8>,
        length: usize,
        committed: AtomicUsize,
    }

    // SAFETY: it owns its range, and the calls on it may come from any thread.
    unsafe impl Send for Memory {}
    // SAFETY: as above.
    unsafe impl Sync for Memory {}

    impl Memory {
        pub fn reserve(bytes: usize) -> Option<Memory> {
            // SAFETY: the system chooses addresses that are not in use.
            let start = NonNull::new(unsafe { VirtualAlloc(null_mut(), bytes, MEM_RESERVE, PAGE_READWRITE) })?;
            Some(Memory { start: start.cast(), length: bytes, committed: AtomicUsize::new(0) })
        }

        #[inline]
        pub fn bytes(&self) -> (*mut u8, usize) {
            (self.start.as_ptr(), self.length)
        }

        pub fn commit(&self, bytes: usize) -> bool {
            let (from, to) = (self.committed.load(Acquire), bytes.next_multiple_of(STEP_BYTES).min(self.length));
            // SAFETY: to commit a page that another thread has just committed leaves it as it is.
            let has_room = to <= from || unsafe { self.change(from..to, MEM_COMMIT) };
            if has_room {
                self.committed.fetch_max(to, Release);
            }
            has_room
        }

        /// # Safety
        /// Nothing may read these pages before they are next written.
        pub unsafe fn give_back(&self, bytes: Range<usize>) {
            // SAFETY: passed on to the caller.
            unsafe { self.change(bytes, MEM_RESET) };
        }

        /// # Safety
        /// The action must spoil no content that is still to be read.
        unsafe fn change(&self, bytes: Range<usize>, action: u32) -> bool {
            assert!(bytes.end <= self.length);
            let start = self.start.as_ptr().wrapping_add(bytes.start);
            // SAFETY: the range is within the reservation, and the rest is passed on to the caller.
            !unsafe { VirtualAlloc(start.cast(), bytes.len(), action, PAGE_READWRITE) }.is_null()
        }
    }

    impl Drop for Memory {
        fn drop(&mut self) {
            // SAFETY: this is the start of a reservation, which nothing borrows any more.
            unsafe { VirtualFree(self.start.as_ptr().cast(), 0, MEM_RELEASE) };
        }
    }
}
