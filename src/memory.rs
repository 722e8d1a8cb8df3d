//! How much memory a run may use, so that it stops with an error before the system has to stop it.

use std::fs;
use std::path::Path;

/// Assumed where the system does not say.
const FALLBACK_BYTES: u64 = 4 << 30;

/// What the machine and this process's control groups can still give.
pub fn available() -> u64 {
    let machine = fs::read_to_string("/proc/meminfo").ok().and_then(|text| figure(&text, "MemAvailable:"));
    let machine = machine.map(|kibibytes| kibibytes << 10).or_else(half_of_physical).unwrap_or(FALLBACK_BYTES);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    room_in_groups(Path::new("/sys/fs/cgroup"), &groups).map_or(machine, |room| room.min(machine))
}

/// The least room under the limit of any control group that the process is in, or of any ancestor of one.
fn room_in_groups(mount: &Path, memberships: &str) -> Option<u64> {
    let room_in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, [limit, usage, cache]) = if controllers.is_empty() {
            (mount.to_owned(), ["memory.max", "memory.current", "inactive_file"])
        } else if controllers.split(',').any(|controller| controller == "memory") {
            (mount.join("memory"), ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"])
        } else {
            return None;
        };
        let room = |group: &Path| {
            let read = |name: &str| fs::read_to_string(root.join(group).join(name)).unwrap_or_default();
            let limit: u64 = read(limit).trim().parse().ok().filter(|&limit| limit < 1 << 60)?;
            let usage: u64 = read(usage).trim().parse().unwrap_or(0);
            // The kernel gives up cached files before it kills.
            Some(limit.saturating_sub(usage.saturating_sub(figure(&read("memory.stat"), cache).unwrap_or(0))))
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
fn half_of_physical() -> Option<u64> {
    // SAFETY: `sysconf` only reads its argument.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    Some(u64::try_from(pages).ok()? * u64::try_from(size).ok()? / 2)
}

#[cfg(not(unix))]
fn half_of_physical() -> Option<u64> {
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
            ("a/memory.stat", "anon 200\ninactive_file 500\n"),
        ];
        assert_eq!(room(&files, "0::/a/b\n"), Some(800));
        assert_eq!(room(&files, "0::/elsewhere\n"), None);
    }

    #[test]
    fn a_container_sees_its_version_1_limit_at_the_root() {
        let files = [("memory/memory.limit_in_bytes", "512\n"), ("memory/memory.usage_in_bytes", "12\n")];
        assert_eq!(room(&files, "5:cpu:/\n4:memory:/docker/abc\n"), Some(500));
    }
}
