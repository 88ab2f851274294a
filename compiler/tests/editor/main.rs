//! Tests of `rhoml lsp`, which talk to it as an editor does.

mod client;
mod errors;
mod memory;
mod names;
mod protocol;

/// A program whose names pass through a signature and a functor.
const PROJECT: &[(&str, &str)] = &[
    ("main.mlb", "$(SML_LIB)/basis/basis.mlb\nlib/stack.mlb\nsrc/main.sml\n"),
    ("lib/stack.mlb", "$(SML_LIB)/basis/basis.mlb\nstack.sig\nstack.sml\n"),
    (
        "lib/stack.sig",
        "signature STACK = sig
  type item
  type stack
  datatype shape = Flat | Deep of int
  val empty : stack
  val push : item * stack -> stack
  val shape : stack -> shape
end
",
    ),
    (
        "lib/stack.sml",
        "functor StackFn (Item : sig type t end) :> STACK where type item = Item.t = struct
  type item = Item.t
  type stack = item list
  datatype shape = Flat | Deep of int
  val empty = []
  fun push (x, []) = [x]
    | push (x, xs) = x :: xs
  fun shape xs = if null xs then Flat else Deep (length xs)
end
",
    ),
    (
        "src/main.sml",
        "structure Ints = StackFn (struct type t = int end)
val one = Ints.push (1, Ints.empty)
fun depth s = case Ints.shape s of Ints.Flat => 0 | Ints.Deep n => n
",
    ),
];

const MAIN: &str = "src/main.sml";

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
