//! Compaction at its limits: much live data, deep stacks, and little memory.

use crate::profiles::stats;
use crate::sandbox::{Finished, Sandbox, finish};

crate::trials! {
    compacts_before_it_gives_up, live_heap_is_not_doubled, deep_stack_and_long_list_are_compacted,
    regions_only_warns_of_a_lost_tail_call, request_brings_a_compaction,
}

/// Keeps 64 bytes for each of its argument's number of slots, and replaces them at random.
const TABLE: &str = r#"
    datatype t = E | T of int * int * int * int * int * t * int
    val n = valOf (Int.fromString (hd (CommandLine.arguments ())))
    val table = Array.array (n, E)
    fun set (i, k) = Array.update (table, i, T (k, i, k, i, k, E, k))
    fun fill i = if i = n then () else (set (i, i); fill (i + 1))
    fun churn (0, _) = () | churn (k, seed) = (set (seed mod n, k); churn (k - 1, seed * 48271 mod 2147483647))
    fun isWhole (i, T (k, j, _, _, _, E, last)) = i = j andalso k = last | isWhole _ = false
    val () = (print "start "; fill 0; churn (valOf (Int.fromString (List.last (CommandLine.arguments ()))), 1))
    val () = print (Bool.toString (Array.foldli (fn (i, t, all) => all andalso isWhole (i, t)) true table))"#;

fn run_table(sandbox: &Sandbox, cap_kib: &str, slots: u32, rounds: u32) -> Finished {
    finish(&mut sandbox.command("sh", &["-c", &format!("ulimit -v {cap_kib}; exec ./main {slots} {rounds}")]))
}

fn build(sandbox: &Sandbox, program: &str) {
    sandbox.write("main.sml", program);
    sandbox.rhoml(&["build", "main.sml"]).exits(0);
}

fn compacts_before_it_gives_up(sandbox: &Sandbox) {
    build(sandbox, TABLE);
    // 46 MiB are live, for which the heap would like three times as much.
    run_table(sandbox, "102400", 750_000, 1_500_000).exits(0).prints("start true");
    let failed = run_table(sandbox, "102400", 2_000_000, 0).exits(1).prints("start ");
    assert_eq!(failed.stderr, "fatal error: out of memory\n");
}

fn live_heap_is_not_doubled(sandbox: &Sandbox) {
    build(sandbox, TABLE);
    let peak = run_table(sandbox, "unlimited", 2_000_000, 0).exits(0).prints("start true").peak_mib;
    assert!(peak < 140, "122 MiB are live, and the peak is {peak} MiB");
}

fn deep_stack_and_long_list_are_compacted(sandbox: &Sandbox) {
    let program = "val (kept, junk) = (ref [0], ref [0])
                   fun spin 0 = () | spin n = (junk := [n, n, n]; spin (n - 1))
                   fun dive 0 = (spin 3000000; 0)
                     | dive n =
                         let val mine = (junk := [n, n]; junk := [n]; !junk)
                         in kept := n :: !kept; dive (n - 1) + length mine + hd mine end
                   val () = if dive 1000000 = 500001500000 andalso foldl op+ 0 (!kept) = 500000500000
                            then () else raise Fail \"wrong\"";
    let stats = stats(sandbox, program, &[]);
    assert!(stats["bytes_compacted_away"].as_u64().unwrap() > 80 << 20, "{stats}");
}

fn regions_only_warns_of_a_lost_tail_call(sandbox: &Sandbox) {
    let program = "fun run 0 = ()
                     | run n = let fun one () = run (n - 1) fun two () = run (n div 2)
                               in (if n mod 3 = 0 then one else two) () end
                   fun once n = let fun show () = print (Int.toString n) in show () end
                   val () = (run 1000; once 1)";
    sandbox.write("main.sml", program);
    let lost = |flags: &[&str]| -> Vec<u64> {
        let arguments = [&["build", "-O0", "--message-format", "json", "main.sml"], flags].concat();
        let warnings = sandbox.rhoml(&arguments).exits(0).diagnostics("warning");
        let lost = warnings.iter().filter(|warning| warning["code"] == "lost-tail-call");
        lost.map(|warning| warning["line"].as_u64().unwrap()).collect()
    };
    assert_eq!((lost(&["--regions-only"]), lost(&[])), (vec![3], vec![]));
}

fn request_brings_a_compaction(sandbox: &Sandbox) {
    sandbox.write("main.mlb", "$(SML_LIB)/basis/basis.mlb $(SML_LIB)/basis/mlton.mlb main.sml");
    let program = "val last = ref [0]
                   fun run 0 = () | run n = (if n = 500 then MLton.GC.collect () else (); last := [n]; run (n - 1))
                   val () = (run 1000; print (Int.toString (hd (!last))))";
    sandbox.write("main.sml", program);
    sandbox.rhoml(&["profile", "main.mlb"]).exits(0).prints("1").says("1 compaction of");
}
