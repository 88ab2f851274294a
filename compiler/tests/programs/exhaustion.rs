//! Executables that run out of stack or memory end with a message, and are not killed.

use crate::sandbox::{Sandbox, finish};
use crate::system::{build, shell};

crate::trials! { a_frame_cannot_skip_the_guard, a_container_limits_heap_and_stack }

/// Each of the 1,200 blocks has a region of its own, which is a buffer in the frame of `deep`.
fn a_frame_cannot_skip_the_guard(sandbox: &Sandbox) {
    let joined = |count, separator, part: fn(usize) -> String| {
        (1..=count).map(part).collect::<Vec<_>>().join(separator)
    };
    let program = format!(
        r#"datatype block = Nothing | Block of {types}
           fun make n = if n < 0 then Nothing else Block ({fields})
           fun sum Nothing = 0 | sum (Block b) = {selections}
           fun deep 0 = 0
             | deep n = let val () = print "." {blocks} in deep (n - 1) + {sums} end
           val () = print (Int.toString (deep 1000000))"#,
        types = joined(60, " * ", |_| "int".into()),
        fields = joined(60, ", ", |i| format!("n * {i}")),
        selections = joined(60, " + ", |i| format!("#{i} b")),
        blocks = joined(1200, "\n", |i| format!("val b{i} = make n")),
        sums = joined(1200, " + ", |i| format!("sum b{i}")),
    );
    build(sandbox, &program);
    // The end of the stack falls at another point of the last frame under each cap.
    for mib in 40..48 {
        let run = shell(sandbox, &format!("ulimit -v {}; exec ./p", mib << 10));
        let depth = run.exits(1).says("fatal error: stack overflow").says("deep recurs").stdout.len();
        assert!((20..2 * mib).contains(&depth), "{depth} frames do not take half a MiB each");
    }
}

/// Linked into a program, this has it read the files of control groups from its own folder.
const MOCK_CGROUPS: &str = r#"
    #define _GNU_SOURCE
    #include <fcntl.h>
    #include <string.h>
    #include <sys/syscall.h>
    #include <unistd.h>

    int open64(const char *path, int flags, ...) {
        return syscall(SYS_openat, AT_FDCWD, strstr(path, "cgroup") ? path + 1 : path, flags, 0666);
    }"#;

fn a_container_limits_heap_and_stack(sandbox: &Sandbox) {
    let program = r#"
        val (frames, cells) = case map Int.fromString (CommandLine.arguments ()) of
            [SOME frames, SOME cells] => (frames, cells)
          | _ => (0, size (TextIO.inputAll (TextIO.openIn "/dev/zero")))
        val bottom = ref (fn () => 0)
        val () = if cells > 0 then bottom := (fn () => length (List.tabulate (cells, fn i => i))) else ()
        fun deep n = if n = 0 then !bottom () else 1 + deep (n - 1)
        val () = print (Int.toString (deep frames))"#;
    sandbox.write("p.sml", program);
    sandbox.write("mock.c", MOCK_CGROUPS);
    sandbox.rhoml(&["build", "p.sml", "mock.c"]).exits(0);
    let run = |arguments: &[&str]| {
        let finished = finish(&mut sandbox.command(sandbox.path("p"), arguments));
        assert!(finished.peak_mib < 64, "{arguments:?} took {} MiB", finished.peak_mib);
        finished
    };
    for (groups, file) in [("0::/job", "job/memory.max"), ("4:memory:/job", "memory/memory.limit_in_bytes")] {
        sandbox.write("proc/self/cgroup", groups);
        sandbox.write(&format!("sys/fs/cgroup/{file}"), (64 << 20).to_string());
        // A frame and a cell each take 16 bytes, so the stack fits alone and so does the heap.
        run(&["2500000", "0"]).exits(0).prints("2500000");
        run(&["0", "2500000"]).exits(0).prints("2500000");
        run(&["2500000", "2500000"]).exits(1).says("fatal error: out of memory");
        run(&["10000000", "0"]).exits(1).says("fatal error: stack overflow");
        run(&["0", "10000000"]).exits(1).says("fatal error: out of memory");
        run(&[]).exits(1).says("fatal error: out of memory");
    }
}
