//! How much memory a run may use, so that it stops with an error before the system has to stop it.

use std::fs;
use std::path::Path;

/// Assumed where the system does not say.
const FALLBACK_BYTES: u64 = 4 << 30;

/// A group that looks full may still hold caches that are not counted as such, so a small run is always let try.
const FLOOR_BYTES: u64 = 64 << 20;

/// What the machine and this process's control groups can still give.
pub fn available() -> u64 {
    let machine = fs::read_to_string("/proc/meminfo").ok().and_then(|text| figure(&text, "MemAvailable:"));
    let machine = machine.map(|kibibytes| kibibytes << 10).or_else(free_by_system).unwrap_or(FALLBACK_BYTES);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    room_in_groups(Path::new("/sys/fs/cgroup"), &groups).map_or(machine, |room| room.min(machine)).max(FLOOR_BYTES)
}

/// The names by which a control group tells of its memory.
struct GroupFiles {
    /// Past `memory.high` a process is not killed, but is slowed to a crawl.
    limits: &'static [&'static str],
    usage: &'static str,
    /// The lines of `memory.stat` for what the kernel gives up before it kills.
    caches: &'static [&'static str],
}

const VERSION_1: GroupFiles = GroupFiles {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    caches: &["total_inactive_file", "total_active_file"],
};
const VERSION_2: GroupFiles = GroupFiles {
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    caches: &["inactive_file", "active_file", "slab_reclaimable"],
};

/// The least room under the limit of any control group that the process is in, or of any ancestor of one.
fn room_in_groups(mount: &Path, memberships: &str) -> Option<u64> {
    let room_in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, files) = if controllers.is_empty() {
            (mount.to_owned(), VERSION_2)
        } else if controllers.split(',').any(|controller| controller == "memory") {
            (mount.join("memory"), VERSION_1)
        } else {
            return None;
        };
        let room = |group: &Path| {
            let read = |name: &str| fs::read_to_string(root.join(group).join(name)).unwrap_or_default();
            let number = |name: &str| read(name).trim().parse::<u64>().ok();
            let limit = files.limits.iter().filter_map(|name| number(name)).min().filter(|&limit| limit < 1 << 60)?;
            let statistics = read("memory.stat");
            let cached: u64 = files.caches.iter().filter_map(|label| figure(&statistics, label)).sum();
            Some(limit.saturating_sub(number(files.usage).unwrap_or(0).saturating_sub(cached)))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room).min()
    };
    memberships.lines().filter_map(room_in_hierarchy).min()
}

/// The number that follows `label` at the start of a line.
fn figure(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

#[cfg(unix)]
fn free_by_system() -> Option<u64> {
    // SAFETY: `sysconf` only reads its argument.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    Some(u64::try_from(pages).ok()? * u64::try_from(size).ok()? / 100 * free_percent().unwrap_or(50))
}

#[cfg(target_os = "macos")]
fn free_percent() -> Option<u64> {
    let (mut percent, mut size) = (0u32, size_of::<u32>());
    let name = c"kern.memorystatus_level".as_ptr();
    // SAFETY: the name ends in a zero, `size` is the room behind the first pointer, and nothing is being set.
    let status = unsafe { libc::sysctlbyname(name, (&raw mut percent).cast(), &mut size, std::ptr::null_mut(), 0) };
    (status == 0).then_some(percent.into())
}

#[cfg(all(unix, not(target_os = "macos")))]
fn free_percent() -> Option<u64> {
    None
}

#[cfg(windows)]
fn free_by_system() -> Option<u64> {
    /// `MEMORYSTATUSEX`.
    #[derive(Default)]
    #[repr(C)]
    struct MemoryStatus {
        length: u32,
        load: u32,
        total_physical: u64,
        available_physical: u64,
        rest: [u64; 5],
    }
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GlobalMemoryStatusEx(status: *mut MemoryStatus) -> i32;
    }
    let mut status = MemoryStatus { length: size_of::<MemoryStatus>() as u32, ..Default::default() };
    // SAFETY: the pointer is to a live `MEMORYSTATUSEX` that states its own size.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status.available_physical)
}

#[cfg(not(any(unix, windows)))]
fn free_by_system() -> Option<u64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room(files: &[(&str, &str)], memberships: &str) -> Option<u64> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        room_in_groups(mount.path(), memberships)
    }

    #[test]
    fn an_ancestors_limit_counts_and_cached_files_do_not() {
        let files = [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "1000\n"),
            ("a/memory.current", "700\n"),
            ("a/memory.stat", "anon 200\ninactive_file 300\nactive_file 150\nslab_reclaimable 50\n"),
        ];
        assert_eq!(room(&files, "0::/a/b\n"), Some(800));
        assert_eq!(room(&files, "0::/elsewhere\n"), None);
    }

    #[test]
    fn the_soft_limit_counts_too() {
        assert_eq!(room(&[("memory.max", "max\n"), ("memory.high", "300\n")], "0::/\n"), Some(300));
        assert_eq!(room(&[("memory.max", "200\n"), ("memory.high", "300\n")], "0::/\n"), Some(200));
    }

    #[test]
    fn a_container_sees_its_version_1_limit_at_the_root() {
        let files = [("memory/memory.limit_in_bytes", "512\n"), ("memory/memory.usage_in_bytes", "12\n")];
        assert_eq!(room(&files, "5:cpu:/\n4:memory:/docker/abc\n"), Some(500));
    }
}
