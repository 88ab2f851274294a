//! How much memory the system lets this process have.

use std::fs;
use std::path::Path;

use crate::system::PAGE;

/// Using more gets the process killed, with no word of why: the least of the machine's memory and
/// the limits of the control groups that hold the process.
pub fn resident() -> usize {
    // SAFETY: a query without pointers.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    let machine = usize::try_from(pages).map_or(usize::MAX, |pages| pages * PAGE);
    let groups = fs::read("/proc/self/cgroup").unwrap_or_default();
    machine.min(container(&String::from_utf8_lossy(&groups), Path::new("/sys/fs/cgroup")))
}

/// The system refuses to map more: the lesser of `ulimit -v` and `ulimit -d`.
pub fn mapped() -> usize {
    let [space, data] = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call writes one `rlimit`, or nothing.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur as usize
    });
    space.min(data)
}

/// `groups` has the form of `/proc/self/cgroup`, and `root` is where the hierarchies are mounted.
fn container(groups: &str, root: &Path) -> usize {
    let mut least = usize::MAX;
    for line in groups.lines() {
        let mut fields = line.splitn(3, ':').skip(1);
        let (Some(controllers), Some(group)) = (fields.next(), fields.next()) else { continue };
        let (hierarchy, file) = match controllers {
            "" => ("", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => ("memory", "memory.limit_in_bytes"),
            _ => continue,
        };
        // The limit of every enclosing group holds too. And a container may see its own group at
        // the root, under none of the names that lead to it.
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = fs::read_to_string(root.join(hierarchy).join(group).join(file));
            least = least.min(text.ok().and_then(|text| text.trim().parse().ok()).unwrap_or(usize::MAX));
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(groups: &str, files: &[(&str, &str)]) -> usize {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        container(groups, root.path())
    }

    #[test]
    fn the_tightest_enclosing_group_sets_the_limit() {
        let files = [("a/memory.max", "4096\n"), ("a/b/memory.max", "max\n"), ("c/memory.max", "1\n")];
        assert_eq!(limit("0::/a/b\n", &files), 4096);
        assert_eq!(limit("0::/\n", &files), usize::MAX);
    }

    #[test]
    fn a_first_version_container_finds_its_limit_at_the_root() {
        let files = [("memory/memory.limit_in_bytes", "8192\n")];
        assert_eq!(limit("5:cpu:/x\n4:memory:/docker/1f\n0::/\n", &files), 8192);
        assert_eq!(limit("5:cpu:/x\nnonsense\n", &files), usize::MAX);
    }
}
