//! Large programs of simple shapes. A pass that is quadratic in one of them meets the sandbox's caps.

use std::cmp::Ordering;

use crate::sandbox::Sandbox;

crate::trials! {
    list_of_constants, list_of_computed_elements, long_sequence_keeps_order_and_values, chain_of_functions,
    chain_of_local_functions, datatypes_that_double, match_of_many_cases, nested_recursive_functions, long_string,
    ring_of_functions, chain_of_closures, clauses_that_overlap_at_random, loop_of_many_states, many_values_live_at_once, clauses_that_test_different_parts,
    function_of_many_strings,
}

fn each(range: impl Iterator<Item = usize>, piece: impl Fn(usize) -> String) -> String {
    range.map(piece).collect()
}

/// `z` is 0, which the optimiser cannot know.
fn gives(sandbox: &Sandbox, decs: &str, result: &str, expected: usize) {
    let zero = "val z = length (CommandLine.arguments ())";
    sandbox.write("large.sml", format!("{zero}\n{decs}\nval () = print (Int.toString ({result}))"));
    sandbox.rhoml(&["run", "large.sml"]).exits(0).prints(expected.to_string());
}

fn list_of_constants(sandbox: &Sandbox) {
    let decs = format!("val l = [0{}]", each(1..50_000, |i| format!(", {i}")));
    gives(sandbox, &decs, "foldl op + z l", (0..50_000).sum());
}

/// It names more addresses in the data than get a symbol each.
fn function_of_many_strings(sandbox: &Sandbox) {
    let decs =
        format!("fun name n = case n of {}_ => \"0\"", each(1..4500, |i| format!("{i} => \"{i}\" | ")));
    let numbers = "List.tabulate (4500 + z, valOf o Int.fromString o name)";
    gives(sandbox, &decs, &format!("foldl op + 0 ({numbers})"), (0..4500).sum());
}

fn list_of_computed_elements(sandbox: &Sandbox) {
    let decs = format!("fun table n = [n{}]", each(1..20_000, |i| format!(", n + {i}")));
    gives(sandbox, &decs, "List.nth (table z, 777) + List.last (table (z + 1))", 777 + 20_000);
}

fn long_sequence_keeps_order_and_values(sandbox: &Sandbox) {
    let step = |i| {
        format!("val s = if z > 0 then s else Int.toString {i} :: s val () = r := !r * 3 mod 1009 + {i}\n")
    };
    let decs = format!("val r = ref z val s : string list = []\n{}", each(0..1000, step));
    let expected =
        (0..1000).fold(0, |r, i| r * 3 % 1009 + i) + (0..1000).map(|i| format!("{i}").len()).sum::<usize>();
    gives(sandbox, &decs, "!r + size (concat s)", expected);
}

fn chain_of_functions(sandbox: &Sandbox) {
    let decs = format!("fun f0 x = x\n{}", each(0..5000, |i| format!("fun f{} x = f{i} x + 1\n", i + 1)));
    gives(sandbox, &decs, "f5000 z", 5000);
}

fn chain_of_local_functions(sandbox: &Sandbox) {
    let link = |i| format!("fun f{} x = if x > 9 then f{i} (x - n) * 2 else f{i} (x + n) + 1\n", i + 1);
    let decs = format!("fun main n = let fun f0 x = x\n{} in f5000 0 end", each(0..5000, link));
    gives(sandbox, &decs, "main z + main (z + z)", 10_000);
}

fn ring_of_functions(sandbox: &Sandbox) {
    let links = each(0..20_000, |i| format!("and f{} x = {i} :: f{i} x\n", i + 1));
    gives(
        sandbox,
        &format!("fun f0 x = if z < 0 then f20000 x else x\n{links}"),
        "length (f20000 [])",
        20_000,
    );
}

fn chain_of_closures(sandbox: &Sandbox) {
    let wrap =
        "fun wrap f = let val r = ref z in fn x => (r := !r + 1; if x > 5 then f (f x) else f x + !r) end";
    let links = each(0..5000, |i| format!("val f{} = wrap f{i}\n", i + 1));
    gives(sandbox, &format!("{wrap} val f0 = fn x => x + z\n{links}"), "f5000 z", 5000);
}

fn many_values_live_at_once(sandbox: &Sandbox) {
    let values = each(0..5000, |i| format!("val s{i} = Int.toString (n + {i})\n"));
    let decs = format!("fun main n = let {values} in 0{} end", each(0..5000, |i| format!(" + size s{i}")));
    gives(sandbox, &decs, "main z + main (z + 10000)", 10 + 2 * 90 + 3 * 900 + 4 * 4000 + 5 * 5000);
}

/// The usual way to order constructors. One decision tree for it has an arm for each pair.
fn clauses_that_test_different_parts(sandbox: &Sandbox) {
    let clauses = |i| format!("f (C{i} a, C{i} b) = a * b | f (C{i} a, _) = a | f (_, C{i} b) = 2 * b | ");
    let decs = format!(
        "datatype t = {} Last fun {} f (Last, Last) = 0 val l = [{} Last]",
        each(0..700, |i| format!("C{i} of int | ")),
        each(0..700, clauses),
        each(0..700, |i| format!("C{i} {i}, ")),
    );
    let result = |a: usize, b: usize| match a.cmp(&b) {
        Ordering::Equal if a == 700 => 0,
        Ordering::Equal => a * b,
        Ordering::Less => a,
        Ordering::Greater => 2 * b,
    };
    let expected = (0..=700).flat_map(|a| (0..=700).map(move |b| result(a, b))).sum();
    gives(sandbox, &decs, "foldl (fn (a, sum) => foldl (fn (b, sum) => sum + f (a, b)) sum l) z l", expected);
    sandbox.rhoml(&["build", "--deny-warnings", "-O0", "large.sml"]).exits(0);
    sandbox.execute("large").exits(0).prints(expected.to_string());
}

/// Each clause tests three of 40 flags. One decision tree for them is exponential.
fn clauses_that_overlap_at_random(sandbox: &Sandbox) {
    let tested = |clause: usize| [clause * 7 % 40, (clause * clause + 3) % 37, clause * 11 / 3 % 39];
    let clause = |clause| {
        let flags = each(0..40, |flag| if tested(clause).contains(&flag) { "1, " } else { "_, " }.into());
        format!("f ({flags}()) = {clause} | ")
    };
    let flags = each(0..40, |flag| format!("(n div {} + n) mod 2, ", flag + 2));
    let is_set = |n: usize, flag: usize| (n / (flag + 2) + n) % 2 == 1;
    let result =
        |n| (0..120).find(|&clause| tested(clause).iter().all(|&flag| is_set(n, flag))).unwrap_or(120);
    let decs = format!("fun {} f _ = 120 fun g n = f ({flags}())", each(0..120, clause));
    gives(sandbox, &decs, "foldl op + z (List.tabulate (5000, g))", (0..5000).map(result).sum());
}

fn datatypes_that_double(sandbox: &Sandbox) {
    let level = |i| {
        let next = i + 1;
        format!(
            "datatype t{next} = C{next} of t{i} * t{i}
             fun make{next} n = let val half = make{i} n in C{next} (half, half) end
             fun depth{next} (C{next} (left, right)) = 1 + depth{i} (if z > 0 then left else right)\n"
        )
    };
    let decs =
        format!("datatype t0 = C0 of int val make0 = C0 fun depth0 (C0 n) = n\n{}", each(0..40, level));
    gives(sandbox, &decs, "depth40 (make40 z)", 40);
}

fn match_of_many_cases(sandbox: &Sandbox) {
    let decs = format!("fun {} f _ = 0", each(0..2000, |i| format!("f {} = {i} | ", 3 * i)));
    gives(sandbox, &decs, "foldl op + z (List.tabulate (7000, f))", (0..2000).sum());
}

fn loop_of_many_states(sandbox: &Sandbox) {
    let states = each(0..5000, |i| format!("f ({i}, l, r) = f ({}, {i} :: l, r + 1.0) | ", i + 1));
    let decs = format!("fun {states} f (_, l, r) = foldl op + (floor r) l");
    gives(sandbox, &decs, "f (z, [], 0.0)", (0..=5000).sum());
}

fn nested_recursive_functions(sandbox: &Sandbox) {
    let open = each(0..30, |i| format!("let fun f{i} n = if n = 0 then [] else n :: f{i} (n - 1) @ "));
    let close = each((0..30).rev(), |i| format!(" in f{i} (z + 1) end"));
    gives(sandbox, &format!("val l = {open}[]{close}"), "length l", 30);
}

fn long_string(sandbox: &Sandbox) {
    let decs = format!("val s = \"{}\"", "abc\\n".repeat(1 << 18));
    gives(sandbox, &decs, "length (String.tokens Char.isSpace s)", 1 << 18);
}
