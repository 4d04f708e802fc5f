//! The memory limits of Linux's control groups, in versions 1 and 2.
//!
//! `/proc/self/cgroup` names the process's group in each hierarchy, and `/proc/self/mountinfo` says
//! where that hierarchy, or in a container a part of it, is mounted. The limit of every group on
//! the way up from there holds.

use std::path::{Path, PathBuf};

/// A path in `mountinfo`, which writes four characters in octal.
fn unescaped(field: &str) -> PathBuf {
    let escapes = [("\\040", " "), ("\\011", "\t"), ("\\012", "\n"), ("\\134", "\\")];
    escapes.iter().fold(field.to_owned(), |text, (code, plain)| text.replace(code, plain)).into()
}

fn has_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

/// The least limit, from the files that `read` gives.
pub(super) fn limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let groups = read("/proc/self/cgroup".as_ref())?;
    let limit_under = |mount: &str| {
        let (place, filesystem) = mount.split_once(" - ")?;
        let mut place = place.split(' ').skip(3).map(unescaped);
        let (root, mount_point) = (place.next()?, place.next()?);
        let (file, is_hierarchy): (_, fn(&str) -> bool) =
            match filesystem.split(' ').collect::<Vec<_>>()[..] {
                ["cgroup2", ..] => ("memory.max", str::is_empty),
                ["cgroup", _, options, ..] if has_memory(options) => {
                    ("memory.limit_in_bytes", has_memory)
                }
                _ => return None,
            };
        let mut lines = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let group = Path::new(lines.find(|(controllers, _)| is_hierarchy(controllers))?.1);
        let below_mount = group.strip_prefix(root).unwrap_or("".as_ref());
        // A group without a limit says "max", or in version 1 a huge number.
        let of_group = |group| read(&mount_point.join(group).join(file))?.trim().parse().ok();
        below_mount.ancestors().filter_map(of_group).min()
    };
    read("/proc/self/mountinfo".as_ref())?.lines().filter_map(limit_under).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_of(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let own = [("/proc/self/cgroup", groups), ("/proc/self/mountinfo", mounts)];
        limit(|path| {
            let mut all = own.iter().chain(files);
            all.find(|file| Path::new(file.0) == path).map(|file| format!("{}\n", file.1))
        })
    }

    const V2: &str = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw";

    #[test]
    fn tightest_of_nested_groups_holds() {
        let files = [
            ("/sys/fs/cgroup/pods/memory.max", "3000"),
            ("/sys/fs/cgroup/pods/a/memory.max", "2000"),
            ("/sys/fs/cgroup/pods/a/job/memory.max", "max"),
            ("/sys/fs/cgroup/pods/b/memory.max", "10"),
        ];
        assert_eq!(limit_of("0::/pods/a/job", V2, &files), Some(2000));
        assert_eq!(limit_of("0::/other", V2, &files), None);
    }

    #[test]
    fn container_sees_its_own_group_at_the_mount_point() {
        assert_eq!(limit_of("0::/", V2, &[("/sys/fs/cgroup/memory.max", "512")]), Some(512));
        let mounts = "1 0 0:3 /docker/x /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu\n\
                      2 0 0:4 /docker/x /my\\040groups ro - cgroup cgroup rw,hugetlb,memory";
        let files = [
            ("/my groups/memory.limit_in_bytes", "700"),
            ("/my groups/inner/memory.limit_in_bytes", "600"),
        ];
        let groups = "5:cpu:/docker/x\n4:hugetlb,memory:/docker/x/inner\n0::/";
        assert_eq!(limit_of(groups, mounts, &files), Some(600));
    }
}
