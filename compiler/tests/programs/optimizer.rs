//! What the optimiser leaves of a program, by `--dump optimize`.

use crate::sandbox::Sandbox;

crate::trials! { unread_elements_are_not_computed, large_program_copies_only_into_small_loops, steps_need_no_boxes }

/// How often `text` occurs in the optimised `program`.
fn occurrences(sandbox: &Sandbox, program: &str, text: &str) -> usize {
    sandbox.write("main.sml", program);
    sandbox.rhoml(&["check", "--dump", "optimize", "main.sml"]).exits(0).stderr.matches(text).count()
}

fn unread_elements_are_not_computed(sandbox: &Sandbox) {
    let ending = |last: &str| {
        format!(
            "val a = Array.tabulate (length (CommandLine.arguments ()) + 5, real)
             val b = Array.tabulate (5, fn i => Math.sqrt (Array.sub (a, i)))
             val () = if {last} then print \"yes\" else ()"
        )
    };
    assert_eq!(occurrences(sandbox, &ending("Array.sub (a, 1) < real (Array.length b)"), "%real_sqrt"), 0);
    assert!(occurrences(sandbox, &ending("Array.sub (b, 1) < 2.0"), "%real_sqrt") > 0);
}

fn steps_need_no_boxes(sandbox: &Sandbox) {
    let program = include_str!("../../../tests/optimize/steps-under-a-handler.sml");
    assert!(occurrences(sandbox, program, "too few operands") > 0);
    assert_eq!(occurrences(sandbox, program, "Next("), 0);
}

fn large_program_copies_only_into_small_loops(sandbox: &Sandbox) {
    let steps = |count: usize| -> String { (0..count).map(|i| format!(" * 0w3 + 0w{i}")).collect() };
    let program = |padding: usize| {
        let nest = "(".repeat(10);
        let body: String = (0..10).map(|i| format!(" * 0w5 + 0w{i})")).collect();
        let pad = |i| format!("fun p{i} x = x{}\nval () = r := p{i} (!r)\n", steps(50));
        format!(
            "val r = ref (Word.fromInt (length (CommandLine.arguments ())))
             fun mix x = {nest}Word.xorb (x, 0w987654){body}
             fun small (0, x) = x | small (n, x) = small (n - 1, mix x)
             fun large (0, x) = x | large (n, x) = large (n - 1, mix (mix (mix (mix (mix (mix x))))){})
             {}val () = print (Word.toString (small (99, large (99, !r))))",
            steps(60),
            (0..padding).map(pad).collect::<String>(),
        )
    };
    assert_eq!(occurrences(sandbox, &program(1), "987654"), 7);
    // The function itself, and its copy in `small`.
    assert_eq!(occurrences(sandbox, &program(350), "987654"), 2);
}
