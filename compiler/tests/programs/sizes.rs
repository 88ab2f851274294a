//! Large programs of simple shapes. A pass that is quadratic in one of them meets the sandbox's caps.

use crate::sandbox::Sandbox;

crate::trials! {
    list_of_constants, list_of_computed_elements, long_sequence_keeps_order_and_values, chain_of_functions,
    chain_of_local_functions, datatypes_that_double, match_of_many_cases, nested_recursive_functions, long_string,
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

fn nested_recursive_functions(sandbox: &Sandbox) {
    let open = each(0..30, |i| format!("let fun f{i} n = if n = 0 then [] else n :: f{i} (n - 1) @ "));
    let close = each((0..30).rev(), |i| format!(" in f{i} (z + 1) end"));
    gives(sandbox, &format!("val l = {open}[]{close}"), "length l", 30);
}

fn long_string(sandbox: &Sandbox) {
    let decs = format!("val s = \"{}\"", "abc\\n".repeat(1 << 18));
    gives(sandbox, &decs, "length (String.tokens Char.isSpace s)", 1 << 18);
}
